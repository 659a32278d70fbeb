// The DataFrame calls that nearly every PySpark script makes, for Arrow tables.
import type { Table } from 'apache-arrow';
import { InputError } from '../base/errors';
import {
  denseVectors,
  Frame,
  fromArrow,
  numberColumn,
  Random,
  rowsWhere,
  sparseVectors,
  textAt,
  textColumn,
  toArrow,
  vectorAt,
  vectorColumn,
  type Column,
  type Vectors,
} from './core';

/** A long vector by its non-zero slots, with ascending indices. */
export interface SparseVector {
  readonly size: number;
  readonly indices: readonly number[];
  readonly values: readonly number[];
}

export type Cell = number | string | boolean | Date | number[] | string[] | SparseVector | null;

/** Up to this size a collected vector is a list with all its zeros. */
const MOST_LISTED_SLOTS = 1024;

/** A table from plain rows. A list of numbers is a vector; null and a missing key are missing values. */
export function createDataFrame(rows: readonly object[]): Table {
  const names = new Set(rows.flatMap((row) => Object.keys(row)));
  const cellsOf = (name: string): unknown[] =>
    rows.map((row): unknown => (Object.hasOwn(row, name) ? Reflect.get(row, name) : null));
  return toArrow(
    Frame.of(
      rows.length,
      [...names].map((name) => [name, columnOf(name, cellsOf(name))]),
    ),
  );
}

/** A table's rows as plain objects. */
export function collect(table: Table): Record<string, Cell>[] {
  const frame = fromArrow(table);
  const columns = frame.names.map((name) => [name, frame.column(name)] as const);
  return Array.from({ length: frame.rowCount }, (_, row) =>
    Object.fromEntries(columns.map(([name, column]) => [name, cellAt(column, row)])),
  );
}

/** Prints the first rows as Spark does. `truncate` is the most characters of a cell, and `false` shows them all. */
export function show(table: Table, count?: number, truncate?: number | boolean): void {
  console.log(showString(table, count, truncate));
}

export function showString(table: Table, count: number = 20, truncate: number | boolean = true): string {
  const most = truncate === true ? 20 : Number(truncate) || Infinity;
  const frame = fromArrow(table);
  const spell = (cell: Cell): string => {
    if (cell instanceof Date) return cell.toISOString();
    if (Array.isArray(cell)) return `[${cell.join(', ')}]`;
    if (cell && typeof cell === 'object') return `(${cell.size},[${cell.indices.join()}],[${cell.values.join()}])`;
    return String(cell ?? 'NULL');
  };
  const fit = (text: string): string => {
    const line = text.replace(/\p{Cc}/gu, (control) => JSON.stringify(control).slice(1, -1));
    if (line.length <= most) return line;
    return most < 4 ? line.slice(0, most) : `${line.slice(0, most - 3)}...`;
  };
  const shown = Math.max(0, Math.min(count, frame.rowCount));
  const columns = frame.names.map((name) => {
    const cells = [name, ...Array.from({ length: shown }, (_, row) => spell(cellAt(frame.column(name), row)))].map(fit);
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.length), 3);
    return cells.map((cell) => (most < Infinity ? cell.padStart(width) : cell.padEnd(width)));
  });
  const rule = `+${columns.map(([name]) => '-'.repeat(name.length)).join('+')}+`;
  const [header, ...rows] = Array.from(
    { length: shown + 1 },
    (_, row) => `|${columns.map((cells) => cells[row]).join('|')}|`,
  );
  const note = shown < frame.rowCount ? [`only showing top ${shown} ${shown === 1 ? 'row' : 'rows'}`] : [];
  return [rule, header, rule, ...rows, rule, ...note].join('\n');
}

/** Deals the rows at random into tables whose sizes are in proportion to `weights`. Each keeps its rows in order. */
export function randomSplit(table: Table, weights: readonly number[], seed: number = 0): Table[] {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  if (!(total > 0 && total < Infinity) || weights.some((weight) => weight < 0))
    throw new InputError('randomSplit needs weights that are 0 or more and not all 0, such as [0.8, 0.2].');
  const frame = fromArrow(table);
  const parts = new Int32Array(frame.rowCount);
  let before = 0;
  weights.forEach((weight, part) => {
    parts.fill(part, Math.round((frame.rowCount * before) / total));
    before += weight;
  });
  new Random(seed).shuffle(parts);
  return weights.map((_, part) => toArrow(frame.take(rowsWhere(frame.rowCount, (row) => parts[row] === part))));
}

function kindOf(cell: unknown): string {
  if (typeof cell !== 'object' || cell === null) return typeof cell === 'bigint' ? 'number' : typeof cell;
  if ('getTime' in cell) return 'date';
  return 'length' in cell || 'indices' in cell ? 'list' : 'object';
}

function columnOf(name: string, cells: unknown[]): Column {
  const kind = kindOf(cells.find((cell) => cell != null) ?? 0);
  const odd = cells.findIndex((cell) => cell != null && kindOf(cell) !== kind);
  if (odd >= 0)
    throw new InputError(`Row ${odd + 1}: "${name}" holds a ${kindOf(cells[odd])}, but before it a ${kind}.`);
  const numbers = (): Float64Array => Float64Array.from(cells, (cell) => Number(cell ?? NaN));
  switch (kind) {
    case 'number':
      return numberColumn(numbers());
    case 'boolean':
      return numberColumn(numbers(), { origin: 'boolean' });
    case 'date':
      return numberColumn(numbers(), { origin: 'timestamp' });
    case 'string':
      return textColumn(cells as (string | null)[]);
    case 'list': {
      const lists = cells.map((cell) => cell ?? []);
      if (!lists.some((list) => typeof (list as unknown[])[0] === 'string'))
        return vectorColumn(vectorsOf(name, lists as (ArrayLike<number> | SparseVector)[]), name);
      const words = lists as string[][];
      return { ...textColumn(words.flat()), kind: 'tokens', offsets: offsetsOf(words) };
    }
    default:
      throw new InputError(`Column "${name}" must hold numbers, text, booleans, dates, or lists of numbers or words.`);
  }
}

function vectorsOf(name: string, cells: (ArrayLike<number> | SparseVector)[]): Vectors {
  const rows = cells.map((cell): SparseVector => {
    if ('indices' in cell) return cell;
    const values = Array.from(cell, (value: number | null) => value ?? NaN);
    return { size: values.length, indices: [...values.keys()], values };
  });
  const [{ size }] = rows;
  rows.forEach(({ size: rowSize, indices, values }, row) => {
    if (rowSize !== size)
      throw new InputError(`Row ${row + 1}: "${name}" has ${rowSize} numbers, but the first row has ${size}.`);
    const isOrdered = indices.every(
      (slot, at) => Number.isInteger(slot) && slot > (indices[at - 1] ?? -1) && slot < size,
    );
    if (!isOrdered || indices.length !== values.length)
      throw new InputError(`Row ${row + 1}: "${name}" needs one ascending index below ${size} for each value.`);
  });
  const values = Float64Array.from(rows.flatMap((row) => [...row.values]));
  if (values.length === rows.length * size) return denseVectors(rows.length, size, values);
  const indices = rows.map((row) => [...row.indices]);
  return sparseVectors(size, offsetsOf(indices), Int32Array.from(indices.flat()), values);
}

function offsetsOf(lists: readonly unknown[][]): Int32Array {
  const offsets = new Int32Array(lists.length + 1);
  lists.forEach((list, row) => (offsets[row + 1] = offsets[row] + list.length));
  return offsets;
}

function cellAt(column: Column, row: number): Cell {
  switch (column.kind) {
    case 'text':
      return textAt(column, row);
    case 'tokens':
      return Array.from(
        column.codes.subarray(column.offsets[row], column.offsets[row + 1]),
        (code) => column.dictionary[code],
      );
    case 'number': {
      const value = column.values[row];
      if (Number.isNaN(value)) return null;
      if (column.origin === 'boolean') return value === 1;
      return column.origin === 'date' || column.origin === 'timestamp' ? new Date(value) : value;
    }
    case 'vector': {
      const { vectors } = column;
      if (vectors.layout === 'dense' || vectors.size <= MOST_LISTED_SLOTS) return [...vectorAt(vectors, row)];
      const [start, end] = vectors.offsets.subarray(row);
      const [indices, values] = [vectors.indices, vectors.values].map((list) => [...list.subarray(start, end)]);
      return { size: vectors.size, indices, values };
    }
  }
}
