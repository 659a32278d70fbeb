import { InputError } from '../../base/errors';
import { denseVectors, type Frame, type RowFailures, type VectorColumn } from '../core';
import { emptyCell, fillMissing, reject } from './missing-values';

/** A column of vectors as it is, or one of numbers as vectors of one slot. With `invalid`, empty cells are noted there. */
export function asVectors(frame: Frame, name: string, invalid?: RowFailures): VectorColumn {
  const column = frame.column(name);
  if (column.kind === 'vector') return column;
  if (column.kind !== 'number') {
    const remedy = column.kind === 'text' ? 'a StringIndexer' : 'HashingTF or a CountVectorizer';
    throw new InputError(`Column "${name}" holds text, where numbers or vectors are needed. Use ${remedy} first.`);
  }
  const { levels, source = name } = column;
  const values = invalid
    ? fillMissing(column.values, 0, (row) => reject(invalid, row, emptyCell(source)))
    : column.values;
  return {
    kind: 'vector',
    vectors: denseVectors(frame.rowCount, 1, values),
    groups: [{ name, size: 1, source, levels }],
  };
}
