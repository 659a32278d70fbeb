import fc from 'fast-check';
import {
  KernelRidgeClassifier,
  KernelRidgeRegressor,
  loadModel,
  NeuralNetworkClassifier,
  NeuralNetworkRegressor,
  saveModel,
} from '../../../lib/mllib';
import { denseVectors, Frame, numberColumn, Random, sparseVectors, vectorColumn } from '../../../lib/mllib/core';
import { allocate, kernels } from '../../../lib/mllib/neural/kernels';

function rowsOf(count: number, labelOf: (x: number[], row: number) => number, seed = count) {
  const random = new Random(seed);
  const points = Array.from({ length: count }, () =>
    [0, 1, 2].map(() => 4 * random.next() - 2).concat(random.below(2), 7),
  );
  return Frame.of(count, [
    ['features', vectorColumn(denseVectors(count, 5, Float64Array.from(points.flat())), 'features')],
    ['label', numberColumn(Float64Array.from(points, labelOf))],
  ]);
}

const wave = ([a, b, , flag]: number[]) => 1e6 + Math.sin(2 * a) * b + flag;
const ring = ([a, b]: number[]) => Math.min(2, Math.floor(Math.hypot(a, b) / 0.9));
const errorsOf = (model: any, rows: Frame): number[] =>
  [...model.transformFrame(rows).numbers('prediction').values].map(
    (value, row) => value - rows.numbers('label').values[row],
  );
const rootMeanSquare = (values: number[]) =>
  Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0) / values.length);

test('the product of matrices is right for any shape, with zeros and either layout', () => {
  fc.assert(
    fc.property(
      fc.nat(5),
      fc.integer({ min: 1, max: 20 }),
      fc.nat(9),
      fc.boolean(),
      (rows, quads, depth, transposed) => {
        const [width, random] = [4 * quads, new Random(rows, quads)];
        const [target, list, a, b, bias] = allocate([rows * width, 2 * depth + 2, rows * depth, depth * width, width]);
        for (const values of [a, b, bias]) values.set(values.map(() => random.below(5) - 2));
        const [down, across] = transposed ? [1, rows] : [depth, 1];
        kernels().multiply(
          target.byteOffset,
          rows,
          width,
          depth,
          a.byteOffset,
          down,
          across,
          b.byteOffset,
          bias.byteOffset,
          list.byteOffset,
        );
        target.forEach((value, at) => {
          let wanted = bias[at % width];
          for (let k = 0; k < depth; k++)
            wanted += a[Math.floor(at / width) * down + k * across] * b[k * width + (at % width)];
          expect(value).toBe(wanted);
        });
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});

test('the Matérn kernel is right to float32', () => {
  const [target, point, centers] = allocate([32, 1, 32]);
  centers.set(centers.map((_, at) => (at * at) / 40));
  kernels().similarities(target.byteOffset, point.byteOffset, 1, centers.byteOffset, 32);
  centers.forEach((r, at) => expect(target[at] / ((1 + r) * Math.exp(-r))).toBeCloseTo(1, 5));
});

describe.each([
  [
    'a neural network',
    (more = {}) => new NeuralNetworkRegressor({ hiddenUnits: 32, numBins: 4, maxIter: 120, ...more }),
    () => new NeuralNetworkClassifier({ hiddenUnits: 32, maxIter: 120 }),
    0.3,
  ],
  [
    'kernel ridge',
    (more = {}) => new KernelRidgeRegressor({ maxIter: 12, ...more }),
    () => new KernelRidgeClassifier({ maxIter: 5 }),
    0.06,
  ],
])('%s', (_name, regressor, classifier, mostError) => {
  const [model, fresh] = [regressor().fitFrame(rowsOf(400, wave)), rowsOf(300, wave)];

  test('learns a smooth surface, and is the same once saved', () => {
    expect(rootMeanSquare(errorsOf(model, fresh))).toBeLessThan(mostError);
    expect(errorsOf(loadModel(saveModel(model)), fresh)).toEqual(errorsOf(model, fresh));
  });

  test('reads sparse rows as dense ones', () => {
    const { values } = fresh.vectors('features').vectors;
    const kept = [...values.keys()].filter((at) => values[at] !== 0);
    const offsets = Int32Array.from({ length: 301 }, (_, row) => kept.filter((at) => at < 5 * row).length);
    const sparse = sparseVectors(
      5,
      offsets,
      Int32Array.from(kept, (at) => at % 5),
      Float64Array.from(kept, (at) => values[at]),
    );
    expect(errorsOf(model, fresh.with('features', vectorColumn(sparse, 'features')))).toEqual(errorsOf(model, fresh));
  });

  test('gives reasons that add up, and next to none to a column without effect', () => {
    const predictions = model.transformFrame(fresh).numbers('prediction').values;
    const sizes = [0, 0, 0, 0, 0];
    for (let row = 0; row < 30; row++) {
      const terms = [0, 0, 0, 0, 0];
      const base = model.contributions(
        fresh.vectors('features').vectors,
        row,
        0,
        (slot, term) => (terms[slot] += term),
      );
      expect(terms.reduce((sum, term) => sum + term, base)).toBeCloseTo(predictions[row], 7);
      terms.forEach((term, slot) => (sizes[slot] += Math.abs(term)));
    }
    expect(sizes[2]).toBeLessThan(sizes[0] / 4);
    expect(sizes[4]).toBe(0);
  });

  test('ignores rows that weigh nothing', () => {
    const rows = rowsOf(120, (_x, row) => (row % 2 ? 100 : 3));
    const weights = numberColumn(rows.numbers('label').values.map((label) => Number(label === 3)));
    const weighted = regressor({ weightCol: 'w' }).fitFrame(rows.with('w', weights));
    expect(
      rootMeanSquare(
        errorsOf(
          weighted,
          rowsOf(20, () => 3),
        ),
      ),
    ).toBeLessThan(1e-9);
  });

  test.each([2, 3])('tells %i rings apart, as surely as it says', (classes) => {
    const labelOf = (x: number[]) => Math.max(0, ring(x) - 3 + classes);
    const rows = rowsOf(500, labelOf);
    const fitted = classifier().fitFrame(rowsOf(400, labelOf));
    const right = errorsOf(fitted, rows).filter((error) => error === 0).length / 500;
    const { values } = fitted.transformFrame(rows).vectors('probability').vectors;
    const sureness = Array.from({ length: 500 }, (_, row) =>
      Math.max(...values.subarray(row * classes, (row + 1) * classes)),
    );
    expect(right).toBeGreaterThan(0.88);
    expect(sureness.reduce((sum, each) => sum + each) / 500).toBeCloseTo(right, 1);
  });

  test('fits one row, whose features are all constant', () => {
    expect(
      errorsOf(
        regressor().fitFrame(rowsOf(1, () => 5)),
        rowsOf(2, () => 5),
      ),
    ).toEqual([0, 0]);
  });
});
