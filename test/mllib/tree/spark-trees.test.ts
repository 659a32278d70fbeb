import * as mllib from '../../../lib/mllib';
import { Random } from '../../../lib/mllib/core';
import { countFeaturesPerNode } from '../../../lib/mllib/tree/spark-params';
import { categorySplit, flattenTree } from '../../../lib/mllib/tree/tree';
import { sparkJson } from '../../support/spark';
import { frameOf, mean, mixedTable, predictionsOf, rmse } from './tables';

const column = (values: number[]) => values.map((value) => [value]);

describe("Spark's defaults", () => {
  test.each([
    'DecisionTreeClassifier',
    'DecisionTreeRegressor',
    'RandomForestClassifier',
    'RandomForestRegressor',
    'GBTClassifier',
    'GBTRegressor',
  ] as const)('%s', (name) => {
    const estimator: any = new mllib[name]();
    for (const [param, expected] of Object.entries(sparkJson('defaults')[name])) {
      expect(estimator.spec.params).toHaveProperty(param);
      expect([param, estimator.params[param] ?? null]).toEqual([param, param === 'pruneTree' ? false : expected]);
    }
  });
});

describe('a decision tree', () => {
  const steps = frameOf(column([1, 2, 3, 4, 5, 6]), [0, 0, 1, 0, 0, 0]);

  test('is pruned only on request', () => {
    expect(new mllib.DecisionTreeClassifier({ maxDepth: 1 }).fitFrame(steps).predictProbability([1])[1]).toBe(1 / 3);
    expect(new mllib.DecisionTreeClassifier({ maxDepth: 1, pruneTree: true }).fitFrame(steps).numNodes).toBe(1);
  });

  test('honours thresholds, the least weight of a node, and leafCol', () => {
    const model = new mllib.DecisionTreeClassifier({
      thresholds: [0.7, 0.3],
      minWeightFractionPerNode: 0.4,
      leafCol: 'leaf',
    }).fitFrame(steps);
    expect([model.depth, model.numClasses]).toEqual([1, 2]);
    expect(predictionsOf(model, steps)).toEqual([1, 1, 1, 0, 0, 0]);
    expect([...model.transformFrame(steps).vectors('leaf').vectors.values]).toEqual([0, 0, 0, 1, 1, 1]);
  });

  test('gives the variance in each leaf', () => {
    const frame = frameOf(column([1, 1, 2, 2]), [1, 3, 10, 16]);
    const model = new mllib.DecisionTreeRegressor({ varianceCol: 'variance' }).fitFrame(frame);
    expect([...model.transformFrame(frame).numbers('variance').values]).toEqual([1, 1, 9, 9]);
  });

  test("orders two classes' categories by the share of class 1, not its count", () => {
    const counts = [
      [90, 10],
      [0, 5],
      [2, 20],
    ];
    const pairs = counts.flatMap((row, category) =>
      row.flatMap((count, label) => Array(count).fill([category, label])),
    );
    const frame = frameOf(
      column(pairs.map(([category]) => category)),
      pairs.map(([, label]) => label),
      { levelCounts: [3] },
    );
    const model = new mllib.DecisionTreeClassifier({ maxDepth: 1 }).fitFrame(frame);
    expect([0, 1, 2].map((category) => model.predict([category]))).toEqual([0, 1, 1]);
  });

  test.each([1e-200, 1e-9, 1, 1e100])('finds a step in labels of the size %d', (size) => {
    const labels = [1e9, 1e9, 1e9 + 1, 1e9 + 1].map((label) => label * size);
    const frame = frameOf(column([1, 2, 3, 4]), labels);
    const model = new mllib.DecisionTreeRegressor().fitFrame(frame);
    expect([model.numNodes, predictionsOf(model, frame)]).toEqual([3, labels]);
  });

  test('takes thousands of categories, and scores an unseen one with the rare', () => {
    const random = new Random(1);
    const categories = Array.from({ length: 9000 }, (_, row) => (row < 6000 ? 2950 + random.below(50) : row - 6000));
    const labels = categories.map((category) => (category >= 2950 ? 1 + (category % 2) : 0));
    const model = new mllib.DecisionTreeRegressor().fitFrame(
      frameOf(column(categories), labels, { levelCounts: [3000] }),
    );
    expect([2990, 2991, 2000, 5000, NaN].map((category) => model.predict([category]))).toEqual([1, 2, 0, 0, 0]);
  });

  test("sends an unknown category to the side with more, and a missing value right, as Spark's does", () => {
    const predict = (split: object, value: number) => {
      const tree = flattenTree({
        value: [0],
        split: { feature: 0, ...split },
        left: { value: [-1] },
        right: { value: [1] },
      });
      return new mllib.DecisionTreeRegressionModel({}, { numFeatures: 1, trees: [tree], treeWeights: [1] }).predict([
        value,
      ]);
    };
    expect([0, 1, 2, 7].map((value) => predict(categorySplit(0, [2, 0], 3), value))).toEqual([-1, 1, -1, -1]);
    expect([0, 1, 7].map((value) => predict(categorySplit(0, [0], 3), value))).toEqual([-1, 1, 1]);
    expect(predict({ threshold: 0 }, NaN)).toBe(1);
  });
});

describe('a forest', () => {
  const [train, unseen] = [1, 2].map((seed) => mixedTable(1500, seed).frame);

  test.each([{}, { splitter: 'random', bootstrap: false }] as const)('beats its own trees, with %j', (params) => {
    const forest = new mllib.RandomForestRegressor({ maxDepth: 12, numTrees: 30, ...params }).fitFrame(train);
    expect(rmse(forest, unseen)).toBeLessThan(0.75 * mean(forest.trees.map((tree) => rmse(tree, unseen))));
    expect(predictionsOf(forest, unseen)[0]).toBeCloseTo(
      mean(forest.trees.map((tree) => predictionsOf(tree, unseen)[0])),
      12,
    );
  });

  test.each([true, false])('draws its share of the rows, with bootstrap %s', (bootstrap) => {
    const { trees } = new mllib.RandomForestRegressor({
      maxDepth: 0,
      numTrees: 200,
      subsamplingRate: 0.4,
      bootstrap,
    }).fitFrame(train).state;
    const sizes = trees.map(({ weight }) => weight[0]);
    expect(mean(sizes) / 1500).toBeCloseTo(0.4, 2);
    expect(mean(sizes.map((size) => (size - 600) ** 2)) / (bootstrap ? 600 : 360)).toBeCloseTo(1, 0.3);
  });

  test('follows its seed', () => {
    const fit = (seed: number) => new mllib.RandomForestRegressor({ numTrees: 3, seed }).fitFrame(train).state;
    expect(fit(5)).toEqual(fit(5));
    expect(fit(5)).not.toEqual(fit(6));
  });

  test("counts a node's features as Spark does", () => {
    const strategies = ['all', 'sqrt', 'log2', 'oneThird', '1', '1.0', '0.25', '7', 0.5, 3];
    expect(strategies.map((strategy) => countFeaturesPerNode(strategy, 50))).toEqual([
      50, 8, 6, 17, 1, 50, 13, 7, 25, 3,
    ]);
    expect(() => new mllib.RandomForestRegressor({ featureSubsetStrategy: 'half' })).toThrow(
      /featureSubsetStrategy.*sqrt/,
    );
  });
});

test('boosting stops on validation rows, which it never learns from', () => {
  const { rows, labels } = mixedTable(600, 3);
  const held = rows.map((_, row) => Number(row >= 400));
  const params = { maxIter: 80, stepSize: 0.3, maxDepth: 3 };
  const stopped = new mllib.GBTRegressor({ ...params, validationIndicatorCol: 'held' }).fitFrame(
    frameOf(rows, labels, { columns: { held } }),
  );
  expect(stopped.numTrees).toBeGreaterThan(1);
  expect(stopped.numTrees).toBeLessThan(40);
  const plain = new mllib.GBTRegressor({ ...params, maxIter: stopped.numTrees }).fitFrame(
    frameOf(rows.slice(0, 400), labels.slice(0, 400)),
  );
  for (const row of rows) expect(stopped.predict(row)).toBeCloseTo(plain.predict(row), 10);
});

test.each([
  'DecisionTreeClassifier',
  'RandomForestClassifier',
  'RandomForestRegressor',
  'GBTClassifier',
  'GBTRegressor',
  'HistGradientBoostingClassifier',
  'HistGradientBoostingRegressor',
] as const)('%s fits one row, and features that never vary, and survives saving', (name) => {
  for (const frame of [frameOf([[3, 4]], [1]), frameOf(column([2, 2, 2]), [1, 1, 1], { levelCounts: [3] })]) {
    const model = mllib.loadModel(mllib.saveModel(new mllib[name]().fitFrame(frame)));
    expect(predictionsOf(model, frame)).toEqual([...frame.numbers('label').values]);
  }
});

test('what cannot be fitted is refused with a way out', () => {
  expect(() => new mllib.GBTClassifier().fitFrame(frameOf(column([1, 2]), [0, 2]))).toThrow(
    /two classes.*HistGradientBoosting/,
  );
  expect(() => new mllib.RandomForestRegressor().fitFrame(frameOf(column([1, NaN]), [0, 2]))).toThrow(/Imputer/);
});
