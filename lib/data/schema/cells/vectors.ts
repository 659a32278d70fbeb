// The ways files spell a vector: a list of numbers, Spark's VectorUDT, or either as Spark prints it.
import { sparseVectors, toDense, type Vectors } from '../../../mllib/core/vectors';
import { DATA_LIMITS } from '../../limits';
import { textAt, type Cells } from './cells';

export interface VectorCell {
  /** Absent where the file does not say, as in LIBSVM. */
  size?: number;
  /** Absent in a dense vector. */
  indices?: number[];
  values: number[];
}

const isNumbers = (list: unknown): list is number[] => Array.isArray(list) && list.every(Number.isFinite);

export function asVector(value: unknown): VectorCell | undefined {
  if (typeof value === 'string') return printedVector(value);
  if (isNumbers(value)) return value.length > 0 ? { size: value.length, values: value } : undefined;
  if (typeof value !== 'object' || value === null) return undefined;
  const { size, indices, values } = value as Record<string, unknown>;
  if (!isNumbers(values)) return undefined;
  if (indices == null) return { size: values.length, values };
  if (!isNumbers(indices) || indices.length !== values.length) return undefined;
  const end = size ?? DATA_LIMITS.vectorSize;
  if (typeof end !== 'number' || !Number.isInteger(end) || end > DATA_LIMITS.vectorSize) return undefined;
  const ascends = indices.every(
    (index, at) => Number.isInteger(index) && index > (indices[at - 1] ?? -1) && index < end,
  );
  return ascends ? { size: size == null ? undefined : end, indices, values } : undefined;
}

/** `[1.0,2.0]` or `(5,[0,3],[1.0,2.0])`. */
function printedVector(text: string): VectorCell | undefined {
  if (!/^[[(][-+\d.,e\s[\]]+[\])]$/i.test(text)) return undefined;
  try {
    const list = JSON.parse(`[${text.slice(1, -1)}]`) as unknown[];
    return asVector(text[0] === '[' ? list : { size: list[0], indices: list[1], values: list[2] });
  } catch {
    return undefined;
  }
}

export function vectorAt(cells: Cells, row: number): VectorCell | undefined {
  return asVector(cells.kind === 'values' ? cells.values[row] : textAt(cells, row));
}

/** The fewest slots that hold the vector. */
export function slotsOf({ size, indices }: VectorCell): number {
  return size ?? (indices?.at(-1) ?? -1) + 1;
}

/** Sparse rows of one size, with zeros for a missing one. */
export function packVectors(cells: readonly (VectorCell | undefined)[], size: number): Vectors {
  const offsets = new Int32Array(cells.length + 1);
  const indices: number[] = [];
  const values: number[] = [];
  cells.forEach((cell, row) => {
    cell?.values.forEach((value, at) => {
      if (value === 0) return;
      indices.push(cell.indices?.[at] ?? at);
      values.push(value);
    });
    offsets[row + 1] = values.length;
  });
  return sparseVectors(size, offsets, Int32Array.from(indices), Float64Array.from(values));
}

/** Whichever layout is smaller. */
export function compactVectors(vectors: Vectors): Vectors {
  return vectors.values.length * 1.5 >= vectors.rowCount * vectors.size ? toDense(vectors) : vectors;
}
