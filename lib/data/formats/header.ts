// Where the header is among the first rows of a text file or a worksheet, and what the columns are called.
import { InputError } from '../../mllib/core/errors';
import { counted, distinctNames, foldName, matchNames } from '../names';
import type { Hints } from './format';
import { looksLikeData, type Rows } from './header-rows';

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

/** `rows` are the first rows that are not blank, and `width` is how many cells most rows have. */
export function findHeading(path: string, rows: readonly (readonly string[])[], width: number, hints: Hints): Heading {
  const { read, upload } = hints;
  const filled = (cells: readonly string[]): number => cells.filter((cell) => cell !== '').length;
  const mostFilled = Math.max(...rows.map((cells) => (cells.length <= width + 1 ? filled(cells) : 0)));
  const isFull = (cells: readonly string[]): boolean => filled(cells) > mostFilled / 2;
  const matches = rows.map((cells) => countExpected(cells, hints) * 2 - (isFull(cells) ? 0 : 1));
  const named = Math.max(...matches) > 0 ? matches.indexOf(Math.max(...matches)) : -1;
  const fitting = rows.findIndex((cells) => isFull(cells) && Math.abs(cells.length - width) <= (width > 2 ? 1 : 0));
  const row = named >= 0 ? named : Math.max(0, fitting);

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
    return { names: [...names], row: read.header ? Math.max(0, fitting) : firstData, hasHeader: read.header === true };
  }
  if (!read.columns && read.header !== false) return { names: distinctNames(rows[row]), row, hasHeader: true };

  const names = read.columns ?? distinctNames(new Array<string>(width).fill(''));
  const spare = rows.slice(firstData).every((cells) => cells.slice(names.length).every((cell) => cell === ''));
  if (names.length > width || (names.length < width && !spare))
    throw new InputError(
      `read.columns has ${counted(names.length, 'name')}, but the rows of ${path} have ${counted(width, 'cell')}.`,
    );
  const hasHeader = read.header ?? holdsAll(names);
  return { names: [...names], row: hasHeader ? (holdsAll(names) ? row : Math.max(0, fitting)) : firstData, hasHeader };
}

export function seemsHeaderless(rows: Rows, { row, hasHeader }: Heading, { read, upload }: Hints): boolean {
  const isAssumed = hasHeader && !upload && read.header === undefined && !read.columns;
  return isAssumed && looksLikeData(rows[row], rows.slice(row + 1), read);
}

export function noteOnHeaderless(path: string): string {
  return `The first row of ${path} was taken as the names of the columns, but looks like data. If it is, set read.header to false; if not, to true.`;
}
