import { temporaryFolder } from '../../lib/data/temporary-files';
import { writeFile } from 'node:fs/promises';
import { DuckDBInstance } from '@duckdb/node-api';
import { useApp } from '../support/app';
import { toCsv, tripRecipe, trips } from '../support/trips';

const app = useApp({ settings: { FANFOLD_SHARD_BYTES: '30000' } });
const ADDED = ['tipped_prediction', 'tipped_probability', 'tip_prediction', 'score_error'];
const rows = trips(1200, 2).map((row, at) => ({ ...row, code: `0${at}`, count: at, remark: `é,\t"${at}"\nnext` }));
let plain: Record<string, string>[];

async function score(data: string, keys: object = {}) {
  return app.finish(`/scorings/${(await app.post('/scorings', { model: 'trips', data, ...keys })).id}`);
}

/** By a reader that is not ours. */
async function readBack({ output, error }: any, reader: string): Promise<any[]> {
  expect(error).toBeNull();
  const folder = temporaryFolder();
  await writeFile(`${folder.path}/result`, await app.download(output));
  const connection = await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll(`FROM ${reader}('${folder.path}/result')`);
  folder.remove();
  return result.getRowObjectsJS();
}

beforeAll(async () => {
  await app.upload('datasets/trips.csv', toCsv(trips(600)));
  await app.upload('datasets/new.csv', toCsv(rows));
  await app.train(tripRecipe('trips'));
  plain = await app.readRows((await score('datasets/new.csv')).output);
});

test.each([
  ['parquet', 'read_parquet'],
  ['jsonl', 'read_ndjson'],
  ['tsv', 'read_csv'],
])('a sharded CSV comes back as %s, and that as CSV or with fewer columns', async (format, reader) => {
  const scoring = await score('datasets/new.csv', { output: { format } });
  expect(scoring.output).toMatch(new RegExp(`new\\.csv\\.${format}$`));
  const result = await readBack(scoring, reader);
  expect(Object.keys(result[0])).toEqual(Object.keys(plain[0]));
  expect(result.map((row) => [row.code, Number(row.count), row.remark, row.tip_prediction])).toEqual(
    rows.map((row, at) => [row.code, at, row.remark, Number(plain[at].tip_prediction)]),
  );

  const again = `datasets/again.${format}`;
  await app.upload(again, await app.download(scoring.output));
  const asCsv = await app.readRows((await score(again, { format: 'csv', columns: ['remark', 'code'] })).output);
  expect(asCsv).toEqual(plain.map((row) => Object.fromEntries(['remark', 'code', ...ADDED].map((n) => [n, row[n]]))));
  const narrow = await readBack(await score(again, { columns: ['remark', 'code'] }), reader);
  expect(Object.keys(narrow[0])).toEqual(['remark', 'code', ...ADDED]);
  expect(narrow.map(({ remark, code }) => [remark, code])).toEqual(rows.map(({ remark, code }) => [remark, code]));
});

test("gives every class's probability, and none of the upload's columns", async () => {
  const result = await app.readRows((await score('datasets/new.csv', { columns: [], probabilities: 'all' })).output);
  expect(Object.keys(result[0])[0]).toBe('tipped_prediction');
  expect(result.map((row) => row.tipped_probability_yes)).toEqual(plain.map((row) => row.tipped_probability));
  for (const row of result) expect(+row.tipped_probability_yes + +row.tipped_probability_no).toBeCloseTo(1, 12);
});

test('keeps a key of JSON that first appears on the last row', async () => {
  const records = [...trips(9000, 3), { ...rows[0], late: { a: 1 } }];
  await app.upload('datasets/late.json', JSON.stringify(records));
  const result = await app.readRows((await score('datasets/late.json', { format: 'csv' })).output);
  expect([result[0].late, result[9000].late]).toEqual(['', '{"a":1}']);
});

test("takes the recipe's shape for an upload, and any version for a request", async () => {
  const output = { format: 'jsonl', columns: ['code'] };
  await app.train(tripRecipe('trips', { output, promote: 'always' }));
  const scoring = await app.drop('trips', 'a.csv', toCsv(rows.slice(0, 5)));
  expect(scoring.output).toBe('scored/trips/v2/a.csv.jsonl');
  expect(Object.keys((await readBack(scoring, 'read_ndjson'))[0])).toEqual(['code', ...ADDED]);
  expect((await score('datasets/new.csv', { version: 1 })).output).toBe('scored/trips/v1/datasets/new.csv');
  await app.send('PUT', '/models/trips/aliases/old', { version: 1 });
  expect(await score('datasets/trips.csv', { alias: 'old' })).toMatchObject({ status: 'succeeded', version: 1 });
});

test('names the key of a bad value', async () => {
  expect((await score('datasets/new.csv', { columns: ['cod'] })).error).toMatch(/^output\.columns: .*"cod".*"code"/);
  const { body } = await app.send('POST', '/scorings', { model: 'trips', data: 'datasets/new.csv', format: 'xml' });
  expect(body.detail).toMatch(/^format: /);
});
