// The ids of users and of items: whole numbers, as in Spark, or text.
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { numberColumn, type Frame, type NumberColumn, type TextColumn } from '../core';
import { compareLabels } from '../feature/labels';

/** Distinct and ascending. An id's position is its index. */
export type Ids = Float64Array | readonly string[];
export type IdColumn = NumberColumn | TextColumn;

export const hasTextIds = (ids: Ids): ids is readonly string[] => Array.isArray(ids);

export function readIds(frame: Frame, name: string): IdColumn {
  const column = frame.column(name);
  if (column.kind === 'number' || column.kind === 'text') return column;
  throw new InputError(`Column "${name}" holds lists, but an id is a whole number or text.`);
}

/** Null for an empty cell. */
export function idAt(column: IdColumn, row: number): string | number | null {
  if (column.kind === 'text') return column.codes[row] < 0 ? null : column.dictionary[column.codes[row]];
  return Number.isNaN(column.values[row]) ? null : column.values[row];
}

export function distinctIds(column: IdColumn, name: string): Ids {
  if (column.kind === 'text') {
    const codes = [...new Set(column.codes)].filter((code) => code >= 0);
    return codes.map((code) => column.dictionary[code]).sort(compareLabels);
  }
  const ids = Float64Array.from(new Set(column.values)).filter((id) => !Number.isNaN(id));
  const odd = ids.find((id) => !Number.isSafeInteger(id));
  if (odd === undefined) return ids.sort();
  throw new InputError(
    `Column "${name}" holds ${odd}, but an id is text or a whole number below 2^53. Read it as text.`,
  );
}

/** Each row's index among the ids, or -1. The text `7` finds the number 7, and the other way round. */
export function indicesOf(ids: Ids, column: IdColumn): Int32Array {
  const isText = column.kind === 'text';
  const indexOf = memo(ids, `by ${column.kind}`, () => {
    const keys = [...ids].map((id) => (isText ? String(id) : String(Number(id)) === String(id) ? Number(id) : id));
    return new Map(keys.map((key, index) => [key, index]));
  });
  if (!isText) {
    const indices = new Int32Array(column.values.length);
    for (let row = 0; row < indices.length; row++) indices[row] = indexOf.get(column.values[row]) ?? -1;
    return indices;
  }
  const byCode = column.dictionary.map((text) => indexOf.get(text) ?? -1);
  return column.codes.map((code) => (code < 0 ? -1 : byCode[code]));
}

/** The ids at these indices; -1 leaves a cell empty. */
export function idColumn(ids: Ids, indices: Int32Array): IdColumn {
  if (hasTextIds(ids)) return { kind: 'text', codes: indices, dictionary: ids };
  const values = new Float64Array(indices).map((index) => ids[index] ?? NaN);
  return numberColumn(values, { origin: 'integer' });
}
