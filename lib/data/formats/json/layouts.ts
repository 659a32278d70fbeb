// The ways in which one JSON object holds a whole table, by the names that pandas' `to_json` gives them.
import { isObject, memberOf, type JsonObject } from '../../../base/objects';
import { asVector } from '../../schema/cells/vectors';
import { matchNames } from '../../schema/names';
import type { TypedValue } from '../../sinks/typed-values';
import type { Codec } from '../encoding';
import type { Hints } from '../format';
import { countExpected } from '../header';
import { appending, literal, renaming, stringIn, type Edit, type Token } from './syntax';

/** The columns that scoring adds. */
export interface Added {
  names: readonly string[];
  cells: readonly (readonly TypedValue[])[];
  renamed: ReadonlyMap<string, string>;
}

export interface Layout {
  names: string[];
  rowCount: number;
  /** The rows' keys, where they have any. */
  labels?: string[];
  cell(row: number, column: number): unknown;
  /** What to change in the file's text. */
  edits(json: string, tokens: Iterable<Token>, added: Added, codec: Codec): Iterable<Edit>;
}

const isList = (value: unknown): value is unknown[] => Array.isArray(value);
const areWhole = (keys: readonly string[]): boolean => keys.length > 0 && keys.every((key) => /^\d+$/.test(key));

/** Nothing if the object is more likely one row. */
export function layoutOf(whole: JsonObject, hints: Hints): Layout | undefined {
  const { columns, data } = whole;
  if (isList(columns) && isList(data) && data.every((row) => isList(row) && row.length === columns.length))
    return split(columns.map(String), data as unknown[][]);

  const [keys, values] = [Object.keys(whole), Object.values(whole)];
  if (matchNames(hints.upload?.vectors ?? [], keys).some((at) => at >= 0 && asVector(values[at]))) return undefined;
  if (values.every(isList))
    return keys.length > 1 && values.every(({ length }) => length === values[0].length)
      ? byColumn(keys, values[0].length, (row, column) => values[column][row])
      : undefined;
  if (!values.every(isObject)) return undefined;

  const innerKeys = new Set<string>();
  for (const value of values) for (const key of Object.keys(value)) innerKeys.add(key);
  const inner = [...innerKeys];
  // One row whose every column is an object.
  if (
    countExpected(
      keys.flatMap((key, at) => Object.keys(values[at]).map((member) => `${key}.${member}`)),
      hints,
    ) > 0
  )
    return undefined;
  const lead = countExpected(inner, hints) - countExpected(keys, hints);
  if (lead > 0 || (lead === 0 && areWhole(keys) && !areWhole(inner))) return byIndex(keys, inner, values);
  if (keys.length === 1 && !areWhole(inner)) return undefined;
  return byColumn(keys, inner.length, (row, column) => memberOf(values[column], inner[row]), inner);
}

/** `{name: {label: cell}}`, or `{name: [cell]}`. */
function byColumn(names: string[], rowCount: number, cell: Layout['cell'], labels?: string[]): Layout {
  const column = (cells: readonly TypedValue[]): string =>
    labels ? `{${cells.map((value, row) => `${literal(labels[row])}:${literal(value)}`).join()}}` : literal(cells);
  return {
    names,
    rowCount,
    labels,
    cell,
    *edits(json, tokens, added, codec) {
      for (const token of tokens) {
        if (token.depth !== 1) continue;
        if (token.kind === 'key') yield* renaming(token, added.renamed, codec);
        if (token.kind !== 'close') continue;
        const members = added.names.map((name, at) => `${literal(name)}:${column(added.cells[at])}`);
        yield appending(json, token.start, members);
      }
    },
  };
}

/** `{label: {name: cell}}`. */
function byIndex(labels: string[], names: string[], rows: JsonObject[]): Layout {
  return {
    names,
    rowCount: rows.length,
    labels,
    cell: (row, column) => memberOf(rows[row], names[column]),
    *edits(json, tokens, added, codec) {
      // A parsed object has its whole-number keys sorted, whatever their order in the file.
      const rowOf = new Map(labels.map((label, row) => [label, row]));
      let row = 0;
      for (const token of tokens) {
        if (token.depth === 1 && token.kind === 'key') row = rowOf.get(stringIn(token, codec)) as number;
        if (token.depth !== 2) continue;
        if (token.kind === 'key') yield* renaming(token, added.renamed, codec);
        if (token.kind !== 'close') continue;
        const members = added.names.map((name, at) => `${literal(name)}:${literal(added.cells[at][row])}`);
        yield appending(json, token.start, members);
      }
    },
  };
}

/** `{columns: [name], data: [[cell]]}`. */
function split(names: string[], rows: unknown[][]): Layout {
  return {
    names,
    rowCount: rows.length,
    cell: (row, column) => rows[row][column],
    *edits(json, tokens, added, codec) {
      let [key, row] = ['', 0];
      for (const token of tokens) {
        const { kind, depth, start } = token;
        if (depth === 1 && kind === 'key') key = stringIn(token, codec);
        if (key === 'columns' && depth === 2 && kind === 'string') yield* renaming(token, added.renamed, codec);
        if (key === 'columns' && depth === 2 && kind === 'close')
          yield appending(json, start, added.names.map(literal));
        if (key !== 'data' || depth !== 3 || kind !== 'close') continue;
        const cells = added.cells.map((column) => literal(column[row]));
        yield appending(json, start, cells);
        row++;
      }
    },
  };
}
