import fc from 'fast-check';
import {
  HistGradientBoostingClassifier as Classifier,
  HistGradientBoostingRegressor as Regressor,
} from '../../../lib/mllib';
import { Random } from '../../../lib/mllib/core';
import { countValues, findThresholds } from '../../../lib/mllib/tree/binning/thresholds';
import { frameOf, mean, mixedTable, predictionsOf, rmse } from './tables';

/** Two groups of rows, which one feature tells apart. */
const groups = (first: number[], second: number[], columns = {}) =>
  frameOf([...first.map(() => [0]), ...second.map(() => [1])], [...first, ...second], { columns });

test("a round is Newton's step from the best constant", () => {
  const params = { maxIter: 1, learningRate: 0.5, l2Regularization: 2, minSamplesLeaf: 1 };
  expect(new Regressor(params).fitFrame(groups([1, 3], [8, 12])).predict([0])).toBe(6 + (0.5 * -8) / (2 + 2));
  const margin = new Classifier(params).fitFrame(groups([0, 0], [0, 1])).predictRaw([1])[1];
  expect(margin).toBeCloseTo(Math.log(1 / 3) + (0.5 * 0.5) / (2 * 0.25 * 0.75 + 2), 7);
});

test.each([
  [{ loss: 'squared_error' }, 22],
  [{ loss: 'poisson' }, 22],
  [{ loss: 'gamma' }, 22],
  [{ loss: 'absolute_error' }, 3],
  [{ loss: 'quantile', quantile: 0.7 }, 4],
] as const)("with %j it reaches each group's own statistic", (params, expected) => {
  const values = [1, 2, 3, 4, 100];
  const model = new Regressor({ ...params, minSamplesLeaf: 1, learningRate: 0.3 }).fitFrame(
    groups(
      values,
      values.map((value) => 200 * value),
    ),
  );
  expect(model.predict([0])).toBeCloseTo(expected, 4);
  expect(model.predict([1])).toBeCloseTo(200 * expected, 4);
});

test.each([
  [
    [0, 1, 1, 1],
    [0, 0, 0, 1],
    [0.25, 0.75],
  ],
  [
    [0, 1, 2, 2],
    [0, 0, 1, 2],
    [0.25, 0.25, 0.5],
  ],
])("it reaches each group's class shares %#", (first, second, shares) => {
  const model = new Classifier({ minSamplesLeaf: 1, learningRate: 0.3 }).fitFrame(groups(first, second));
  expect(model.numClasses).toBe(shares.length);
  shares.forEach((share, label) => expect(model.predictProbability([0])[label]).toBeCloseTo(share, 5));
});

test('a weight counts as that many rows, and balanced classes count the same', () => {
  const params = { minSamplesLeaf: 1, maxIter: 5 };
  const weighted = new Regressor({ ...params, weightCol: 'w' }).fitFrame(groups([1, 5, 99], [7], { w: [3, 1, 0, 2] }));
  expect(weighted.predict([0])).toBeCloseTo(
    new Regressor(params).fitFrame(groups([1, 1, 1, 5], [7, 7])).predict([0]),
    12,
  );
  const balanced = new Classifier({ classWeight: 'balanced' }).fitFrame(groups([0, 0, 0, 1], []));
  expect(balanced.predictProbability([0])[1]).toBeCloseTo(0.5, 7);
});

describe('gaps', () => {
  const fit = (values: number[], labels: number[], levelCounts?: number[], params = {}) =>
    new Regressor({ maxIter: 1, learningRate: 1, maxLeafNodes: 2, minSamplesLeaf: 1, ...params }).fitFrame(
      frameOf(
        values.map((value) => [value]),
        labels,
        { levelCounts },
      ),
    );

  test.each([[undefined], [[3]]])('go with the rows that they are like (categories: %j)', (levelCounts) => {
    expect(fit([1, 2, NaN, NaN], [4, 8, 4, 4], levelCounts).predict([NaN])).toBe(4);
    expect(fit([1, 2, NaN, NaN], [4, 8, 8, 8], levelCounts).predict([NaN])).toBe(8);
  });

  test('can be all that a split asks', () => {
    const model = fit([1, 1, NaN, NaN], [4, 4, 8, 8]);
    expect([1, Infinity, NaN].map((value) => model.predict([value]))).toEqual([4, 4, 8]);
  });

  test.each([1, 4])('go with the rows of label %d, which they are like, wherever a random threshold falls', (like) => {
    const cuts = Array.from({ length: 60 }, (_, seed) => {
      const model = fit([1, 2, 3, 4, NaN], [1, 2, 3, 4, like], undefined, { splitter: 'random', seed });
      const onLeft = [1, 2, 3, 4].filter((value) => model.predict([value]) === model.predict([1])).length;
      if (onLeft < 4) expect(model.predict([NaN])).toBe(model.predict([like]));
      return onLeft;
    });
    expect(new Set(cuts)).toEqual(new Set([1, 2, 3, 4]));
  });

  test('follow most rows if training had none', () => {
    expect(fit([1, 1, 1, 2], [4, 4, 4, 8]).predict([NaN])).toBe(4);
    expect(fit([1, 2, 2, 2], [4, 8, 8, 8]).predict([NaN])).toBe(8);
  });
});

test('it learns many small categories', () => {
  const rows = Array.from({ length: 1500 }, (_, row) => [row % 100]);
  const frame = frameOf(
    rows,
    rows.map(([category]) => Math.sin(category * 7)),
    { levelCounts: [100] },
  );
  expect(rmse(new Regressor().fitFrame(frame), frame)).toBeLessThan(0.05);
});

test('with sampled rows and features it still comes close to the noise', () => {
  const model = new Regressor({ subsample: 0.5, maxFeatures: 0.3, maxIter: 150, maxLeafNodes: 8 }).fitFrame(
    mixedTable(4000, 1).frame,
  );
  expect(model.state.trees[0].weight[0] / 4000).toBeCloseTo(0.5, 1);
  expect(rmse(model, mixedTable(2000, 2).frame)).toBeLessThan(1.15 * Math.sqrt(1 / 12));
});

test('the scores kept while boosting are those of the model, for trees of more leaves than a byte counts', () => {
  // Without categories, whose gains are understated on purpose.
  const { rows, labels } = mixedTable(1201, 3);
  const frame = frameOf(rows, labels);
  const params = { maxLeafNodes: 600, minSamplesLeaf: 1, learningRate: 0.5 };
  const [one, two] = [1, 2].map((maxIter) => new Regressor({ ...params, maxIter }).fitFrame(frame));
  const residuals = predictionsOf(one, frame).map((prediction, row) => labels[row] - prediction);
  const { gain, weight } = two.state.trees[1];
  const removed = gain.reduce((sum, each, node) => sum + each * weight[node], 0) / labels.length;
  expect(one.totalNumNodes).toBe(1199);
  expect(rmse(two, frame) ** 2).toBeCloseTo(mean(residuals.map((residual) => residual ** 2)) - 0.75 * removed, 10);
});

test('on noise it stops early, by itself only above 10,000 rows', () => {
  const random = new Random(4);
  const noise = (length: number) =>
    frameOf(
      Array.from({ length }, () => [random.next()]),
      Array.from({ length }, () => random.below(2)),
    );
  expect(new Classifier({ maxIter: 40 }).fitFrame(noise(10_000)).numIterations).toBe(40);
  const stopped = new Classifier({ maxIter: 40 }).fitFrame(noise(10_001));
  expect(stopped.numIterations).toBeLessThan(25);
  expect(stopped.state.trees[0].weight[0]).toBeCloseTo(9001, -1);
});

test('what it cannot do is refused by name', () => {
  expect(() => new Regressor({ loss: 'poisson' }).fitFrame(groups([1], [-1]))).toThrow(/Row 2.*0 or more/);
  expect(() => new Regressor({ loss: 'quantile' }).fitFrame(groups([1], [2]))).toThrow(/quantile.*must be set/);
  expect(() => new Classifier({ randomState: 1 } as any)).toThrow(/randomState.*seed/);
});

describe('thresholds', () => {
  test('are few enough, ascending, and each parts two values', () => {
    const values = fc.array(fc.oneof(fc.double(), fc.nat(5)), { minLength: 1, maxLength: 400, size: 'max' });
    fc.assert(
      fc.property(
        values,
        fc.integer({ min: 2, max: 60 }),
        fc.constantFrom('spark' as const, 'balanced' as const),
        (list, maxBins, rule) => {
          const thresholds = [...findThresholds(countValues(Float64Array.from(list)), maxBins, rule)];
          const bins = list
            .filter((value) => !Number.isNaN(value))
            .map((value) => thresholds.filter((cut) => cut < value).length);
          expect(thresholds.length).toBeLessThan(maxBins);
          expect(thresholds).toEqual(thresholds.toSorted((a, b) => a - b));
          if (bins.length > 0) expect(new Set(bins).size).toBe(thresholds.length + 1);
        },
      ),
    );
  });

  test('are spread evenly beside a value that most rows hold', () => {
    const values = Float64Array.from({ length: 10_000 }, (_, row) => Math.max(0, row - 8999));
    expect([...findThresholds(countValues(values), 5, 'balanced')]).toEqual([0.5, 250.5, 500.5, 750.5]);
  });
});
