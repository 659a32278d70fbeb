import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { loadModel, saveModel, type PipelineModel } from '../../lib/mllib';
import { Frame, numberColumn, textColumn } from '../../lib/mllib/core';
import { predict } from '../../lib/tasks/prediction';
import { fixture } from '../cases/support';
import { explainedOf } from './explained';
import { makeRows, noise, score, train, using } from './support';

const CLASSIFIERS = ['DecisionTree', 'RandomForest', 'GBT', 'HistGradientBoosting'].map((kind) => `${kind}Classifier`);
const REGRESSORS = CLASSIFIERS.map((name) => name.replace('Classifier', 'Regressor'));
const ofClassOne = (values: Float64Array) => [...values].filter((_, at) => at % 2 === 1);

/** Vouchers are nearly always fraud, and so are the first `empty` rows, which have no method. */
const payments = (empty: number) =>
  makeRows(800, (random, row) => {
    const method = row < empty ? null : random.next() < 0.08 ? 'voucher' : ['card', 'bank'][random.below(2)];
    return { method, fraud: Number(random.next() < (method === 'card' || method === 'bank' ? 0.03 : 0.97)) };
  });

describe.each(CLASSIFIERS)('%s', (estimator) => {
  const probabilities = async (empty: number, more?: object) => {
    const run = await train({ folds: 0, targets: { fraud: using(estimator, more) } }, payments(empty));
    const rows = ['voucher', 'crypto', null].map((method) => ({ method }));
    return ofClassOne(score(run, 'fraud', rows).probability!.values);
  };

  test.each([0, 2])('scores an unseen and an empty cell as typical, after %d empty cells', async (empty) => {
    const [voucher, unseen, missing] = await probabilities(empty);
    expect(voucher).toBeGreaterThan(0.8);
    expect(unseen).toBeLessThan(0.2);
    expect(missing).toBe(unseen);
  });

  test('keeps what empty cells taught it, and does not take an unseen category for one', async () => {
    const [, unseen, missing] = await probabilities(60);
    expect(missing).toBeGreaterThan(0.8);
    expect(unseen).toBeLessThan(0.25);
  });

  test.each([
    [[{ stage: 'MaxAbsScaler' }]],
    [
      [
        { stage: 'StringIndexer', params: { inputCol: 'method', outputCol: 'index' } },
        { stage: 'OneHotEncoder', params: { inputCol: 'index' } },
      ],
    ],
  ])('does so for the one-hot slots of %j', async (stages) => {
    const rows = payments(0).filter(({ method }) => method !== 'bank');
    const run = await train({ folds: 0, targets: { fraud: using(estimator, { stages }) } }, rows);
    expect(score(run, 'fraud', [{ method: 'crypto' }]).probability!.values[1]).toBeLessThan(0.25);
  });

  test("does so after a recipe's own StringIndexer", async () => {
    const [, unseen] = await probabilities(0, { stages: [{ stage: 'StringIndexer', params: { inputCol: 'method' } }] });
    expect(unseen).toBeLessThan(0.2);
  });
});

describe.each(REGRESSORS)('%s', (estimator) => {
  test('gives an unseen code the mean, and reasons that add up', async () => {
    const rows = makeRows(600, (random, row) =>
      ((x) => ({ code: row % 2, x, y: 100 * (row % 2) + 10 * x }))(random.next()),
    );
    const only = using(estimator, { params: estimator.startsWith('Random') ? { featureSubsetStrategy: 'all' } : {} });
    const run = await train({ folds: 0, testFraction: 0, categorical: ['code'], targets: { y: only } }, rows);
    const [{ prediction, base, terms }] = explainedOf(run, 'y', [{ code: 7, x: 0.9 }]);
    expect(Math.abs(prediction - 59)).toBeLessThan(2);
    expect(terms.code).toBe(0);
    expect(base + terms.x).toBeCloseTo(prediction, 9);
  });

  test.each([40, 700])('does not fit the noise of %d meaningless categories', async (count) => {
    const rows = makeRows(1000, (random) => {
      const [x, a, b] = [random.next(), `a${random.below(count)}`, `b${random.below(count)}`];
      return { x, a, b, y: 2 * x + noise(random) };
    });
    const r2Of = async (features: string[]) =>
      (await train({ folds: 0, features, targets: { y: using(estimator) } }, rows)).targets.y.models.only.test.r2;
    expect(await r2Of(['x', 'a', 'b'])).toBeGreaterThan((await r2Of(['x'])) - 0.07);
  });
});

test.each([2, 5, 12])('tells 600 useful categories apart for %d classes', async (classes) => {
  const rows = makeRows(6000, (random) =>
    ((shop) => ({ shop: `s${shop}`, x: random.next(), y: `c${shop % classes}` }))(random.below(600)),
  );
  const only = using('DecisionTreeClassifier', { params: { maxDepth: 10 } });
  const run = await train({ folds: 0, targets: { y: only } }, rows);
  expect(run.targets.y.models.only.test.accuracy).toBeGreaterThan(0.98);
});

test('target statistics are out of fold also where a grid varies an earlier stage', async () => {
  const rows = makeRows(1500, (random) => {
    const shop = random.below(700);
    return { x: random.next(), shop: `s${shop}`, y: (shop % 2) + 2 * noise(random) };
  });
  const stages = [{ stage: 'Binarizer', params: { inputCol: 'x' } }];
  const outcomeOf = async (more: object) =>
    (await train({ targets: { y: using('GBTRegressor', { stages, ...more }) } }, rows)).targets.y.models.only;
  const varied = await outcomeOf({ grid: { 'Binarizer.threshold': [0] } });
  expect(varied.cv).toBe((await outcomeOf({})).cv);
});

describe('the trees that format 1 stored', () => {
  type Stored = Record<string, Record<string, { saved: string; probabilities: number[] }>>;
  const stored: Stored = JSON.parse(
    gunzipSync(readFileSync(fixture('models', 'trees-of-format-1.json.gz'))).toString(),
  );
  const frame = Frame.of(5, [
    ['method', textColumn(['card', 'bank', 'voucher', null, 'crypto'])],
    ['x', numberColumn(new Float64Array(5).fill(0.5))],
  ]);
  const probabilitiesOf = (saved: string) =>
    ofClassOne(predict(loadModel<PipelineModel>(saved), frame).probability!.values);

  test.each(Object.entries(stored.withoutEmptyCells))('%s averages what it never saw', (_name, old) => {
    const now = probabilitiesOf(old.saved);
    expect(now.slice(0, 3)).toEqual(old.probabilities.slice(0, 3));
    expect(Math.max(...now.slice(3))).toBeLessThan(0.2);
    expect(probabilitiesOf(saveModel(loadModel(old.saved)))).toEqual(now);
  });

  test.each(Object.entries(stored.withEmptyCells))('%s keeps what empty cells taught it', (_name, old) => {
    const now = probabilitiesOf(old.saved);
    expect(now.slice(0, 4)).toEqual(old.probabilities.slice(0, 4));
    expect(now[4]).toBeLessThan(0.25);
  });

  test("stay as they were if they are not a recipe's", () => {
    const { saved, probabilities } = stored.withoutEmptyCells.forest;
    expect(probabilitiesOf(saved.replaceAll('fanfold:', 'spark:'))).toEqual(probabilities);
  });
});
