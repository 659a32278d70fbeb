import { useApp } from '../support/app';
import { until } from '../support/host';
import { toCsv, tripRecipe, trips } from '../support/trips';

const app = useApp({ settings: { FANFOLD_RESCORE_SCHEDULE: '*/3 * * * * *' } });

beforeAll(async () => {
  await app.upload('datasets/trips.csv', toCsv(trips(2000)));
  await app.upload('datasets/more.csv', toCsv([...trips(1000, 9), ...trips(2000)]));
});

const train = (name: string, features: string[], changes: object = {}) =>
  app.train(
    tripRecipe(name, {
      features,
      targets: { tip: { models: { line: { estimator: 'LinearRegression' } } } },
      ...changes,
    }),
  );

test('train, upload, promote a better version, rescore once, hold back a worse one, roll back', async () => {
  const live = async (choice: object = {}) =>
    (await app.post('/models/tips/predict', { rows: trips(1), ...choice })).version;
  await train('tips', ['fare']);
  const first = await app.drop('tips', 'monday.csv', toCsv(trips(300, 2)));

  const better = await train('tips', ['fare', 'payment'], { data: 'datasets/more.csv' });
  expect(better.promotion).toMatchObject({
    promoted: true,
    champion: 1,
    reason: expect.stringContaining('no worse than version 1'),
  });
  // Other features give another split, and the rows that the champion trained on are left out of the comparison.
  const compared = better.promotion.comparisons.tip;
  expect(compared.rows).toBeGreaterThan(better.rows.test / 4);
  expect(compared.rows).toBeLessThan(better.rows.test);
  expect(compared.candidate).toBeCloseTo(better.targets.tip.models.line.test.rmse, 1);

  const second = await until(async () =>
    (await app.scorings('tips')).find(({ version, status }) => version === 2 && status === 'succeeded'),
  );
  expect(second.metrics.tip.rmse).toBeLessThan(first.metrics.tip.rmse);
  expect(await app.rescore()).toMatchObject({ status: 'succeeded', uploads: 1, started: 0 });
  expect(await app.scorings('tips')).toEqual([second, first]);
  expect(await app.list('scored/tips/')).toEqual(['scored/tips/v1/monday.csv', 'scored/tips/v2/monday.csv']);

  const worse = await train('tips', ['zone'], { data: 'datasets/more.csv' });
  expect(worse).toMatchObject({
    status: 'succeeded',
    version: 3,
    promotion: { promoted: false, reason: expect.stringContaining('worse than version 2') },
  });
  expect([await live(), await live({ version: 3 })]).toEqual([2, 3]);

  await app.send('PUT', '/models/tips/aliases/champion', { version: 1 });
  expect(await live()).toBe(1);
  expect((await app.drop('tips', 'tuesday.csv', toCsv(trips(10, 3)))).output).toBe('scored/tips/v1/tuesday.csv');
  const { history } = await app.get('/models/tips');
  expect(history.map(({ previous, version }) => [previous, version])).toEqual([
    [null, 1],
    [1, 2],
    [2, 1],
  ]);
});

test('under another seed, the gate leaves out the rows that the champion trained on', async () => {
  await train('seeds', ['fare']);
  const { promotion, rows } = await train('seeds', ['fare', 'payment'], { seed: 5 });
  expect(promotion.comparisons.tip.rows / rows.test).toBeCloseTo(0.25, 1);
});

test('a champion that trained on every row cannot be compared, so it stays', async () => {
  await train('all', ['fare'], { testFraction: 0 });
  const { promotion } = await train('all', ['fare', 'payment']);
  expect(promotion).toMatchObject({
    promoted: false,
    reason: expect.stringContaining('no test row that the champion did not train on'),
  });
});

test('an alias of your own picks a version for live predictions', async () => {
  await train('aliased', ['fare'], { promote: 'never' });
  expect((await app.send('POST', '/models/aliased/predict', { rows: [] })).status).toBe(404);
  expect((await app.send('PUT', '/models/aliased/aliases/staging', { version: 2 })).status).toBe(404);
  expect((await app.send('PUT', '/models/aliased/aliases/staging', { version: 1 })).body.aliases).toEqual({
    staging: 1,
  });
  expect((await app.post('/models/aliased/predict?alias=staging', { rows: [{ fare: 10 }] })).version).toBe(1);
});
