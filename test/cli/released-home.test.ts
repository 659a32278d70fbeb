// The fixture is a whole --home folder as commit 01cb21e left it, after `train` on the tickets and one `score`.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { fixture, projectRoot } from '../support/shared';
import { useCommandLine } from './fanfold';

const cli = useCommandLine();
const example = (name: string) => path.join(projectRoot, 'examples', name);

beforeAll(() => {
  for (const [name, bytes] of Object.entries(unzipSync(readFileSync(fixture('home-format-1.zip'))))) {
    mkdirSync(path.dirname(cli.file(name)), { recursive: true });
    writeFileSync(cli.file(name), bytes);
  }
});

const text = (name: string) => readFileSync(cli.file(name), 'utf8');

test('its runs, models and scorings are listed as they were', async () => {
  for (const list of ['runs', 'models', 'scorings'])
    expect(await cli.json(list)).toMatchObject(JSON.parse(text(`${list}.json`)));
});

test('its result can be downloaded, and its model scores a new upload alike', async () => {
  await cli.json('scorings', JSON.parse(text('scorings.json')).scorings[0].id, '--out', 'kept.csv');
  expect(text('kept.csv')).toBe(text('scored.csv'));
  writeFileSync(cli.file('renamed.csv'), readFileSync(example('tickets.csv')));
  await cli.json('score', 'tickets', 'renamed.csv', '--out', 'again.csv');
  expect(text('again.csv')).toBe(text('scored.csv'));
});

test('a new run adds its next version', async () => {
  const run = await cli.json('train', example('tickets.yaml'), '--data', example('tickets.csv'));
  expect(run).toMatchObject({ version: 2, promotion: { champion: 1 } });
});
