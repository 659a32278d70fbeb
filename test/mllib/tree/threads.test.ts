import {
  GBTRegressor,
  HistGradientBoostingClassifier,
  HistGradientBoostingRegressor,
  loadModel,
  RandomForestClassifier,
  RandomForestRegressor,
  saveModel,
} from '../../../lib/mllib';
import { denseVectors, Frame, numberColumn, Random, toSparse, vectorColumn } from '../../../lib/mllib/core';
import { binFeatures } from '../../../lib/mllib/tree/binning';
import { Grower } from '../../../lib/mllib/tree/grow/grower';
import { splitWithMissing } from '../../../lib/mllib/tree/grow/splits';

function table(rowCount: number, size: number, { classes = 0, share = 1 } = {}) {
  const random = new Random(size);
  const vectors = denseVectors(
    rowCount,
    size,
    new Float64Array(rowCount * size).map(() => (random.next() < share ? random.next() : 0)),
  );
  const label = new Float64Array(rowCount).map((_label, row) => {
    const [a, b, c] = [0, 1, size - 1].map((slot) => vectors.values[row * size + slot]);
    const value = Math.sin(5 * a * b) + c + random.next();
    return classes ? Math.floor(Math.abs(value) * 2) % classes : value;
  });
  return Frame.of(rowCount, [
    ['features', vectorColumn(share < 1 ? toSparse(vectors) : vectors, 'features')],
    ['label', numberColumn(label)],
  ]);
}

afterEach(() => delete process.env.FANFOLD_THREADS);

test.each([
  [
    'a booster of many rows',
    new HistGradientBoostingRegressor({ maxIter: 4, subsample: 0.8 }),
    () => table(50_001, 21),
  ],
  [
    'a booster of two classes and many features',
    new HistGradientBoostingClassifier({ maxIter: 3, maxFeatures: 0.7 }),
    () => table(5003, 130, { classes: 2 }),
  ],
  [
    'a booster of four classes',
    new HistGradientBoostingClassifier({ maxIter: 2, splitter: 'random' }),
    () => table(40_001, 14, { classes: 4 }),
  ],
  [
    'a booster of sparse rows',
    new HistGradientBoostingRegressor({ maxIter: 3, maxBins: 16 }),
    () => table(60_000, 50, { share: 0.2 }),
  ],
  [
    'a forest of classes',
    new RandomForestClassifier({ numTrees: 2, maxDepth: 7, maxBins: 255 }),
    () => table(30_000, 40, { classes: 3 }),
  ],
  ["Spark's boosted trees", new GBTRegressor({ maxIter: 3 }), () => table(40_000, 14)],
])('%s is the same for any number of threads', (_name, estimator, make) => {
  const frame = make();
  const [one, ...several] = [1, 2, 3].map((threads) => {
    process.env.FANFOLD_THREADS = String(threads);
    return saveModel(estimator.fitFrame(frame));
  });
  expect(several).toEqual([one, one]);
});

test('a grower has its threads, and is not spoilt by a prediction or by another grower', () => {
  process.env.FANFOLD_THREADS = '2';
  const frame = table(40_000, 14);
  const grower = new Grower(binFeatures(frame.vectors('features'), { maxBins: 32, rule: 'balanced' }), {
    classCount: 0,
    maxDepth: 4,
    maxLeaves: Infinity,
    minCount: 1,
    minWeight: 0,
    minGain: 0,
    featuresPerNode: 14,
    describeNode: ({ weight, sums }) => ({ value: [sums[0] / weight] }),
    describeSplit: splitWithMissing,
  });
  frame.numbers('label').values.forEach((label, row) => grower.workspace.gradientPairs.set([label, 1], 2 * row));
  grower.workspace.bagCounts.fill(1);
  const before = grower.grow(1).root;
  new GBTRegressor({ maxIter: 2 }).fitFrame(frame).transformFrame(frame).numbers('prediction');
  expect([grower.workspace.team.size, grower.grow(1).root]).toEqual([2, before]);
  grower.close();
});

test.each([
  [new RandomForestRegressor({ numTrees: 10, maxDepth: 30, maxBins: 255 }), 0],
  [new RandomForestClassifier({ numTrees: 15, maxDepth: 30, maxBins: 255 }), 3],
])('a large forest is stored in a fifth of its arrays, and predicts the same to the last bit', (estimator, classes) => {
  const frame = table(5000, 8, { classes });
  const model = estimator.fitFrame(frame);
  const saved = saveModel(model);
  const loaded: any = loadModel(saved);
  const bytes = model.state.trees.flatMap(Object.values).reduce((sum, array) => sum + (array?.byteLength ?? 0), 0);
  expect(saved.length).toBeLessThan((bytes * 4) / 3 / 5);
  const output = classes ? 'probability' : 'prediction';
  expect(loaded.transformFrame(frame).column(output)).toEqual(model.transformFrame(frame).column(output));
  expect(loaded.state.trees.map(({ right }: any) => right)).toEqual(model.state.trees.map(({ right }) => right));
  loaded.featureImportances.forEach((share: number, slot: number) =>
    expect(share).toBeCloseTo(model.featureImportances[slot], 7),
  );
  expect(saveModel(loaded)).toBe(saved);
});
