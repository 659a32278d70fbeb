// Gathers the kept rows of one column, batch by batch.
import { vectorColumn, type Column } from '../../../mllib/core/columns';
import { concatArrays } from '../../../mllib/core/concat-frames';
import { sparseVectors, takeCodes, takeNumbers, takeVectors, type SparseVectors } from '../../../mllib/core/vectors';
import type { ColumnSpec } from '../../types';
import { typedNumbers } from '../cells/convert';
import { compactVectors } from '../cells/vectors';

/** A string's header, and its entries in a map and a list. */
const BYTES_PER_STRING = 80;

/** Some numbers in no more bytes than they need. */
type Part = Float64Array | Float32Array | Int32Array | Int8Array;

/** Joins the parts and lets go of them. */
export function joined<Whole extends Float64Array | Int32Array>(
  Kind: new (length: number) => Whole,
  parts: Part[],
): Whole {
  return concatArrays(Kind, parts.splice(0));
}

/** A process keeps the memory of small arrays after it has freed them, so the parts had better take little. */
function narrowed(values: Float64Array | Int32Array): Part {
  let fitsByte = true;
  for (let at = 0; at < values.length; at++) {
    const value = values[at];
    fitsByte &&= (value << 24) >> 24 === value;
    if (!fitsByte && Math.fround(value) !== value && !Number.isNaN(value)) return values;
  }
  return fitsByte ? new Int8Array(values) : new Float32Array(values);
}

export class ColumnBuilder {
  /** The finished column's memory that grows with the rows, and that which grows with the distinct texts. */
  rowBytes = 0;
  textBytes = 0;
  private readonly numbers: Part[] = [];
  private readonly codes: Part[] = [];
  private readonly lengths: Part[] = [];
  private readonly codeOf = new Map<string, number>();

  add(column: Column, rows: Int32Array): void {
    if (column.kind === 'number') this.keep(this.numbers, takeNumbers(column.values, rows));
    if (column.kind === 'text') this.keep(this.codes, this.recode(takeCodes(column.codes, rows), column.dictionary));
    if (column.kind !== 'vector') return;
    const { offsets, indices, values } = takeVectors(column.vectors, rows) as SparseVectors;
    this.keep(this.numbers, values);
    this.keep(this.codes, indices);
    this.keep(
      this.lengths,
      offsets.subarray(1).map((end, row) => end - offsets[row]),
    );
  }

  finish({ name, type, size = 0 }: ColumnSpec): Column {
    if (type === 'text')
      return { kind: 'text', codes: joined(Int32Array, this.codes), dictionary: [...this.codeOf.keys()] };
    const values = joined(Float64Array, this.numbers);
    if (type !== 'vector') return typedNumbers(values, type);
    const offsets = joined(Int32Array, [new Int32Array(1), ...this.lengths]);
    for (let row = 1; row < offsets.length; row++) offsets[row] += offsets[row - 1];
    return vectorColumn(compactVectors(sparseVectors(size, offsets, joined(Int32Array, this.codes), values)), name);
  }

  private keep(parts: Part[], values: Float64Array | Int32Array): void {
    parts.push(narrowed(values));
    this.rowBytes += values.byteLength;
  }

  private recode(codes: Int32Array, dictionary: readonly string[]): Int32Array {
    const { codeOf } = this;
    const recoded = new Int32Array(dictionary.length).fill(-1);
    for (let row = 0; row < codes.length; row++) {
      const code = codes[row];
      if (code < 0) continue;
      if (recoded[code] < 0) {
        const text = dictionary[code];
        recoded[code] = codeOf.get(text) ?? codeOf.size;
        if (recoded[code] === codeOf.size) this.textBytes += BYTES_PER_STRING + text.length;
        codeOf.set(text, recoded[code]);
      }
      codes[row] = recoded[code];
    }
    return codes;
  }
}
