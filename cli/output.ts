// Results go to standard output, and everything else to standard error.
import Table from 'cli-table3';

export type Cell = string | number | boolean | null | undefined;

let hasPrintedJson = false;

/** Spells out the characters with which a user's text could move the cursor, recolour or reorder a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu, (character) => {
    const short = { '\n': '\\n', '\r': '\\r', '\t': '\\t' }[character];
    return short ?? `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}

const printableLines = (text: string): string => text.split(/\r?\n/).map(printable).join('\n');

export function print(text = ''): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

export function note(text: string): void {
  process.stderr.write(`${printableLines(text)}\n`);
}

/** The command's one document, on one line unless a person is reading. Any later one is dropped. */
export function printJson(document: unknown, { indent = process.stdout.isTTY }: { indent?: boolean } = {}): void {
  if (!hasPrintedJson) process.stdout.write(`${JSON.stringify(document, null, indent ? 2 : 0)}\n`);
  hasPrintedJson = true;
}

/** Prints the document with `--json`, and otherwise has `show` print it for a person. */
export function printResult<Document>(
  { json }: { json?: boolean },
  document: Document,
  show: (document: Document) => void,
): void {
  if (json) printJson(document);
  else show(document);
}

/** Counts with separators; other numbers with four decimals, or four digits where they are very small or large. */
export function formatNumber(value: number): string {
  if (Number.isInteger(value) && Math.abs(value) < 1e15) return value.toLocaleString('en-US');
  const size = Math.abs(value);
  if (size < 0.001 || size >= 1e15) return value.toPrecision(4);
  const decimals = size < 1000 ? 4 : 1;
  return value.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

const NO_BORDERS = Object.fromEntries(
  ['top', 'bottom', 'left', 'right', 'mid']
    .flatMap((side) => [side, `${side}-mid`, `${side}-left`, `${side}-right`])
    .map((part) => [part, '']),
);

const GAP = 2;
const LEAST_WRAPPED = 24;

/** Columns that hold numbers are aligned on the right. */
export function printTable(
  head: string[],
  rows: Cell[][],
  width = Number(process.env.COLUMNS) || process.stdout.columns || Infinity,
): void {
  const text = (cell: Cell): string => (typeof cell === 'number' ? formatNumber(cell) : printable(String(cell ?? '')));
  const lines = (head.length > 0 ? [head, ...rows] : rows).map((row) => row.map(text));
  const columns = (lines[0] ?? []).map((_cell, at) => {
    const cells = lines.map((line) => line[at] ?? '');
    const longest = (parts: string[]): number => parts.reduce((most, part) => Math.max(most, part.length), 0);
    const least = Math.min(longest(cells), Math.max(LEAST_WRAPPED, longest(cells.flatMap((cell) => cell.split(' ')))));
    return { cells, least, most: longest(cells), isNumeric: rows.some((row) => typeof row[at] === 'number') };
  });
  // A terminal would break a long line in the middle of a word. So text wraps at spaces, and the columns that still
  // find no room go into a table below, beside the first again.
  for (let next = 1; next === 1 || next < columns.length;) {
    const shown = columns.slice(0, 1);
    const spare = (): number => shown.reduce((room, { least }) => room - least - GAP, width + GAP);
    if (next > 1) print();
    do shown.push(...columns.slice(next, ++next));
    while (next < columns.length && columns[next].least + GAP <= spare());
    let room = Math.max(0, spare());
    const wrapped = shown.map(({ cells, least, most }) => {
      const extra = Math.min(room, most - least);
      room -= extra;
      return cells.map((cell) => wrap(cell, least + extra));
    });
    const table = new Table({
      chars: { ...NO_BORDERS, middle: ' '.repeat(GAP) },
      style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
      colAligns: shown.map(({ isNumeric }) => (isNumeric ? 'right' : 'left')),
    });
    lines.forEach((_line, row) => table.push(wrapped.map((cells) => cells[row])));
    print(table.toString().replace(/ +$/gm, ''));
  }
}

function wrap(text: string, width: number): string {
  return text.length <= width
    ? text
    : (text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S+`, 'g')) ?? []).join('\n');
}
