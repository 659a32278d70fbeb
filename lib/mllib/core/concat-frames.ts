// Frames as plain data, which can be stored, and several of those as one frame.
import type { Column, TextColumn, TokensColumn, VectorColumn } from './columns';
import { Frame } from './frame';
import { denseVectors, sparseVectors, type SparseVectors, type Vectors } from './vectors';

export interface PlainFrame {
  rowCount: number;
  columns: [name: string, column: Column][];
}

export function plainFrame(frame: Frame, names: readonly string[] = frame.names): PlainFrame {
  return { rowCount: frame.rowCount, columns: names.map((name) => [name, frame.column(name)]) };
}

/** The parts have the same columns, in the same order. */
export function concatFrames(parts: readonly PlainFrame[]): Frame {
  const rowCount = parts.reduce((sum, part) => sum + part.rowCount, 0);
  return Frame.of(
    rowCount,
    parts[0].columns.map(([name], at) => [name, concatColumns(parts.map(({ columns }) => columns[at][1]))]),
  );
}

export function concatArrays<Whole extends Float64Array | Int32Array>(
  Kind: new (length: number) => Whole,
  parts: readonly ArrayLike<number>[],
): Whole {
  const whole = new Kind(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function concatColumns(parts: readonly Column[]): Column {
  const [first] = parts;
  if (first.kind === 'number')
    return {
      ...first,
      values: concatArrays(
        Float64Array,
        (parts as (typeof first)[]).map(({ values }) => values),
      ),
    };
  if (first.kind === 'vector')
    return { ...first, vectors: concatVectors((parts as VectorColumn[]).map(({ vectors }) => vectors)) };
  const codeOf = new Map<string, number>();
  const recoded = (parts as TextColumn[]).map(({ codes, dictionary }) =>
    codes.map((code) => {
      if (code < 0) return -1;
      if (!codeOf.has(dictionary[code])) codeOf.set(dictionary[code], codeOf.size);
      return codeOf.get(dictionary[code]) as number;
    }),
  );
  const words = { codes: concatArrays(Int32Array, recoded), dictionary: [...codeOf.keys()] };
  return first.kind === 'text'
    ? { ...first, ...words }
    : { ...first, ...words, offsets: concatOffsets(parts as TokensColumn[]) };
}

function concatVectors(parts: readonly Vectors[]): Vectors {
  const [{ size }] = parts;
  const valuesOf = (all: readonly Vectors[]): Float64Array =>
    concatArrays(
      Float64Array,
      all.map(({ values }) => values),
    );
  if (parts.every(({ layout }) => layout === 'dense'))
    return denseVectors(
      parts.reduce((sum, { rowCount }) => sum + rowCount, 0),
      size,
      valuesOf(parts),
    );
  const sparse = parts.map(toSparse);
  return sparseVectors(
    size,
    concatOffsets(sparse),
    concatArrays(
      Int32Array,
      sparse.map(({ indices }) => indices),
    ),
    valuesOf(sparse),
  );
}

function concatOffsets(parts: readonly { offsets: Int32Array }[]): Int32Array {
  const lengths = parts.map(({ offsets }) => offsets.subarray(1).map((end, row) => end - offsets[row]));
  const offsets = concatArrays(Int32Array, [[0], ...lengths]);
  for (let row = 1; row < offsets.length; row++) offsets[row] += offsets[row - 1];
  return offsets;
}

export function toSparse(vectors: Vectors): SparseVectors {
  if (vectors.layout === 'sparse') return vectors;
  const { rowCount, size, values } = vectors;
  const [offsets, indices] = [new Int32Array(rowCount + 1), [] as number[]];
  for (let row = 0; row < rowCount; row++) {
    for (let slot = 0; slot < size; slot++) if (values[row * size + slot] !== 0) indices.push(slot);
    offsets[row + 1] = indices.length;
  }
  return sparseVectors(
    size,
    offsets,
    Int32Array.from(indices),
    values.filter((value) => value !== 0),
  );
}
