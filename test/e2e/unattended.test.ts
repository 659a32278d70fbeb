import { useApp } from '../support/app';
import { until } from '../support/host';
import { toCsv, tripRecipe, trips } from '../support/trips';

const app = useApp({
  settings: {
    FANFOLD_FITS_AT_ONCE: '2',
    FANFOLD_RETENTION_DAYS: '30',
    AzureFunctionsJobHost__functionTimeout: '00:00:15',
  },
});

const recipe = (name: string, models: object, changes: object = {}) =>
  tripRecipe(name, { features: ['fare', 'hour'], folds: 0, targets: { tip: { models } }, ...changes });
const line = { estimator: 'LinearRegression' };
const endless = { estimator: 'GBTRegressor', params: { maxIter: 1e9 } };
const logged = (event: string) => app.host.log.split('\n').filter((each) => each.includes(`"${event}"`));

beforeAll(async () => {
  await app.upload('datasets/trips.csv', toCsv(trips(200)));
  await app.train(recipe('tips', { line }));
});

test('cancelling stops a fit, and the run can be deleted only then', async () => {
  const { id } = await app.post('/runs', recipe('endless', { endless }));
  await until(async () => (await app.get(`/runs/${id}`)).progress.stage === 'refitting');
  for (const path of [`/runs/${id}`, '/models/endless']) expect((await app.send('DELETE', path)).status).toBe(409);
  await app.post(`/runs/${id}/cancel`);
  expect((await app.eventAbout(`runs/${id}`)).type).toBe('fanfold.run.cancelled');
  expect(app.host.log).not.toContain('time limit');
  expect((await app.send('DELETE', `/runs/${id}`)).status).toBe(200);
});

test('a fit that would pass the time limit ends once, with that cause', async () => {
  const { status, error } = await app.train(recipe('slow', { endless }));
  expect([status, error]).toEqual([
    'failed',
    expect.stringContaining('refitModel would pass the time limit of 00:00:15'),
  ]);
  expect(logged('refitModel.failed')).toEqual([]);
});

test('an upload is scored while most fits of a wide run still wait, and each of those runs once', async () => {
  const models = Object.fromEntries(Array.from({ length: 70 }, (_, index) => [`m${index}`, line]));
  const { id } = await app.post('/runs', recipe('wide', models, { folds: 2 }));
  await until(async () => (await app.get(`/runs/${id}`)).progress.stage !== 'preparing');
  const scoring = await app.finish(
    `/scorings/${(await app.post('/scorings', { model: 'tips', data: 'datasets/trips.csv' })).id}`,
  );
  const run = await app.finish(`/runs/${id}`);
  expect([scoring.status, run.status, scoring.endedAt < run.endedAt]).toEqual(['succeeded', 'succeeded', true]);
  expect(logged('refitModel').filter((each) => each.includes(id))).toHaveLength(70);
});

test.each(['models/tips/v1/version.json', 'runs', 'scratch/*', 'fanfold-host/x', 'azure-webjobs-secrets/x'])(
  "%s is no user's data",
  async (data) => {
    for (const [path, body] of [
      ['/scorings', { model: 'tips', data }],
      ['/drafts', { data }],
      ['/models/x/imports', { path: data }],
    ] as const) {
      expect((await app.send('POST', path, body)).body.detail).toContain("is the app's own");
    }
  },
);

test('folder blobs are no uploads, and a name with ? and %20 is taken as it is', async () => {
  await app.upload('incoming/tips/day=1', '');
  await app.blob('incoming/tips/out.parquet').upload('', 0, { metadata: { hdi_isfolder: 'true' } });
  const scoring = await app.drop('tips', 'why? a%20b.csv', toCsv(trips(3)));
  expect(scoring.output).toBe('scored/tips/v1/why? a%20b.csv');
  expect(await app.rescore()).toMatchObject({ started: 0 });
  expect((await app.scorings('tips')).filter(({ status }) => status === 'failed')).toEqual([]);
  expect((await app.send('GET', `/scorings/${scoring.id}/output`)).body).toBe(
    String(await app.download(scoring.output)),
  );
});

test('a file in parts appears whole with its last', async () => {
  const put = async (part: number) =>
    (await app.send('PUT', `/files?path=datasets/parts&upload=${'a'.repeat(32)}&part=${part}&parts=2`, `<${part}>`))
      .status;
  expect([await put(2), await put(1), await app.list('datasets/parts'), await put(2)]).toEqual([409, 201, [], 201]);
  expect(String(await app.download('datasets/parts'))).toBe('<1><2>');
});

test('the timer applies retention and purges history', async () => {
  await app.host.fetch('/admin/functions/rescoreOnSchedule', {
    method: 'POST',
    body: '{}',
    headers: { 'content-type': 'application/json' },
  });
  await until(() => app.host.log.includes('purgeHistory'));
  for (const chore of ['applyRetention', 'purgeHistory'])
    expect(logged(chore)).toEqual([expect.stringContaining('"deleted":0')]);
});

test('other requests are answered while a large prediction is explained', async () => {
  await app.train(
    recipe('deep', { forest: { estimator: 'RandomForestRegressor', params: { numTrees: 40, maxDepth: 12 } } }),
  );
  const predict = (rows: object[], explain?: number) => app.post('/models/deep/predict', { rows, explain });
  await predict(trips(1));
  let isDone = false;
  const large = predict(trips(3000), 2).finally(() => (isDone = true));
  for (let request = 0; request < 10; request++) await Promise.all([app.get('/runs?limit=1'), predict(trips(1))]);
  expect(isDone).toBe(false);
  expect((await large).predictions).toHaveLength(3000);
});

// Last, because it may end the worker process.
test('a derived column that eats memory fails the run by name', async () => {
  const derive = { z: 'list_sum(range(CAST(fare * 2e5 AS BIGINT)))' };
  const { error } = await app.train(recipe('greedy', { line }, { derive, features: ['z'] }));
  expect(error).toContain('derive.z');
});
