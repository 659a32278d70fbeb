import { explainedOf } from './explained';
import { makeRows, noise, score, train, using, type Row } from './support';

const quick = { folds: 2, search: { trials: 2 } };
const addsUp = ({ prediction, base, terms }: ReturnType<typeof explainedOf>[number]) =>
  expect(Object.values(terms).reduce((sum, term) => sum + term, base) / prediction).toBeCloseTo(1, 9);

describe('units', () => {
  const rowsIn = (ofFeature: number, ofLabel: number) =>
    makeRows(300, (random, row) => {
      const [x, z, shop] = [noise(random), noise(random), random.below(10)];
      return { row, x: x * ofFeature, z, shop: `s${shop}`, y: (3 * x - z + (shop % 3) + noise(random)) * ofLabel };
    });
  // Split by position, so that other numbers do not make other folds.
  const keys = { features: ['x', 'z', 'shop'], splitBy: { time: 'row' }, ...quick, targets: { y: {} } };
  const r2sIn = async (ofFeature: number, ofLabel: number) =>
    Object.values((await train(keys, rowsIn(ofFeature, ofLabel))).targets.y.models).map(({ test }) => test.r2);

  test('change no model of the default search', async () => {
    const plain = (await r2sIn(1, 1)).map((r2) => expect.closeTo(r2, 2));
    expect(await r2sIn(1e-9, 1e12)).toEqual(plain);
    expect(await r2sIn(1e9, 1e-12)).toEqual(plain);
  });

  test('of the label do not stop a booster early', async () => {
    const rows = makeRows(15_000, (random) => ((x) => ({ x, y: 1e-9 * Math.sin(9 * x) }))(random.next()));
    expect((await train({ folds: 0, targets: { y: {} } }, rows)).targets.y.models.boosted.test.r2).toBeGreaterThan(
      0.99,
    );
  });

  test('of a feature do not matter to a penalty on raw categories', async () => {
    const params = { regParam: 0.01, standardization: false, standardizeNumbers: true };
    const listed = { ...keys, targets: { y: using('LinearRegression', { params }) } };
    const r2In = async (unit: number) => (await train(listed, rowsIn(unit, 1))).targets.y.models.only.test.r2;
    expect(await r2In(1e-9)).toBeCloseTo(await r2In(1), 9);
  });
});

describe('the sign of the label', () => {
  const far = [-50, -2, 0.5, 50].map((x) => ({ x }));
  const predictionsOf = async (label: (x: number) => number, keys: object = quick) => {
    const rows = makeRows(200, (random) => ((x) => ({ x, y: label(x + 0.02 * noise(random)) }))(random.next()));
    const run = await train({ ...keys, targets: { y: {} } }, rows);
    explainedOf(run, 'y', far)
      .filter(({ prediction }) => prediction !== 0)
      .forEach(addsUp);
    return run.models.flatMap(({ name }) => {
      const spec = { ...run.spec, targets: [{ ...run.spec.targets[0], best: name }] };
      return [...score({ ...run, spec }, 'y', far).prediction];
    });
  };

  test.each([
    ['a line', (x: number) => 1 + 10 * x],
    ['an exponential', (x: number) => Math.exp(9 * x)],
  ])('is kept for %s that is always positive', async (_name, label) => {
    expect(Math.min(...(await predictionsOf(label)))).toBeGreaterThan(0);
  });

  test.each([quick, { folds: 0 }])('is kept for an amount that is often 0, with %j', async (keys) => {
    expect(Math.min(...(await predictionsOf((x) => Math.max(0, x - 0.4), keys)))).toBeGreaterThanOrEqual(0);
  });

  test('is kept for a label that is always negative, and free for one of both signs', async () => {
    expect(Math.max(...(await predictionsOf((x) => -1 - 10 * x)))).toBeLessThan(0);
    expect(Math.min(...(await predictionsOf((x) => x - 0.1)))).toBeLessThan(-10);
  });
});

describe('split by time, the default search follows', () => {
  const dayOf = (day: number) => new Date(Date.UTC(2020, 0, 1 + day)).toISOString().slice(0, 10);
  const season = (day: number) => Math.sin((2 * Math.PI * day) / 365.25);
  const SERIES: [string, (day: number, temp: number) => number][] = [
    ['a trend with seasons and a curve', (day, temp) => 200 + day / 2 + 40 * season(day) + 90 * Math.cos(temp / 5)],
    ['a fall with busy weekends', (day, temp) => 900 - day / 2 + (day % 7 === 3 ? 150 : 0) + 50 * Math.cos(temp / 5)],
    ['growth by a share', (day, temp) => 100 * Math.exp(day / 500) * (temp > 20 ? 1.3 : 1)],
    ['a step that does not go on', (day, temp) => (day < 300 ? 200 : 500) + 50 * Math.cos(temp / 5)],
  ];

  test.each(SERIES)('%s', async (_name, salesOf) => {
    const all = makeRows(1280, (random, day): Row => {
      const temp = 30 * random.next();
      return { day: dayOf(day), temp, sales: salesOf(day, temp) * (1 + 0.02 * noise(random)) };
    });
    const keys = { splitBy: { time: 'day' }, testFraction: 0, search: { trials: 4 }, targets: { sales: {} } };
    const run = await train(keys, all.slice(0, 1100));
    const later = all.slice(1100).map((row) => ({ ...row, day: Date.parse(String(row.day)) }) as Row);
    const explained = explainedOf(run, 'sales', later);
    const errors = explained.map(({ prediction }, row) => (prediction / Number(later[row].sales) - 1) ** 2);
    expect(Math.sqrt(errors.reduce((sum, error) => sum + error) / errors.length)).toBeLessThan(0.04);
    explained.forEach(addsUp);
  });
});

describe('a threshold', () => {
  const rare = makeRows(2000, (random) => {
    const x = 3 * noise(random);
    return { x, y: Number(random.next() < 0.3 / (1 + Math.exp(4 - 2 * x))) };
  });
  const trainFor = (metric: string, more: object = {}) =>
    train({ ...quick, targets: { y: { metric, ...more } } }, rare);

  test.each([
    ['the default search', {}],
    ['a logistic regression', using('LogisticRegression', { params: { regParam: 0.05 } })],
    ['a forest', using('RandomForestClassifier', { params: { maxDepth: 2 } })],
  ])('is tuned for the F1 of %s, and is the one that the note gives', async (_name, more) => {
    const run = await trainFor('fMeasureByLabel', more);
    const { best, models } = run.targets.y;
    expect(Math.min(models[best].cv!, models[best].test.fMeasureByLabel)).toBeGreaterThan(0.15);
    const threshold = Number(/above ([\d.]+),/.exec(run.notes.join())![1]);
    const { prediction, probability } = score(run, 'y', rare);
    expect(prediction).toEqual(prediction.map((_, row) => Number(probability!.values[2 * row + 1] > threshold)));
  });

  test('for recall does not flag every row', async () => {
    const { best, models } = (await trainFor('recallByLabel')).targets.y;
    expect(models[best].test.recallByLabel).toBeGreaterThan(0.2);
    expect(models[best].test.falsePositiveRateByLabel).toBeLessThan(0.3);
  });

  test.each([
    ['areaUnderROC', {}],
    ['accuracy', {}],
    ['fMeasureByLabel', using('LogisticRegression', { params: { threshold: 0.5 } })],
  ])('stays as it is for %s with %j', async (metric, more) => {
    expect((await trainFor(metric, more)).notes.join()).not.toContain('tuned');
  });

  test.each([
    ['areaUnderROC', { threshold: [0.1, 0.5] }, 'threshold, which areaUnderROC cannot see'],
    ['logLoss', { threshold: [0.1, 0.5] }, 'threshold, which logLoss cannot see'],
    ['f1', { aggregationDepth: [2, 3] }, 'aggregationDepth, which only steers a Spark cluster'],
    ['f1', { threshold: [0.1, 0.5] }, undefined],
  ])('or another parameter that %s cannot see in %j gets a note', async (metric, grid, note) => {
    const { notes } = await trainFor(metric, using('LogisticRegression', { grid }));
    expect(notes.filter((each) => each.includes('grid'))).toEqual(note ? [expect.stringContaining(note)] : []);
  });
});
