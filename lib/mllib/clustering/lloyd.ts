// k-means: seeding by k-means++, then Lloyd's iterations.
import type { Random, Vectors } from '../core';
import { addScaled, dot, norm, scale, sum } from '../linalg/arrays';
import { squaredDistanceTo } from '../linalg/distances';
import { addRow } from '../linalg/rows';
import type { Stop } from '../optim/objective';
import { together } from '../core';

export interface Points {
  readonly vectors: Vectors;
  readonly weights: Float64Array;
}

export interface Clustering {
  readonly centres: Float64Array[];
  /** The weighted sum of squared distances to the nearest centre: at the start and after each iteration. */
  readonly costs: number[];
  readonly sizes: number[];
}

/** The nearest centre of each row, and the squared distance to it. */
export function assign(
  vectors: Vectors,
  centres: readonly Float64Array[],
): { clusters: Float64Array; distances: Float64Array } {
  const clusters = new Float64Array(vectors.rowCount);
  const distances = new Float64Array(vectors.rowCount).fill(Infinity);
  centres.forEach((centre, cluster) => {
    const distanceOf = squaredDistanceTo(vectors, centre);
    for (let row = 0; row < vectors.rowCount; row++) {
      const distance = distanceOf(row);
      if (distance < distances[row]) {
        distances[row] = distance;
        clusters[row] = cluster;
      }
    }
  });
  return { clusters, distances };
}

/**
 * Up to `k` distinct rows. Greedy k-means++ draws a few candidates for each, by their squared distance from those
 * before, and keeps the one that lowers the cost most. With `isGreedy` off, every distinct row is as likely.
 */
export function seedCentres(
  { vectors, weights }: Points,
  k: number,
  random: Random,
  isGreedy: boolean,
): Float64Array[] {
  const centres: Float64Array[] = [];
  let nearest: Float64Array = new Float64Array(vectors.rowCount).fill(Infinity);
  while (centres.length < k) {
    const isSpread = isGreedy && centres.length > 0;
    const chances = weights.map((weight, row) => weight * (isSpread ? nearest[row] : Math.sign(nearest[row])));
    if (sum(chances) === 0) break;
    let best: { centre: Float64Array; distances: Float64Array; cost: number } | undefined;
    for (let trial = 0; trial < (isSpread ? 2 + Math.floor(Math.log(k)) : 1); trial++) {
      const centre = new Float64Array(vectors.size);
      addRow(vectors, draw(chances, random), 1, centre);
      const distanceOf = squaredDistanceTo(vectors, centre);
      const distances = nearest.map((distance, row) => Math.min(distance, distanceOf(row)));
      const cost = dot(distances, weights);
      if (!best || cost < best.cost) best = { centre, distances, cost };
    }
    if (!best) break;
    centres.push(best.centre);
    nearest = best.distances;
  }
  return centres;
}

function draw(chances: Float64Array, random: Random): number {
  let left = random.next() * sum(chances);
  for (let row = 0; row < chances.length; row++) if ((left -= chances[row]) < 0) return row;
  return chances.findLastIndex((chance) => chance > 0);
}

/** Runs until no centre moves further than `tol`. On a sphere, for the cosine distance, centres keep length 1. */
export function lloyd(points: Points, start: Float64Array[], stop: Stop, isSphere: boolean = false): Clustering {
  return iterateCentres((centres) => sumClusters(points, centres), start, stop, isSphere);
}

/** The rows nearest to each centre: their weighted sum, their weight and their number. */
export interface ClusterSums {
  cost: number;
  sums: Float64Array[];
  totals: Float64Array;
  sizes: Float64Array;
}

export function sumClusters({ vectors, weights }: Points, centres: readonly Float64Array[]): ClusterSums {
  const { clusters, distances } = assign(vectors, centres);
  const sums = centres.map(() => new Float64Array(vectors.size));
  const [totals, sizes] = [new Float64Array(centres.length), new Float64Array(centres.length)];
  for (let row = 0; row < vectors.rowCount; row++) {
    addRow(vectors, row, weights[row], sums[clusters[row] | 0]);
    totals[clusters[row] | 0] += weights[row];
    sizes[clusters[row] | 0]++;
  }
  return { cost: dot(distances, weights), sums, totals, sizes };
}

/** Lloyd's iterations, each on one sum over the rows. */
export function iterateCentres(
  sumAt: (centres: Float64Array[]) => ClusterSums,
  start: Float64Array[],
  { maxIter, tol }: Stop,
  isSphere: boolean,
): Clustering {
  const costs: number[] = [];
  for (let centres = start, move = Infinity; ;) {
    const { cost, sums, totals, sizes } = sumAt(centres);
    costs.push(cost);
    if (costs.length > maxIter || move <= tol) return { centres, costs, sizes: [...sizes] };
    move = 0;
    centres = centres.map((old, cluster) => {
      const divisor = isSphere ? norm(sums[cluster]) : totals[cluster];
      if (divisor === 0) return old;
      const centre = scale(sums[cluster].slice(), 1 / divisor);
      move = Math.max(move, norm(addScaled(centre.slice(), -1, old)));
      return centre;
    });
  }
}

const MOST_STARTS = 20;
const WORK_FOR_STARTS = 2e6;

/** The best of several random starts: many while an iteration is cheap, and one once it takes millions of products. */
export function bestOfStarts<Fit>(
  workPerIteration: number,
  fit: (start: number) => Fit,
  costOf: (fit: Fit) => number,
): Fit {
  const count = Math.max(1, Math.min(MOST_STARTS, Math.floor(WORK_FOR_STARTS / workPerIteration)));
  return together([...Array(count).keys()], fit).reduce((best, other) => (costOf(other) < costOf(best) ? other : best));
}
