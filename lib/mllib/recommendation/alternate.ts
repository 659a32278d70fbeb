// Alternating least squares. With the users' factors fixed, each item's are one small ridge regression, and then the
// other way round. The penalty grows with the number of ratings (Zhou et al., 2008), as in Spark.
//
// For implicit feedback (Hu, Koren and Volinsky, 2008) every pair counts: an absent one as a 0 of weight 1, and a rated
// one as a 1 of weight 1 + alpha x rating. The absent ones add the same Gram matrix to every regression, so it is made once.
//
// Factors are float32, and the normal equations float64, held as their lower triangle, row after row. A pass costs
// ratings x rank² / 2 to add up, and (users + items) x rank³ / 6 to solve.
import { Random } from '../core';
import { historyOf, type RatingRows, type Ratings } from './ratings';

export interface AlsOptions {
  rank: number;
  maxIter: number;
  regParam: number;
  implicitPrefs: boolean;
  alpha: number;
  nonnegative: boolean;
  biases: boolean;
  seed: number;
}

export interface Factors {
  readonly rank: number;
  /** A row of `rank` numbers for each id. */
  readonly users: Float32Array;
  readonly items: Float32Array;
}

/** Keeps a system solvable without a penalty, as a share of its diagonal. */
const JITTER = 1e-10;
const MOST_SWEEPS = 200;
const SWEEP_TOLERANCE = 1e-5;

export function alternate({ users: userIds, items: itemIds, byUser, byItem }: Ratings, options: AlsOptions): Factors {
  const { rank, maxIter, seed, implicitPrefs, nonnegative, biases } = options;
  const random = new Random(seed);
  // Ratings share a large mean. Factors that start on one side of 0 have found it already.
  const centre = (implicitPrefs || biases) && !nonnegative ? 0.5 : 0;
  const start = (count: number): Float32Array =>
    new Float32Array(count * rank).map(() => (random.next() - centre) * Math.sqrt(3 / rank));
  const [users, items] = [start(userIds.length), start(itemIds.length)];
  for (let pass = 0; pass < maxIter; pass++) {
    solveSide(byItem, users, items, options);
    solveSide(byUser, items, users, options);
  }
  return { rank, users, items };
}

/** A user's factors end in [mean + bias, 1] and an item's in [1, bias], so that a score is still one dot product. */
export function alternateWithBiases(ratings: Ratings, options: AlsOptions): Factors {
  const { mean, userBiases, itemBiases } = historyOf(ratings);
  const residuals = (rows: RatingRows, own: Float32Array, others: Float32Array): RatingRows => {
    const values = rows.values.slice();
    own.forEach((bias, row) => {
      for (let at = rows.offsets[row]; at < rows.offsets[row + 1]; at++)
        values[at] -= mean + bias + others[rows.indices[at]];
    });
    return { ...rows, values };
  };
  const byUser = residuals(ratings.byUser, userBiases, itemBiases);
  const byItem = residuals(ratings.byItem, itemBiases, userBiases);
  const { rank, users, items } = alternate({ ...ratings, byUser, byItem }, options);
  const extended = (factors: Float32Array, biases: Float32Array, ending: (bias: number) => number[]): Float32Array => {
    const wider = new Float32Array(biases.length * (rank + 2));
    biases.forEach((bias, row) =>
      wider.set([...factors.subarray(row * rank, (row + 1) * rank), ...ending(bias)], row * (rank + 2)),
    );
    return wider;
  };
  return {
    rank: rank + 2,
    users: extended(users, userBiases, (bias) => [mean + bias, 1]),
    items: extended(items, itemBiases, (bias) => [1, bias]),
  };
}

function solveSide(rows: RatingRows, fixed: Float32Array, solved: Float32Array, options: AlsOptions): void {
  const { rank, regParam, implicitPrefs, alpha, nonnegative } = options;
  const { offsets, indices, values } = rows;
  const shared = new Float64Array((rank * (rank + 1)) / 2);
  if (implicitPrefs)
    for (let start = 0; start < fixed.length; start += rank) addPair(shared, fixed, rank, start, 1, start, 0);
  const [gram, right] = [shared.slice(), new Float64Array(rank)];
  for (let row = 0; row + 1 < offsets.length; row++) {
    gram.set(shared);
    right.fill(0);
    const end = offsets[row + 1];
    let [count, waiting, waitingWeight] = [0, -1, 0];
    for (let at = offsets[row]; at < end; at++) {
      const start = indices[at] * rank;
      const rating = values[at];
      const weight = implicitPrefs ? alpha * Math.abs(rating) : 1;
      if (!implicitPrefs || rating > 0) {
        count++;
        const goal = implicitPrefs ? 1 + weight : rating;
        for (let slot = 0; slot < rank; slot++) right[slot] += goal * fixed[start + slot];
      }
      if (waiting < 0 && at + 1 < end) {
        waiting = start;
        waitingWeight = weight;
      } else {
        addPair(gram, fixed, rank, start, weight, Math.max(waiting, 0), waiting < 0 ? 0 : waitingWeight);
        waiting = -1;
      }
    }
    for (let slot = 0, at = 0; slot < rank; slot++, at += slot + 1)
      gram[at] += regParam * count + JITTER * (gram[at] || 1);
    if (nonnegative) solveNonnegative(gram, right, solved.subarray(row * rank, (row + 1) * rank));
    else solved.set(solveInPlace(gram, right), row * rank);
  }
}

/** Adds two weighted outer products at once, which halves the passes over the matrix. */
function addPair(
  gram: Float64Array,
  factors: Float32Array,
  rank: number,
  first: number,
  firstWeight: number,
  second: number,
  secondWeight: number,
): void {
  for (let row = 0, at = 0; row < rank; row++) {
    const one = firstWeight * factors[first + row];
    const other = secondWeight * factors[second + row];
    for (let column = 0; column <= row; column++)
      gram[at++] += one * factors[first + column] + other * factors[second + column];
  }
}

/** By Cholesky's method, with nothing allocated, since it runs for every user and item. The diagonal holds reciprocals. */
function solveInPlace(gram: Float64Array, right: Float64Array): Float64Array {
  const size = right.length;
  for (let row = 0, start = 0; row < size; start += ++row) {
    let [diagonal, rest] = [gram[start + row], right[row]];
    for (let column = 0, other = 0; column < row; other += ++column) {
      let value = gram[start + column];
      for (let at = 0; at < column; at++) value -= gram[start + at] * gram[other + at];
      gram[start + column] = value *= gram[other + column];
      diagonal -= value * value;
      rest -= value * right[column];
    }
    gram[start + row] = diagonal > 0 ? 1 / Math.sqrt(diagonal) : 0;
    right[row] = rest * gram[start + row];
  }
  for (let row = size - 1; row >= 0; row--) {
    const start = (row * (row + 1)) >> 1;
    const value = (right[row] *= gram[start + row]);
    for (let column = 0; column < row; column++) right[column] -= value * gram[start + column];
  }
  return right;
}

/** Coordinate descent from the last pass's answer, which `x` holds. */
function solveNonnegative(gram: Float64Array, right: Float64Array, x: Float32Array): void {
  for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
    let [moved, largest] = [0, 0];
    for (let row = 0, start = 0; row < x.length; start += ++row) {
      let rest = right[row];
      for (let column = 0; column < row; column++) rest -= gram[start + column] * x[column];
      for (let below = row + 1; below < x.length; below++) rest -= gram[((below * (below + 1)) >> 1) + row] * x[below];
      const value = Math.max(0, rest / gram[start + row]);
      moved = Math.max(moved, Math.abs(value - x[row]));
      largest = Math.max(largest, (x[row] = value));
    }
    if (moved <= SWEEP_TOLERANCE * largest) return;
  }
}
