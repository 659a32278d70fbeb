import { InputError } from '../../base/errors';
import { readWeights, requireFinite, type Frame } from '../core';
import { dot } from '../linalg/arrays';
import type { Points } from './lloyd';

export function readPoints(frame: Frame, params: { featuresCol: string; weightCol?: string }): Points {
  if (frame.rowCount === 0) throw new InputError('There are no rows to fit on.');
  const { vectors } = frame.vectors(params.featuresCol);
  requireFinite(vectors, params.featuresCol);
  if (!Number.isFinite(4 * dot(vectors.values, vectors.values)))
    throw new InputError('A feature is too large to square. Scale it down first.');
  return { vectors, weights: readWeights(frame, params.weightCol) ?? new Float64Array(frame.rowCount).fill(1) };
}

/** A start is chosen among at most this many rows. */
export const STARTING_ROWS = 100_000;
