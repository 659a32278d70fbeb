// Spark's vectors and matrices as Parquet holds them, dense or sparse, read into flat arrays.
import { z } from 'zod';

const DENSE = 1;
const MOST_CELLS = 2 ** 26;

/** Unlike `z.number()`, it lets NaN and the infinities through. */
export const double = z.custom<number>((value) => typeof value === 'number', 'expected a number');
export const index = z.int().min(0);
export const doubles = z.custom<number[]>(
  (list) => Array.isArray(list) && list.every((value) => typeof value === 'number'),
  'expected numbers',
);

function refuse(context: z.RefinementCtx, problem: string): never {
  context.addIssue(problem);
  return z.NEVER;
}

export const vector = z
  .object({ type: index, size: index.nullish(), indices: doubles.nullish(), values: doubles })
  .transform(({ type, size, indices, values }, context) => {
    if (type === DENSE) return Float64Array.from(values);
    if (size == null || size > MOST_CELLS || indices?.length !== values.length || !indices.every(below(size))) {
      return refuse(context, 'its indices do not fit its size');
    }
    const dense = new Float64Array(size);
    indices.forEach((slot, at) => (dense[slot] = values[at]));
    return dense;
  });

export interface Matrix {
  readonly rows: number;
  readonly columns: number;
  readonly byRow: Float64Array;
  readonly byColumn: Float64Array;
}

/** Spark stores column after column, or row after row when `isTransposed`; `colPtrs` then points at rows. */
export const matrix = z
  .object({
    type: index,
    numRows: index,
    numCols: index,
    colPtrs: doubles.nullish(),
    rowIndices: doubles.nullish(),
    values: doubles,
    isTransposed: z.boolean(),
  })
  .transform(
    ({ type, numRows: rows, numCols: columns, colPtrs, rowIndices, values, isTransposed }, context): Matrix => {
      const [lines, length] = isTransposed ? [rows, columns] : [columns, rows];
      if (rows * columns > MOST_CELLS) return refuse(context, 'it is too large');
      const stored = new Float64Array(rows * columns);
      if (type === DENSE) {
        if (values.length !== stored.length) return refuse(context, 'its values do not fit its shape');
        stored.set(values);
      } else {
        const isWhole =
          colPtrs?.length === lines + 1 && colPtrs.every(below(values.length + 1)) && colPtrs[lines] === values.length;
        if (!isWhole || rowIndices?.length !== values.length || !rowIndices.every(below(length))) {
          return refuse(context, 'its indices do not fit its shape');
        }
        for (let line = 0; line < lines; line++) {
          for (let at = colPtrs[line]; at < colPtrs[line + 1]; at++)
            stored[line * length + rowIndices[at]] = values[at];
        }
      }
      const flipped = stored.map((_, at) => stored[(at % lines) * length + Math.floor(at / lines)]);
      return { rows, columns, byRow: isTransposed ? stored : flipped, byColumn: isTransposed ? flipped : stored };
    },
  );

const below = (end: number) => (value: number) => Number.isInteger(value) && value >= 0 && value < end;

export function joinArrays(arrays: readonly Float64Array[]): Float64Array {
  return Float64Array.from(arrays.flatMap((array) => [...array]));
}
