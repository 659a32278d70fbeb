// The common kinds of new cell. They are classes, since V8 would compile each batch's closures anew.
import type { ByteWriter } from '../../base/blocks';
import { NUMBER_BYTES, spellNumber } from './spell-number';

/** Writes a row's cell, with the delimiter before it. */
export interface CellWriter {
  write(out: ByteWriter, row: number): void;
}

export class ChosenCells implements CellWriter {
  constructor(
    private readonly choices: readonly Buffer[],
    private readonly codes: ArrayLike<number>,
    private readonly empty: Buffer,
  ) {}

  write(out: ByteWriter, row: number): void {
    const code = this.codes[row];
    out.copy(code >= 0 ? this.choices[code] : this.empty);
  }
}

export class NumberCells implements CellWriter {
  constructor(
    private readonly values: Float64Array,
    private readonly mark: number,
    private readonly separator: Buffer,
    private readonly empty: Buffer,
  ) {}

  write(out: ByteWriter, row: number): void {
    const value = this.values[row];
    if (!Number.isFinite(value)) return out.copy(this.empty);
    out.copy(this.separator);
    out.length = spellNumber(value, this.mark, out.roomFor(NUMBER_BYTES), out.length);
  }
}
