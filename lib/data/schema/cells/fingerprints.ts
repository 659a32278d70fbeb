// A number for each row that follows its values wherever they go. Models store these, so the sums must never change.
import type { Column } from '../../../mllib/core/columns';
import { scramble } from '../../../mllib/core/random';
import { forEachInRow } from '../../../mllib/linalg/rows';
import type { Style } from '../../types';
import { foldName } from '../names';
import { Token } from './spelling';
import { hashText, settle, type Tokens } from './tokens';

const bitsOfNumber = new Float64Array(1);
const halves = new Int32Array(bitsOfNumber.buffer);

/** The sum of one hash for each filled cell, so that neither column order nor an empty column matters. */
export class RowHashes {
  readonly low: Int32Array;
  readonly high: Int32Array;

  constructor(rowCount: number, sums?: Pick<RowHashes, 'low' | 'high'>) {
    this.low = sums?.low ?? new Int32Array(rowCount);
    this.high = sums?.high ?? new Int32Array(rowCount);
  }

  add(name: string, { tokens, values }: Tokens, style: Style): void {
    const salt = hashText(foldName(name)) | 0;
    for (let row = 0; row < tokens.length; row++) {
      const token: Token = tokens[row];
      if (token === Token.Missing || token === Token.NullWord) continue;
      const settled = settle(token, values[row], style);
      this.addCell(row, salt, Number.isNaN(settled) ? values[row] : settled);
    }
  }

  /** A column that has its type. Plain numbers, dates and text count as they do in `add`. */
  addColumn(name: string, column: Column): void {
    const salt = hashText(foldName(name)) | 0;
    const { length } = this.low;
    if (column.kind === 'number') {
      const { values } = column;
      for (let row = 0; row < length; row++) if (!Number.isNaN(values[row])) this.addCell(row, salt, values[row]);
    } else if (column.kind === 'text') {
      const [{ codes }, hashes] = [column, Float64Array.from(column.dictionary, hashText)];
      for (let row = 0; row < length; row++) if (codes[row] >= 0) this.addCell(row, salt, hashes[codes[row]]);
    } else if (column.kind === 'vector') {
      for (let row = 0; row < length; row++)
        forEachInRow(column.vectors, row, (slot, value) => value && this.addCell(row, scramble(salt + slot), value));
    }
  }

  /** The fingerprint of a row that comes after `copies` equal ones. */
  fingerprint(row: number, copies: number): number {
    const first = scramble(this.low[row] + Math.imul(copies, 0x9e3779b9));
    return (scramble(this.high[row] ^ first) >>> 11) * 2 ** 32 + (first >>> 0);
  }

  private addCell(row: number, salt: number, value: number): void {
    // Fractions count to a float's precision, since writers differ in the last digits.
    bitsOfNumber[0] = Number.isInteger(value) || Math.abs(value) > 2 ** 20 ? value + 0 : Math.fround(value);
    const first = scramble(halves[0] ^ salt);
    const second = scramble(halves[1] + first);
    this.low[row] += second;
    this.high[row] += scramble(first ^ Math.imul(second, 0x9e3779b1));
  }
}

/** 100 MB, for six million different rows. Rows first met after those are not counted, so their repeats look alike. */
const MOST_SLOTS = 2 ** 23;
const FIELDS = 3;

/** Tells equal rows apart by how many came before. */
export class RepeatCounter {
  /** For each slot: the two halves of a hash, and its count. */
  private table = new Int32Array(FIELDS * 2 ** 12);
  private used = 0;

  fingerprints(hashes: RowHashes): Float64Array {
    const { low, high } = hashes;
    const fingerprints = new Float64Array(low.length);
    for (let row = 0; row < low.length; row++)
      fingerprints[row] = hashes.fingerprint(row, this.countBefore(low[row], high[row]));
    return fingerprints;
  }

  private countBefore(low: number, high: number): number {
    const slotCount = this.table.length / FIELDS;
    const isCrowded = this.used >= slotCount * 0.75;
    if (isCrowded && slotCount < MOST_SLOTS) this.grow();
    const at = this.find(low, high);
    if (this.table[at + 2] === 0) {
      if (isCrowded && slotCount === MOST_SLOTS) return 0;
      this.table[at] = low;
      this.table[at + 1] = high;
      this.used++;
    }
    return this.table[at + 2]++;
  }

  private find(low: number, high: number): number {
    const { table } = this;
    const mask = table.length / FIELDS - 1;
    for (let slot = low & mask; ; slot = (slot + 1) & mask) {
      const at = slot * FIELDS;
      if (table[at + 2] === 0 || (table[at] === low && table[at + 1] === high)) return at;
    }
  }

  private grow(): void {
    const old = this.table;
    this.table = new Int32Array(old.length * 2);
    for (let from = 0; from < old.length; from += FIELDS) {
      if (old[from + 2] === 0) continue;
      const to = this.find(old[from], old[from + 1]);
      for (let field = 0; field < FIELDS; field++) this.table[to + field] = old[from + field];
    }
  }
}
