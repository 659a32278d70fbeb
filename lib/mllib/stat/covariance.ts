import type { DenseVectors, SparseVectors, Vectors } from '../core';
import { dot } from '../linalg/arrays';
import { splitRows } from '../linalg/rows';
import { columnMoments, memoWeighted, mergeMoments, type Moments } from './moments';

/**
 * The weighted population covariance, `size` × `size` and row-major; times n / (n − 1) it is the unbiased one.
 * The array is shared: never change it.
 */
export function populationCovariance(vectors: Vectors, weights?: Float64Array): Float64Array {
  return memoWeighted(vectors, weights, 'covariance', () => {
    const { size } = vectors;
    const moments = columnMoments(vectors, weights);
    const matrix =
      vectors.layout === 'dense' ? denseScatter(vectors, moments, weights) : sparseScatter(vectors, moments, weights);
    for (let first = 0; first < size; first++) {
      for (let second = 0; second <= first; second++)
        matrix[second * size + first] = matrix[first * size + second] /= moments.weightSum;
    }
    return matrix;
  });
}

const BLOCK_ROWS = 64;

/** The lower triangle of the sum of centred outer products. Each block of rows is turned into columns first. */
function denseScatter(
  { rowCount, size, values }: DenseVectors,
  { mean }: Moments,
  weights?: Float64Array,
): Float64Array {
  const scatter = new Float64Array(size * size);
  const block = new Float64Array(size * BLOCK_ROWS);
  const columns = splitRows(block, size);
  for (let start = 0; start < rowCount; start += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, rowCount - start);
    for (let row = 0; row < count; row++) {
      const root = weights ? Math.sqrt(weights[start + row]) : 1;
      for (let slot = 0, at = (start + row) * size; slot < size; slot++, at++)
        block[slot * BLOCK_ROWS + row] = root * (values[at] - mean[slot]);
    }
    for (let first = 0; first < size; first++) {
      for (let second = 0; second <= first; second++)
        scatter[first * size + second] += dot(columns[first], columns[second], count);
    }
  }
  return scatter;
}

/**
 * Centring would fill the rows in, so only the slots that lie far from 0 are centred as they are read. They are the
 * ones that would lose digits, and they are mostly filled anyway. The others' means are taken off at the end.
 */
function sparseScatter(vectors: SparseVectors, moments: Moments, weights?: Float64Array): Float64Array {
  const { rowCount, size, offsets, indices, values } = vectors;
  const { mean, populationVariance, weightSum } = moments;
  const shift = mean.map((value, slot) => (value * value > populationVariance[slot] ? value : 0));
  const shifted = Int32Array.from(shift.keys()).filter((slot) => shift[slot] !== 0);
  const scatter = new Float64Array(size * size);
  const slots = new Int32Array(size);
  const entries = new Float64Array(size);
  for (let row = 0; row < rowCount; row++) {
    let count = 0;
    for (let at = offsets[row], next = 0; at < offsets[row + 1] || next < shifted.length; count++) {
      const stored = at < offsets[row + 1] ? indices[at] : size;
      const slot = next < shifted.length && shifted[next] <= stored ? shifted[next++] : stored;
      slots[count] = slot;
      entries[count] = (slot === stored ? values[at++] : 0) - shift[slot];
    }
    for (let first = 0; first < count; first++) {
      const factor = (weights ? weights[row] : 1) * entries[first];
      const from = slots[first] * size;
      for (let second = 0; second <= first; second++) scatter[from + slots[second]] += factor * entries[second];
    }
  }
  for (let first = 0; first < size; first++) {
    for (let second = 0; second <= first; second++)
      scatter[first * size + second] -= weightSum * (mean[first] - shift[first]) * (mean[second] - shift[second]);
  }
  return scatter;
}

/** The covariance of some rows, with what it takes to merge it. */
export interface Scatter {
  readonly moments: Moments;
  readonly covariance: Float64Array;
}

export function scatterOf(vectors: Vectors, weights?: Float64Array): Scatter {
  return { moments: columnMoments(vectors, weights), covariance: populationCovariance(vectors, weights) };
}

export function mergeScatters(first: Scatter, second: Scatter): Scatter {
  const moments = mergeMoments(first.moments, second.moments);
  if (moments === first.moments || moments === second.moments) return moments === first.moments ? first : second;
  const share = second.moments.weightSum / moments.weightSum;
  const shifts = second.moments.mean.map((mean, slot) => mean - first.moments.mean[slot]);
  const size = shifts.length;
  const covariance = first.covariance.map(
    (value, at) =>
      (1 - share) * (value + share * shifts[Math.floor(at / size)] * shifts[at % size]) + share * second.covariance[at],
  );
  return { moments, covariance };
}
