// Where the header is among the first rows of a text file or a worksheet, and what the columns are called.
import { InputError } from '../../base/errors';
import { counted } from '../../base/text';
import { distinctNames, foldName, matchNames } from '../schema/names';
import type { Hints } from './format';
import { areNumberedNames, kindsOf, looksLikeData, valueColumns, type CellKind, type Rows } from './header-rows';

/** How many rows may stand above the header. */
export const HEADER_SEARCH_ROWS = 60;

export interface Heading {
  names: string[];
  /** The index of the header row, or of the first data row if there is no header. */
  row: number;
  hasHeader: boolean;
}

export function countExpected(cells: readonly string[], { expected }: Hints): number {
  const present = new Set(cells.map((cell) => foldName(cell.trim())));
  return expected.filter((name) => present.has(foldName(name))).length;
}

/** `rows` are the first rows that are not blank, `lines` their numbers, and `width` how many cells most rows have. */
export function findHeading(path: string, rows: Rows, lines: readonly number[], width: number, hints: Hints): Heading {
  const { read, upload } = hints;
  const mostFilled = Math.max(...rows.map((cells) => (cells.length <= width + 1 ? filled(cells) : 0)));
  const isFull = (cells: readonly string[]): boolean => filled(cells) > mostFilled / 2;
  const hasWidth = (cells: readonly string[]): boolean => Math.abs(cells.length - width) <= (width > 2 ? 1 : 0);
  const firstFull = rows.findIndex((cells) => isFull(cells) && hasWidth(cells));
  const fitting = firstFull < 0 ? 0 : likeliestHeader(rows, lines, firstFull, hasWidth, hints);
  const matches = rows.map((cells, at) => countExpected(cells, hints) * 2 - (isFull(cells) || at === fitting ? 0 : 1));
  const most = Math.max(...matches);
  const named = most <= 0 ? -1 : matches[fitting] === most ? fitting : matches.indexOf(most);
  const row = named >= 0 ? named : fitting;

  const holdsAll = (names: readonly string[]): boolean =>
    named >= 0 && !matchNames(names, distinctNames(rows[row])).includes(-1);
  const firstData = Math.max(
    0,
    rows.findIndex((cells) => cells.length >= width),
  );
  if (upload) {
    const names = upload.headerless.find((order) => order.length === width);
    const isHeader = named >= 0 && (holdsAll(upload.required) || matches[named] > width);
    if (!names || isHeader) return { names: distinctNames(rows[row]), row, hasHeader: true };
    return { names: [...names], row: read.header ? fitting : firstData, hasHeader: read.header === true };
  }
  if (!read.columns && read.header !== false) return { names: distinctNames(rows[row]), row, hasHeader: true };

  const names = read.columns ?? distinctNames(new Array<string>(width).fill(''));
  const spare = rows.slice(firstData).every((cells) => cells.slice(names.length).every((cell) => cell === ''));
  if (names.length > width || (names.length < width && !spare))
    throw new InputError(
      `read.columns has ${counted(names.length, 'name')}, but the rows of ${path} have ${counted(width, 'cell')}.`,
    );
  const hasHeader = read.header ?? holdsAll(names);
  return { names: [...names], row: hasHeader ? (holdsAll(names) ? row : fitting) : firstData, hasHeader };
}

const filled = (cells: readonly string[]): number => cells.filter((cell) => cell !== '').length;

/** The first full row is the header, unless it is prose with a fuller row of words below, or data below a sparse header. */
function likeliestHeader(
  rows: Rows,
  lines: readonly number[],
  firstFull: number,
  hasWidth: (cells: readonly string[]) => boolean,
  { read }: Hints,
): number {
  const kinds = kindsOf(rows, read);
  const columns = valueColumns(kinds.slice(Math.max(firstFull + 1, Math.floor((rows.length * 2) / 3))));
  const over = (row: number, kind: CellKind): string[] =>
    columns.filter((column) => kinds[row][column] === kind).map((column) => rows[row][column]);
  const isData = (row: number): boolean =>
    over(row, 'value').length > over(row, 'word').length && !areNumberedNames(over(row, 'value'));
  const followsGap = (row: number): boolean => lines[row] > lines[row - 1] + 1;
  const isNames = (row: number): boolean => hasWidth(rows[row]) && !kinds[row].includes('value');

  const firstData = rows.findIndex(
    (_, row) => row >= firstFull && isData(row) && (row + 1 === rows.length || isData(row + 1)) && !followsGap(row + 1),
  );
  const above = firstFull - 1;
  if (firstData === firstFull)
    return above >= 0 && !followsGap(firstFull) && isNames(above) && over(above, 'word').length > 0 ? above : firstFull;

  if (areNumberedNames(over(firstFull, 'value'))) return firstFull;
  // Where blank lines part all rows, they say nothing.
  const missingTells = rows.filter((_, row) => followsGap(row)).length < rows.length / 2;
  let best = firstFull;
  for (let row = firstFull + 1; row < (firstData < 0 ? Math.min(10, rows.length - 1) : firstData); row++) {
    const gain = filled(rows[row]) - filled(rows[best]);
    const namesValues = columns.length > 0 && over(row, 'word').length === columns.length;
    const startsBlock = missingTells && followsGap(row) && (namesValues ? gain >= 0 : gain > 0);
    if (isNames(row) && (startsBlock || (namesValues && (gain > 0 || over(best, 'word').length < columns.length))))
      best = row;
  }
  return best;
}

export function seemsHeaderless(rows: Rows, { row, hasHeader }: Heading, { read, upload }: Hints): boolean {
  const isAssumed = hasHeader && !upload && read.header === undefined && !read.columns;
  return isAssumed && looksLikeData(rows[row], rows.slice(row + 1), read);
}

export function noteOnHeaderless(path: string): string {
  return `The first row of ${path} was taken as the names of the columns, but looks like data. If it is, set read.header to false; if not, to true.`;
}
