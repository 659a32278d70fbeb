// Finds the rows and cells of delimited text in its bytes, and copies nothing.
import { DATA_LIMITS } from '../../limits';
import type { SpanCells } from '../../schema/cells/cells';
import type { Codec } from '../encoding';
import type { Taken, Window } from '../windows';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const TAB = 0x09;
const LF = 0x0a;
const CR = 0x0d;
const MALFORMED = -1;
export const UNFINISHED = -2;

export interface Records extends Taken {
  bytes: Buffer;
  count: number;
  width: number;
  /** The bytes from `from` up to `to` hold these rows, and the blank lines around them. */
  from: number;
  /** `width + 1` for each row: where each cell starts, and then one past the end of the last. */
  edges: Int32Array;
  /** Where each row's line end starts. */
  ends: Int32Array;
  cellCounts: Int32Array;
  /** How many line ends come before each row, counted from `from`; and at `count`, before `to`. */
  lines: Int32Array;
}

/** Takes up to `mostRows` rows. What it finds never depends on where the window ends. */
export function scan(window: Window, delimiter: number, width: number, mostRows: number): Records {
  const { bytes, from, stopAt, isFinal } = window;
  const size = bytes.length;
  const capacity = Math.min(mostRows, size - from);
  const edges = new Int32Array(capacity * (width + 1));
  const ends = new Int32Array(capacity);
  const cellCounts = new Int32Array(capacity);
  const lines = new Int32Array(capacity + 1);
  let count = 0;
  let line = 0;
  let start = from;
  let lastData: number | undefined;
  let isStarved = false;

  rows: while (count < capacity && start < size && start < stopAt) {
    const base = count * (width + 1);
    let at = start;
    let cells = 0;
    let breaks = 0;
    for (;;) {
      if (cells <= width) edges[base + cells] = at;
      cells++;
      // Most cells start above both a space and a quote.
      if (at < size && bytes[at] <= QUOTE) {
        while (at < size && bytes[at] === SPACE && delimiter !== SPACE) at++;
        if (at < size && bytes[at] === QUOTE) {
          const close = findClose(bytes, at, size, delimiter, isFinal);
          if ((isStarved = close === UNFINISHED)) break rows;
          for (; at < close; at++) if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) breaks++;
        }
      }
      let byte = LF;
      while (at < size && (byte = bytes[at]) !== delimiter && (byte > CR || (byte !== LF && byte !== CR))) at++;
      if (at === size || byte !== delimiter) break;
      at++;
    }
    if ((isStarved = !isFinal && (at === size || (at === size - 1 && bytes[at] === CR)))) break;

    // A row of empty cells is a row, unless only such rows follow it: spreadsheets leave those behind.
    let isRow = !isBlank(bytes, start, at, delimiter);
    if (!isRow && cells === width && width > 1) {
      lastData ??= findLastData(bytes, delimiter);
      isRow = start < lastData;
      if ((isStarved = !isRow && !isFinal && size - start < DATA_LIMITS.rowBytes / 2)) break;
    }
    if (isRow) {
      if (cells <= width) edges[base + cells] = at + 1;
      ends[count] = at;
      cellCounts[count] = cells;
      lines[count++] = line;
    }
    line += breaks + 1;
    start = afterLineEnd(bytes, at);
  }
  lines[count] = line;
  return {
    bytes,
    count,
    width,
    from,
    to: start,
    edges,
    ends,
    cellCounts,
    lines,
    isStarved: isStarved || (start === size && !isFinal),
  };
}

export function afterLineEnd(bytes: Buffer, at: number): number {
  return Math.min(bytes.length, at + (at + 1 < bytes.length && bytes[at] === CR && bytes[at + 1] === LF ? 2 : 1));
}

function isBlank(bytes: Buffer, start: number, end: number, delimiter: number): boolean {
  for (let at = start; at < end; at++) {
    // 0x1a is the end-of-file mark of DOS.
    if (bytes[at] !== delimiter && bytes[at] !== SPACE && bytes[at] !== TAB && bytes[at] !== 0x1a) return false;
  }
  return true;
}

function findLastData(bytes: Buffer, delimiter: number): number {
  let at = bytes.length - 1;
  while (at >= 0 && (bytes[at] === delimiter || bytes[at] <= SPACE)) at--;
  return at;
}

/**
 * The quote that closes the one at `open`. Quotes within are doubled, or else follow a backslash, as Spark writes them.
 * If neither reading ends the cell, the opening quote is an ordinary character, and so never swallows later rows.
 */
export function findClose(bytes: Buffer, open: number, size: number, delimiter: number, isFinal: boolean): number {
  const close = findCloseWith(QUOTE, bytes, open, size, delimiter, isFinal);
  return close === MALFORMED ? findCloseWith(BACKSLASH, bytes, open, size, delimiter, isFinal) : close;
}

function findCloseWith(
  escape: number,
  bytes: Buffer,
  open: number,
  size: number,
  delimiter: number,
  isFinal: boolean,
): number {
  const limit = open + DATA_LIMITS.quotedCellBytes;
  for (let at = open + 1; at < size && at < limit; at++) {
    const byte = bytes[at];
    if (byte === escape && at + 1 < size && (bytes[at + 1] === QUOTE || bytes[at + 1] === escape)) at++;
    else if (byte === QUOTE) {
      let next = at + 1;
      while (next < size && bytes[next] === SPACE && delimiter !== SPACE) next++;
      if (next === size) return isFinal ? at : UNFINISHED;
      return bytes[next] === delimiter || bytes[next] === LF || bytes[next] === CR ? at : MALFORMED;
    }
  }
  return isFinal || limit <= size ? MALFORMED : UNFINISHED;
}

/** One column, without padding or plain quotes. The cells of `broken` rows are missing. */
export function columnOf(
  records: Records,
  column: number,
  delimiter: number,
  codec: Codec,
  broken?: ReadonlyMap<number, unknown>,
): SpanCells {
  const { bytes, count, width, edges, cellCounts } = records;
  const starts = new Int32Array(count);
  const ends = new Int32Array(count);
  for (let row = 0, at = column; row < count; row++, at += width + 1) {
    if (column >= cellCounts[row]) continue;
    let start = edges[at];
    let end = edges[at + 1] - 1;
    if (start < end && (bytes[start] <= QUOTE || bytes[end - 1] === SPACE)) {
      for (let isQuoted = false; ; isQuoted = true) {
        while (start < end && bytes[start] === SPACE) start++;
        while (start < end && bytes[end - 1] === SPACE) end--;
        if (isQuoted || start === end || bytes[start] !== QUOTE || !isPlainlyQuoted(bytes, start, end)) break;
        start++;
        end--;
      }
    }
    starts[row] = start;
    ends[row] = end;
  }
  for (const row of broken?.keys() ?? []) ends[row] = starts[row];

  const decode = (start: number, end: number): string => {
    if (start === end) return '';
    if (bytes[start] !== QUOTE) return codec.decode(bytes, start, end);
    if (findCloseWith(QUOTE, bytes, start, end, delimiter, true) === end - 1)
      return codec.decode(bytes, start + 1, end - 1).replaceAll('""', '"');
    if (findCloseWith(BACKSLASH, bytes, start, end, delimiter, true) === end - 1)
      return codec.decode(bytes, start + 1, end - 1).replace(/\\(["\\])/g, '$1');
    return codec.decode(bytes, start, end);
  };
  const padded = (row: number): string => {
    const at = row * (width + 1) + column;
    return column < cellCounts[row] ? decode(edges[at], edges[at + 1] - 1) : '';
  };
  return { kind: 'spans', bytes, starts, ends, decode, padded };
}

function isPlainlyQuoted(bytes: Buffer, start: number, end: number): boolean {
  let at = start + 1;
  while (at < end && bytes[at] !== QUOTE) at++;
  return at === end - 1;
}
