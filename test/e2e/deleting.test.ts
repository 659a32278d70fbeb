import { TableClient } from '@azure/data-tables';
import { Storage } from '../../lib/store';
import { deleteExpired } from '../../lib/app/retention';
import { useApp } from '../support/app';
import { toCsv, tripRecipe, trips } from '../support/trips';

const app = useApp();
beforeAll(() => app.upload('datasets/trips.csv', toCsv(trips(200))));

const targets = { tip: { models: { line: { estimator: 'LinearRegression' } } } };
const train = (name: string) =>
  app.train(tripRecipe(name, { features: ['fare'], folds: 0, targets, promote: 'always' }));
const remove = (path: string) => app.send('DELETE', path);
const storage = () => new Storage({ AzureWebJobsStorage: app.host.storage });

test('a scoring goes with its own upload and result, but not with those that replaced them', async () => {
  await train('gone');
  const old = await app.drop('gone', 'a.csv', toCsv(trips(5)));
  const fresh = await app.drop('gone', 'a.csv', toCsv(trips(6)));
  expect((await remove(`/scorings/${old.id}`)).body.removes).toHaveLength(1);
  expect((await remove(`/scorings/${fresh.id}?dryrun=true`)).status).toBe(400);
  expect((await remove(`/scorings/${fresh.id}?dryRun=true`)).body).toMatchObject({
    deleted: false,
    removes: [expect.any(String), fresh.input, fresh.output],
  });
  expect(await app.readRows(fresh.output)).toHaveLength(6);
  expect([(await remove(`/scorings/${fresh.id}`)).status, (await remove(`/scorings/${fresh.id}`)).status]).toEqual([
    200, 404,
  ]);
  expect([await app.list('incoming/gone'), await app.list('scored/gone'), await app.scorings('gone')]).toEqual([
    [],
    [],
    [],
  ]);
  expect(await app.metricRows(({ kind }) => kind === 'scoring')).toEqual([]);
});

test('a version goes unless it has an alias, a model leaves nothing, and no number comes again', async () => {
  const second = await train('gone');
  expect((await remove('/models/gone/versions/2')).status).toBe(409);
  await app.send('PUT', '/models/gone/aliases/champion', { version: 1 });
  // As if an earlier deletion had crashed after its first step.
  await storage().registry.withdraw('gone', 2);
  expect((await remove('/models/gone/versions/2')).status).toBe(200);
  expect([(await app.get('/models/gone')).latest, await app.list('models/gone/v2')]).toEqual([1, []]);
  expect((await remove(`/runs/${second.id}`)).status).toBe(200);

  await app.drop('gone', 'in/b.csv', toCsv(trips(5)));
  await storage().registry.withdrawModel('gone');
  expect((await remove('/models/gone')).status).toBe(200);
  for (const container of ['incoming', 'scored', 'models', 'runs', 'scratch'])
    expect(await app.list(container)).toEqual([]);
  const rows: string[] = [];
  for (const name of ['runs', 'scorings', 'registry', 'metrics']) {
    const table = TableClient.fromConnectionString(app.host.storage, name, { allowInsecureConnection: true });
    for await (const { rowKey } of table.listEntities()) rows.push(rowKey);
  }
  expect(rows.filter((row) => row !== 'index')).toEqual(['head']);
  expect((await remove('/models/gone')).status).toBe(404);
  expect((await train('gone')).version).toBe(3);
});

test('retention takes what ended before the cutoff, and keeps versions and datasets', async () => {
  await app.drop('gone', 'old.csv', toCsv(trips(5)));
  const cutoff = Date.now();
  const fresh = await app.drop('gone', 'new.csv', toCsv(trips(5)));
  expect(await deleteExpired(storage(), cutoff, Infinity)).toBe(2);
  expect([await app.list('incoming'), await app.list('scored'), await app.list('runs')]).toEqual([
    [fresh.input],
    [fresh.output],
    [],
  ]);
  expect([(await app.get('/models/gone')).latest, await app.list('datasets')]).toEqual([3, ['datasets/trips.csv']]);
});
