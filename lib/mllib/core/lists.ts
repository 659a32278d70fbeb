import type { Table } from 'apache-arrow';
import { InputError, suggest } from '../../base/errors';

/** An Arrow table or plain rows. A frame cannot hold lists of lists, or lists of numbers that differ in length. */
export type RowsOfLists = Table | readonly object[];

export function listOf(cell: unknown, name: string): unknown[] {
  if (cell == null) return [];
  if (typeof cell !== 'object' || !(Symbol.iterator in cell)) throw new InputError(`Column "${name}" must hold lists.`);
  return Array.from(cell as Iterable<unknown>, (item) => (typeof item === 'bigint' ? Number(item) : item));
}

export function readLists(rows: RowsOfLists, name: string): unknown[][] {
  const names =
    'schema' in rows ? rows.schema.fields.map((field) => field.name) : Object.keys(rows[0] ?? { [name]: [] });
  if (!names.includes(name)) throw new InputError(`There is no column "${name}". ${suggest(name, names)}`);
  const cells =
    'schema' in rows ? (rows.getChild(name) as Iterable<unknown>) : rows.map((row): unknown => Reflect.get(row, name));
  return Array.from(cells, (cell) => listOf(cell, name));
}
