import { InputError } from '../../base/errors';
import type { Vectors } from '../core';
import { rowStart, squaredNormOfRow } from './rows';

/** Gives the squared distance from any row to `point`. A sparse row costs only its stored values. */
export function squaredDistanceTo(vectors: Vectors, point: Float64Array): (row: number) => number {
  if (vectors.layout === 'sparse') {
    const { offsets, indices, values } = vectors;
    // Summed in the order of `covered` below, so that a row lies at exactly 0 from itself.
    const whole = point.reduce((sum, value) => sum + value * value, 0);
    return (row) => {
      let stored = 0;
      let covered = 0;
      for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) {
        const value = point[indices[at]];
        stored += (values[at] - value) * (values[at] - value);
        covered += value * value;
      }
      return stored + Math.max(0, whole - covered);
    };
  }
  const { size, values } = vectors;
  return (row) => {
    let sum = 0;
    for (let slot = 0, at = row * size; slot < size; slot++, at++)
      sum += (values[at] - point[slot]) * (values[at] - point[slot]);
    return sum;
  };
}

/**
 * The rows at length 1, where a squared distance is twice the cosine distance.
 * A row of zeros has no direction: it is handed to `onZero`, and stays as it is.
 */
export function unitRows(vectors: Vectors, onZero: (row: number) => void = refuseZeroRow): Vectors {
  const values = vectors.values.slice();
  for (let row = 0; row < vectors.rowCount; row++) {
    const length = Math.sqrt(squaredNormOfRow(vectors, row));
    if (length === 0) onZero(row);
    else for (let at = rowStart(vectors, row); at < rowStart(vectors, row + 1); at++) values[at] /= length;
  }
  return { ...vectors, values };
}

export const NO_DIRECTION = 'every feature is 0, so there is no cosine distance.';

function refuseZeroRow(row: number): never {
  throw new InputError(`Row ${row + 1}: ${NO_DIRECTION} Leave such rows out, or use the Euclidean distance.`);
}
