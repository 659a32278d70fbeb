// What the cells below a header say about it: whether it is data itself, and whether a row of units follows it.
import { InputError } from '../../base/errors';
import { valueCells } from '../schema/cells/cells';
import { Token } from '../schema/cells/spelling';
import { isNumeric, isTemporal, NullValues, tokenize } from '../schema/cells/tokens';
import type { ReadOptions } from '../types';
import type { HeaderRow, RawBatch } from './format';

export type Rows = readonly (readonly string[])[];

/** A `value` is a number, a date or a time. */
export type CellKind = 'missing' | 'value' | 'word';

/** Further columns would only repeat what these say. */
const MOST_COLUMNS = 200;
const UNIT =
  /^([([].*[)\]]|[%‰°$€£¥].{0,3}|\S{1,6}\/\S{1,6}|[kcmµμnd]?[mgls][23²³]?|[kMG]?(Wh?|Pa|Hz|V|J|N|B)|hPa|mmHg|deg ?[CF]?|lbs?|ft|in|mph|rpm|ppm|bar|psi|h|hours|min|minutes|sec|seconds|days|months|years|yrs?|USD|EUR|GBP|JPY|CNY)$/;

export function kindsOf(rows: Rows, { nullValues }: ReadOptions): CellKind[][] {
  const nulls = new NullValues(nullValues);
  return rows.map((cells) =>
    Array.from(tokenize(valueCells(cells.slice(0, MOST_COLUMNS)), nulls).tokens, (token: Token, at): CellKind => {
      if (cells[at] === '' || token === Token.Missing || token === Token.NullWord) return 'missing';
      const isValue = isNumeric(token) || isTemporal(token) || token === Token.Time;
      return isValue || /^[-+<>]?\p{Sc}?\d[\d.,]*%?$/u.test(cells[at]) ? 'value' : 'word';
    }),
  );
}

/** The columns in which at least four of five filled cells are values. */
export function valueColumns(kinds: readonly CellKind[][]): number[] {
  const width = Math.max(0, ...kinds.map(({ length }) => length));
  const count = (column: number, kind: CellKind): number => kinds.filter((row) => row[column] === kind).length;
  return Array.from({ length: width }, (_, column) => column).filter(
    (column) => count(column, 'value') >= Math.max(1, 4 * count(column, 'word')),
  );
}

/** Numbers that name columns: rising years or dates, or a count from 0 or 1 as pandas writes it. */
export function areNumberedNames(cells: readonly string[]): boolean {
  if (cells.length < 2) return false;
  if (cells.every((cell, at) => /^(19|20)\d\d(-\d\d){0,2}$/.test(cell) && cell > (cells[at - 1] ?? ''))) return true;
  return cells.length > 2 && /^[01]$/.test(cells[0]) && cells.every((cell, at) => cell === `${Number(cells[0]) + at}`);
}

const timesIn = (body: Rows, column: number, text: string): number =>
  text === '' ? 0 : body.filter((cells) => cells[column] === text).length;

/** Whether the row taken as the header has values over the columns of values, or else categories that recur below. */
export function looksLikeData(header: readonly string[], below: Rows, read: ReadOptions): boolean {
  const body = below.filter((cells) => cells.some((cell, at) => cell !== header[at]));
  const [own, ...kinds] = kindsOf([header, ...body], read);
  const columns = valueColumns(kinds);
  if (columns.some((column) => own[column] === 'word')) return false;
  const values = columns.filter((column) => own[column] === 'value').map((column) => header[column]);
  if (values.length > 0) return !areNumberedNames(values);
  return header.some((cell, column) => timesIn(body, column, cell) >= 3);
}

/** Whether the first row under the header has words over the columns of values, and nothing that a record has. */
function startsWithUnits(header: readonly string[], [first, ...below]: Rows, read: ReadOptions): boolean {
  if (below.length === 0 || first.every((cell, at) => cell === header[at])) return false;
  const body = below.filter((cells) => [header, first].every((row) => cells.some((cell, at) => cell !== row[at])));
  const [own, ...kinds] = kindsOf([first, ...body], read);
  const columns = valueColumns(kinds);
  const isOfRecord = (kind: CellKind, column: number): boolean =>
    kind === 'value' || (kind === 'word' && timesIn(body, column, first[column]) > 0);
  if (own.some(isOfRecord)) return false;
  const words = columns.filter((column) => own[column] === 'word').map((column) => first[column]);
  // One word throughout, such as "unknown", is a record without measures. Dashes are a rule under the header.
  return (
    words.some((word) => UNIT.test(word) || /^[-=]{3,}$/.test(word)) || (new Set(words).size > 1 && body.length > 2)
  );
}

/** The header of a table and the row of units under it, as files that were joined repeat them. */
export class HeaderBlock {
  private readonly header: string[];
  private readonly units?: string[];

  private constructor(header: readonly string[], units?: readonly string[]) {
    this.header = header.map(lowered);
    this.units = units?.map(lowered);
  }

  /** Nothing where a record could equal the header: with one name, or with a header that looks like data. */
  static of(header: readonly string[], body: Rows, read: ReadOptions): HeaderBlock | undefined {
    const units = startsWithUnits(header, body, read) ? body[0] : undefined;
    const isDistinct = header.filter((cell) => cell !== '').length > 1 || valueColumns(kindsOf(body, read)).length > 0;
    const isNames = header.some((cell) => /\p{L}/u.test(cell)) && !looksLikeData(header, body, read);
    return units || (isDistinct && isNames) ? new HeaderBlock(header, units) : undefined;
  }

  get hasUnits(): boolean {
    return this.units !== undefined;
  }

  /** Whether a row with this first cell is worth a closer look. */
  mayStartWith(cell: string): boolean {
    return this.header.includes(lowered(cell)) || this.units?.[0] === lowered(cell);
  }

  /** Fails those of these rows that are not records. */
  mark(batch: RawBatch, rows: readonly (readonly [row: number, cells: readonly string[]])[], path: string): void {
    const found = new Map<number, HeaderRow>();
    const sorted = (cells: readonly string[]): string => cells.filter(Boolean).sort().join('\n');
    for (const [row, texts] of rows) {
      const cells = texts.map(lowered);
      const equals = (other?: readonly string[]): boolean =>
        other !== undefined && cells.every((cell, at) => cell === (other[at] ?? ''));
      if (equals(this.header)) found.set(row, 'copy');
      else if (equals(this.units)) found.set(row, 'units');
      else if (sorted(cells) === sorted(this.header))
        throw new InputError(
          `${path} repeats its header with the columns in another order (${texts.slice(0, 6).join(', ')}), so it joins files that differ. Put them in a folder instead, where columns go by name.`,
        );
    }
    for (const [row, kind] of found)
      batch.failures.set(row, kind === 'copy' ? 'The row repeats the header.' : 'The row holds units, not a record.');
    if (found.size > 0) batch.headerRows = found;
  }
}

const lowered = (cell: string): string => cell.trim().toLowerCase();
