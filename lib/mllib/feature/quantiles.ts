import { z } from 'zod';

export const relativeError = z
  .number()
  .min(0)
  .max(1)
  .default(0.001)
  .describe('The error allowed in a quantile; quantiles are always exact here.');

/**
 * The first value at or past the given share of them, which is Spark's `approxQuantile` with no error.
 * `zeros` counts further values of 0, which a sparse vector does not store.
 */
export function quantileOfSorted(sorted: Float64Array, share: number, zeros: number = 0): number {
  const rank = Math.max(0, Math.ceil(share * (sorted.length + zeros)) - 1);
  if (zeros === 0 || sorted[rank] < 0) return sorted[rank];
  return rank < zeros ? 0 : Math.max(0, sorted[rank - zeros]);
}
