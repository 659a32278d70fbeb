// What a model costs to serve, and the bounds that the default search's winner keeps.
import type { ServingCost } from '../types';

/** A row within this speed is also answered well within 10 ms when it comes alone. */
export const SERVING_BOUNDS: ServingCost = { bytes: 20e6, rowsPerSecond: 20_000 };

export const isServable = (cost?: ServingCost): boolean =>
  !cost || (cost.bytes <= SERVING_BOUNDS.bytes && cost.rowsPerSecond >= SERVING_BOUNDS.rowsPerSecond);

/** Of models that all score every row. */
export function costOfAll(costs: readonly (ServingCost | undefined)[]): ServingCost {
  const known = costs.filter((cost) => cost !== undefined);
  return {
    bytes: known.reduce((sum, { bytes }) => sum + bytes, 0),
    rowsPerSecond: Math.round(1 / known.reduce((sum, { rowsPerSecond }) => sum + 1 / rowsPerSecond, 1e-9)),
  };
}
