// Columns lined up with spaces, as Fortran, R and `column -t` print them: any run of blanks parts two cells.
import type { Window } from '../windows';
import { afterLineEnd, findClose, UNFINISHED, type Records } from './scan';

const [QUOTE, SPACE, TAB, LF, CR] = Buffer.from('" \t\n\r');

/** As `scan`. A cell starts with its padding, and ends at the first blank after its text. */
export function scanAligned({ bytes, from, stopAt, isFinal }: Window, width: number, mostRows: number): Records {
  const size = bytes.length;
  const capacity = Math.min(mostRows, size - from);
  const edges = new Int32Array(capacity * (width + 1));
  const ends = new Int32Array(capacity);
  const cellCounts = new Int32Array(capacity);
  const lines = new Int32Array(capacity + 1);
  const isBlank = (at: number): boolean => bytes[at] === SPACE || bytes[at] === TAB;
  const isEnd = (at: number): boolean => at === size || bytes[at] === LF || bytes[at] === CR;
  let [count, line, start, isStarved] = [0, 0, from, false];

  rows: while (count < capacity && start < size && start < stopAt) {
    const base = count * (width + 1);
    let [at, cells, breaks] = [start, 0, 0];
    edges[base] = start;
    for (;;) {
      while (isBlank(at)) at++;
      if (isEnd(at)) break;
      if (bytes[at] === QUOTE) {
        const close = findClose(bytes, at, size, SPACE, isFinal);
        if ((isStarved = close === UNFINISHED)) break rows;
        for (; at < close; at++) if (bytes[at] === LF) breaks++;
      }
      while (!isEnd(at) && !isBlank(at)) at++;
      if (++cells <= width) edges[base + cells] = at + 1;
    }
    if ((isStarved = !isFinal && at >= size - 1)) break;
    if (cells > 0) {
      ends[count] = at;
      cellCounts[count] = cells;
      lines[count++] = line;
    }
    line += breaks + 1;
    start = afterLineEnd(bytes, at);
  }
  lines[count] = line;
  isStarved ||= start === size && !isFinal;
  return { bytes, count, width, from, to: start, edges, ends, cellCounts, lines, isStarved };
}
