// What must hold for every model that is linear in its features, on any data.
import fc from 'fast-check';
import {
  LinearRegression,
  LinearSVC,
  LogisticRegression,
  NaiveBayes,
  ParamGridBuilder,
  saveModel,
} from '../../../lib/mllib';
import {
  Frame,
  numberColumn,
  Random,
  sparseVectors,
  vectorAt,
  vectorColumn,
  type Transformer,
} from '../../../lib/mllib/core';
import { frameOf, predictionsOf, sampleRows, type Layout } from '../../support/numeric';
import { expectClose } from '../../support/spark';

const shared = { weightCol: 'weight', regParam: 0.05, tol: 0, maxIter: 500 };
const ESTIMATORS = {
  ridge: new LinearRegression({ ...shared, labelCol: 'y' }),
  lasso: new LinearRegression({ ...shared, labelCol: 'y', elasticNetParam: 1, fitIntercept: false }),
  binomial: new LogisticRegression({ ...shared, labelCol: 'flag', elasticNetParam: 0.5 }),
  multinomial: new LogisticRegression({ ...shared, labelCol: 'grade' }),
  svm: new LinearSVC({ ...shared, labelCol: 'flag', maxIter: 5 }),
  ...Object.fromEntries(
    (['multinomial', 'complement', 'bernoulli', 'gaussian'] as const).map((modelType) => [
      `${modelType} Bayes`,
      new NaiveBayes({ modelType, labelCol: 'grade', weightCol: 'weight' }),
    ]),
  ),
};

/** Features of 0 and 1, which every kind of Bayes takes, and enough of them that none is treated as small. */
function sample(seed: number, layout: Layout = 'dense'): Frame {
  const { rows, ...columns } = sampleRows(80, seed);
  const bits = rows.map(([a, b, c], row) => [
    +(a > 0),
    +(b > 1000),
    c,
    ...Array.from({ length: 64 }, (_, slot) => +(slot < 4 && row % (slot + 2) === 0)),
  ]);
  return frameOf(bits, columns, layout);
}

function marginsOf(model: Transformer, frame: Frame): Float64Array[] {
  const scored = model.transformFrame(frame);
  if (!scored.has('rawPrediction'))
    return Array.from(scored.numbers('prediction').values, (value) => Float64Array.of(value));
  return Array.from({ length: frame.rowCount }, (_, row) => vectorAt(scored.vectors('rawPrediction').vectors, row));
}

const forSeeds = (check: (seed: number) => void) => fc.assert(fc.property(fc.nat(), check), { numRuns: 3 });

describe.each(Object.entries(ESTIMATORS))('%s', (_name, estimator) => {
  test('sparse rows give the model of dense ones', () => {
    forSeeds((seed) => {
      const [dense, sparse] = [sample(seed), sample(seed, 'sparse')].map((frame) =>
        marginsOf(estimator.fitFrame(frame), frame),
      );
      expectClose(sparse, dense, 1e-5);
    });
  });

  test('a row of weight 0 might as well be absent', () => {
    forSeeds((seed) => {
      const frame = sample(seed);
      const weights = frame.numbers('weight').values;
      const counted = frame.take(Int32Array.from(weights.keys()).filter((row) => weights[row] > 0));
      expectClose(marginsOf(estimator.fitFrame(counted), frame), marginsOf(estimator.fitFrame(frame), frame), 1e-5);
    });
  });

  test("a row's terms add up to its margin", () => {
    const frame = sample(1, 'sparse');
    const model = estimator.fitFrame(frame);
    marginsOf(model, frame).forEach((margins, row) => {
      let total = 0;
      const base = model.contributions(
        frame.vectors('features').vectors,
        row,
        margins.length - 1,
        (_slot, term) => (total += term),
      );
      expectClose(base + total, margins.at(-1), 1e-9);
    });
  });
});

test.each([new LogisticRegression({ maxIter: 3 }), new LinearRegression({ maxIter: 20 }), new NaiveBayes()])(
  'model %# learns from hashed words whose dense form would take 40 GB',
  (estimator) => {
    const [rowCount, size, random] = [20_000, 2 ** 18, new Random(1)];
    const labels = Float64Array.from({ length: rowCount }, () => random.below(3));
    const indices = Int32Array.from(
      [...labels].flatMap((label) => [100 * label + random.below(100), size - 1 - random.below(500)]),
    );
    const offsets = Int32Array.from({ length: rowCount + 1 }, (_, row) => 2 * row);
    const vectors = sparseVectors(size, offsets, indices, new Float64Array(2 * rowCount).fill(1));
    const frame = Frame.of(rowCount, [
      ['features', vectorColumn(vectors, 'words')],
      ['label', numberColumn(labels)],
    ]);
    const predictions = predictionsOf(estimator.fitFrame(frame), frame);
    expect(predictions.filter((prediction, row) => !(Math.abs(prediction - labels[row]) < 0.1))).toEqual([]);
  },
);

test.each([
  new LogisticRegression({ labelCol: 'flag' }),
  new LogisticRegression({ labelCol: 'grade', elasticNetParam: 0.5 }),
  new LinearSVC({ labelCol: 'flag' }),
  new LinearRegression({ labelCol: 'y' }),
  new LinearRegression({ labelCol: 'y', elasticNetParam: 0.5 }),
  new LinearRegression({ labelCol: 'y', loss: 'huber' }),
])('grid %# gives, to the last bit, the models of separate fits on fresh data', (estimator) => {
  const fresh = () => {
    const { rows, ...columns } = sampleRows(100);
    return frameOf(rows, columns);
  };
  const grid = new ParamGridBuilder()
    .addGrid(estimator.maxIter, [30, 0, 2])
    .addGrid(estimator.tol, [1e-9, 1e-2])
    .addGrid(estimator.regParam, [0, 0.1])
    .addGrid(estimator.fitIntercept, [true, false])
    .addGrid(estimator.weightCol, ['weight', undefined])
    .build();
  expect(estimator.fitMultiple(fresh(), grid).map(saveModel)).toEqual(
    grid.map((map) => saveModel(estimator.copy(map).fitFrame(fresh()))),
  );
});
