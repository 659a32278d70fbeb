// `cat` leaves each file's header among the rows. Every row is asked, so most are ruled out by three bytes.
import { textAt } from '../../schema/cells/cells';
import type { Codec } from '../encoding';
import { columnOf, type Records } from './scan';

const [QUOTE, SPACE] = Buffer.from('" ');
const SLOTS = 2 ** 16;

/** A hash of a cell's length and its outer bytes, in either case and without a byte-order mark, quotes or padding. */
function slotOf(bytes: Buffer, start: number, end: number): number {
  if (bytes[start] === 0xef && bytes[start + 1] === 0xbb && bytes[start + 2] === 0xbf) start += 3;
  while (start < end && (bytes[start] === QUOTE || bytes[start] <= SPACE)) start++;
  while (start < end && (bytes[end - 1] === QUOTE || bytes[end - 1] <= SPACE)) end--;
  return start < end ? (((bytes[start] | 32) << 8) + (bytes[end - 1] | 32) + (end - start) * 40_503) & (SLOTS - 1) : 0;
}

export class HeaderCopies {
  private readonly slots = new Uint8Array(SLOTS);
  private readonly column: number;

  /** `templates` are the header and any row of units, as the file has their cells. */
  constructor(
    templates: readonly (readonly Buffer[])[],
    private readonly delimiter: number,
    private readonly codec: Codec,
  ) {
    const isFilled = (cell: Buffer): boolean => slotOf(cell, 0, cell.length) !== 0;
    const count = (at: number): number => templates.filter((cells) => at < cells.length && isFilled(cells[at])).length;
    this.column = templates[0].reduce((best, _, at) => (count(at) > count(best) ? at : best), 0);
    for (const cell of templates.flat()) if (isFilled(cell)) this.slots[slotOf(cell, 0, cell.length)] = 1;
  }

  /** The rows that may be copies, each with its cells. */
  candidates(records: Records): [row: number, cells: string[]][] {
    const { bytes, count, width, edges, cellCounts } = records;
    const { slots, column } = this;
    const rows: number[] = [];
    const isKnown = (at: number): boolean => slots[slotOf(bytes, edges[at], edges[at + 1] - 1)] === 1;
    const isEmpty = (at: number): boolean => slotOf(bytes, edges[at], edges[at + 1] - 1) === 0;
    for (let row = 0, base = 0; row < count; row++, base += width + 1) {
      if (column >= cellCounts[row] || !isKnown(base + column)) continue;
      let known = 0;
      const cells = Math.min(width, cellCounts[row]);
      while (known < cells && (isKnown(base + known) || isEmpty(base + known))) known++;
      if (known === cells) rows.push(row);
    }
    if (rows.length === 0) return [];
    const columns = Array.from({ length: width }, (_, at) => columnOf(records, at, this.delimiter, this.codec));
    // After a byte-order mark, the scanner takes a quote for an ordinary character.
    return rows.map((row) => [row, columns.map((cells) => textAt(cells, row).replace(/^"(.*)"$/s, '$1'))]);
  }
}
