// Live predictions: rows as JSON objects.
import { LRUCache } from 'lru-cache';
import { memberAt, Shape } from '../../formats/nested';
import { typedValueAt } from '../../sinks/typed-values';
import type { Batch, NeededColumns, OutputColumn, OutputValues, TableSpec } from '../../types';
import { valueCells } from '../cells/cells';
import { matchNames } from '../names';
import { fallbackStyle, findColumns, inputsOf, missingColumns } from './binding';
import { Typer } from './typer';

const typers = new WeakMap<TableSpec, LRUCache<string, Typer>>();

/** A key that a row lacks is an empty cell, as in a JSON file. A needed key that every row lacks is an `InputError`. */
export async function batchFromRows(
  rows: readonly Record<string, unknown>[],
  spec: TableSpec,
  needed: NeededColumns,
): Promise<Batch> {
  const required = inputsOf(spec, needed.required);
  const shape = new Shape();
  for (const row of rows) shape.add(row);
  for (const name of required) shape.assume(name);
  const { names, nested } = shape.columns;
  const paths = new Map<string, readonly string[]>([
    ...names.map((name) => [name, [name]] as const),
    ...nested.map(({ name, parent, path }) => [name, [names[parent], ...path]] as const),
  ]);
  const keys = [...paths.keys()];
  const found = findColumns(spec, rows.length > 0 ? keys : required);
  const missing = required.filter((name) => !found.has(name));
  if (missing.length > 0) throw missingColumns('The request', missing, keys, found);

  const cache = typers.get(spec) ?? new LRUCache<string, Typer>({ max: 16 });
  typers.set(spec, cache);
  const cacheKey = JSON.stringify([needed, [...found]]);
  const style = fallbackStyle(spec);
  const typer =
    cache.get(cacheKey) ??
    (await Typer.create(spec, needed, { columns: [...found].map(([name, from]) => ({ name, from, style })) }));
  cache.set(cacheKey, typer);

  const claimed = new Set(found.values());
  const spare = keys.filter((key) => !claimed.has(key));
  const cells = (name: string): ReturnType<typeof valueCells> => {
    // One request may spell a key in several ways.
    const spellings = [name, ...spare.filter((key) => matchNames([key], [name])[0] === 0)];
    const places = [...spellings.map((key) => paths.get(key) ?? [key]), name.split('.')];
    return valueCells(
      rows.map((row) => plain(places.reduce<unknown>((value, path) => value ?? memberAt(row, path), null))),
    );
  };
  return typer.type({ rowCount: rows.length, failures: new Map(), cells });
}

function plain(value: unknown): unknown {
  return Object.prototype.toString.call(value) === '[object Date]' ? (value as Date).toJSON() : value;
}

/** An empty cell is null, and a label has its own type. */
export function outputsToRows(
  outputs: readonly OutputColumn[],
  values: readonly OutputValues[],
  rowCount: number,
): Record<string, unknown>[] {
  return Array.from({ length: rowCount }, (_, row) =>
    Object.fromEntries(outputs.map((output, at) => [output.name, typedValueAt(output, values[at], row)])),
  );
}
