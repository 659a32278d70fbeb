import { InputError } from '../../base/errors';
import type { Vectors } from '../core';
import { scale, sum } from '../linalg/arrays';
import { squaredDistanceTo, unitRows } from '../linalg/distances';
import { addRow } from '../linalg/rows';

/**
 * The mean silhouette as Spark defines it, on squared distances. A row's mean squared distance to a cluster's rows is
 * its squared distance to their centre plus their own mean one, so the time is linear in the rows.
 */
export function silhouette(
  features: Vectors,
  clusters: Float64Array,
  weights?: Float64Array,
  distanceMeasure: 'squaredEuclidean' | 'cosine' = 'squaredEuclidean',
): number {
  const vectors = distanceMeasure === 'cosine' ? unitRows(features) : features;
  const weightOf = (row: number): number => (weights ? weights[row] : 1);
  const members = new Map<number, number[]>();
  clusters.forEach((cluster, row) => {
    if (weightOf(row) > 0) (members.get(cluster) ?? members.set(cluster, []).get(cluster))?.push(row);
  });
  if (members.size < 2)
    throw new InputError('A silhouette needs two clusters or more, but every row is in the same one.');

  const groups = [...members.values()].map((rows) => {
    const weight = sum(Float64Array.from(rows, weightOf));
    const centre = new Float64Array(vectors.size);
    for (const row of rows) addRow(vectors, row, weightOf(row), centre);
    const toCentre = squaredDistanceTo(vectors, scale(centre, 1 / weight));
    const spread = rows.reduce((total, row) => total + weightOf(row) * toCentre(row), 0) / weight;
    return { rows, weight, meanDistance: (row: number) => toCentre(row) + spread };
  });

  let total = 0;
  for (const own of groups) {
    // A row that is alone in its cluster scores 0.
    if (own.rows.length === 1) continue;
    for (const row of own.rows) {
      const within = (own.meanDistance(row) * own.weight) / (own.weight - weightOf(row));
      let nearest = Infinity;
      for (const other of groups) if (other !== own) nearest = Math.min(nearest, other.meanDistance(row));
      if (within !== nearest) total += (weightOf(row) * (nearest - within)) / Math.max(within, nearest);
    }
  }
  return total / groups.reduce((weight, group) => weight + group.weight, 0);
}
