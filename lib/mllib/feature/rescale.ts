// What all scalers share.
import { InputError } from '../../base/errors';
import { readFeatures, toDense, type Frame, type Rows, type Vectors } from '../core';
import { columnMoments, mergeMoments, type Moments } from '../stat/moments';
import type { ColumnPair } from './column-params';
import { withoutLevels } from './slots';

/** Turns each slot's x into (x − shift) × scale + offset. */
export interface Rescaling {
  readonly scale: Float64Array;
  readonly shift?: Float64Array;
  readonly offset?: Float64Array;
}

export const reciprocalOrZero = (value: number): number => (value === 0 ? 0 : 1 / value);

export function vectorsToFit(frame: Frame, name: string): Vectors {
  const { vectors } = frame.vectors(name);
  if (vectors.rowCount === 0) throw new InputError('There are no rows to fit on.');
  return vectors;
}

export function momentsToFit(rows: Rows, name: string): Moments {
  return rows.sum(`moments of ${name}`, {
    accumulate: (frame) => columnMoments(vectorsToFit(frame, name)),
    merge: mergeMoments,
  });
}

/** Sparse vectors stay sparse, unless a zero becomes something else. */
export function rescale(frame: Frame, { input, output }: ColumnPair, { scale, shift, offset }: Rescaling): Frame {
  const given = readFeatures(frame, input, scale.length);
  const movesZero = (factor: number, slot: number): boolean => (shift?.[slot] ?? 0) * factor !== (offset?.[slot] ?? 0);
  const vectors = (shift || offset) && scale.some(movesZero) ? toDense(given) : given;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  const from = vectors.values;
  const values = vectors === given ? new Float64Array(from.length) : from;
  for (let at = 0, denseSlot = 0; at < from.length; at++) {
    const slot = indices ? indices[at] : denseSlot;
    values[at] = (from[at] - (shift ? shift[slot] : 0)) * scale[slot] + (offset ? offset[slot] : 0);
    if (++denseSlot === scale.length) denseSlot = 0;
  }
  const groups = withoutLevels(frame.vectors(input).groups);
  return frame.with(output, { kind: 'vector', vectors: { ...vectors, values }, groups });
}
