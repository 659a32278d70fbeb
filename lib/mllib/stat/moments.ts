import { memo } from '../../base/memo';
import { denseVectors, type Vectors } from '../core';
import { addRow, rowStart } from '../linalg/rows';

/** Of each slot, over the rows whose weight is above 0. The arrays are shared: never change them. */
export interface Moments {
  readonly count: number;
  readonly weightSum: number;
  readonly squaredWeightSum: number;
  readonly mean: Float64Array;
  /** Unbiased, with Spark's correction for weights. Exactly 0 for a constant slot. */
  readonly variance: Float64Array;
  readonly populationVariance: Float64Array;
  /** NaN is passed over here, while it spreads to the mean and the variances. */
  readonly min: Float64Array;
  readonly max: Float64Array;
}

/** Remembers a statistic of some rows under some weights, for as long as both live. */
export function memoWeighted<Value>(
  rows: object,
  weights: Float64Array | undefined,
  key: string,
  compute: () => Value,
): Value {
  const byWeights = memo(rows, key, () => new WeakMap<object, Value>());
  if (!byWeights.has(weights ?? rows)) byWeights.set(weights ?? rows, compute());
  return byWeights.get(weights ?? rows) as Value;
}

export function columnMoments(vectors: Vectors, weights?: Float64Array): Moments {
  return memoWeighted(vectors, weights, 'moments', () => computeMoments(vectors, weights));
}

/** The moments of one column of numbers, as slot 0. */
export function numberMoments(values: Float64Array, weights?: Float64Array): Moments {
  return memoWeighted(values, weights, 'moments', () =>
    computeMoments(denseVectors(values.length, 1, values), weights),
  );
}

/** Two passes, since a sum of squares loses all its digits on a column such as a timestamp. */
function computeMoments(vectors: Vectors, weights?: Float64Array): Moments {
  const { rowCount, size, values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  const mean = new Float64Array(size);
  let [count, weightSum, squaredWeightSum] = [0, 0, 0];
  for (let row = 0; row < rowCount; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight === 0) continue;
    count++;
    weightSum += weight;
    squaredWeightSum += weight * weight;
    addRow(vectors, row, weight, mean);
  }
  for (let slot = 0; slot < size; slot++) mean[slot] /= weightSum;

  const squares = new Float64Array(size);
  const storedWeight = new Float64Array(size);
  const storedCount = new Int32Array(size);
  const min = new Float64Array(size).fill(Infinity);
  const max = new Float64Array(size).fill(-Infinity);
  for (let row = 0; row < rowCount; row++) {
    const weight = weights ? weights[row] : 1;
    if (weight === 0) continue;
    const start = rowStart(vectors, row);
    for (let at = start, end = rowStart(vectors, row + 1); at < end; at++) {
      const slot = indices ? indices[at] : at - start;
      const value = values[at];
      squares[slot] += weight * (value - mean[slot]) * (value - mean[slot]);
      if (value < min[slot]) min[slot] = value;
      if (value > max[slot]) max[slot] = value;
      if (!indices) continue;
      storedWeight[slot] += weight;
      storedCount[slot]++;
    }
  }
  for (let slot = 0; slot < size; slot++) {
    if (indices && storedCount[slot] < count) {
      squares[slot] += (weightSum - storedWeight[slot]) * mean[slot] * mean[slot];
      min[slot] = Math.min(min[slot], 0);
      max[slot] = Math.max(max[slot], 0);
    }
    if (min[slot] === max[slot] && Number.isFinite(mean[slot])) [mean[slot], squares[slot]] = [min[slot], 0];
  }
  return fromSquares({ count, weightSum, squaredWeightSum, mean, min, max }, squares);
}

function fromSquares(sums: Omit<Moments, 'variance' | 'populationVariance'>, squares: Float64Array): Moments {
  const { weightSum, squaredWeightSum } = sums;
  const freedom = weightSum - squaredWeightSum / weightSum;
  const variance = squares.map((sum) => (freedom > 0 ? sum / freedom : 0));
  return { ...sums, variance, populationVariance: squares.map((sum) => sum / weightSum) };
}

/** Chan's update, which keeps the digits that two passes would. */
export function mergeMoments(first: Moments, second: Moments): Moments {
  if (first.count === 0 || second.count === 0) return first.count === 0 ? second : first;
  const weightSum = first.weightSum + second.weightSum;
  const share = second.weightSum / weightSum;
  const shifts = second.mean.map((mean, slot) => mean - first.mean[slot]);
  const sums = {
    count: first.count + second.count,
    weightSum,
    squaredWeightSum: first.squaredWeightSum + second.squaredWeightSum,
    mean: first.mean.map((mean, slot) => mean + share * shifts[slot]),
    min: first.min.map((least, slot) => Math.min(least, second.min[slot])),
    max: first.max.map((most, slot) => Math.max(most, second.max[slot])),
  };
  const squares = shifts.map(
    (shift, slot) =>
      first.weightSum * (first.populationVariance[slot] + share * shift ** 2) +
      second.weightSum * second.populationVariance[slot],
  );
  return fromSquares(sums, squares);
}
