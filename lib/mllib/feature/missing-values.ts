import type { RowFailures } from '../core';

/** Notes why a row is invalid. The first reason stands. */
export function reject(invalid: RowFailures, row: number, reason: string): void {
  if (!invalid.has(row)) invalid.set(row, reason);
}

export const emptyCell = (column: string): string => `"${column}" is empty.`;

/** The values with their missing values filled: the same array if it has none. `onMissing` hears of each. */
export function fillMissing(values: Float64Array, filler: number, onMissing?: (row: number) => void): Float64Array {
  let filled = values;
  for (let row = 0; row < values.length; row++) {
    if (!Number.isNaN(values[row])) continue;
    if (filled === values) filled = values.slice();
    filled[row] = filler;
    onMissing?.(row);
  }
  return filled;
}

/** The values without their missing values, and without `missing`: the same array if it has none. */
export function presentValues(values: Float64Array, missing: number = NaN): Float64Array {
  let count = 0;
  while (count < values.length && !Number.isNaN(values[count]) && values[count] !== missing) count++;
  if (count === values.length) return values;
  const present = values.slice();
  for (let row = count; row < values.length; row++) {
    if (!Number.isNaN(values[row]) && values[row] !== missing) present[count++] = values[row];
  }
  return present.subarray(0, count);
}
