// Each row goes out as the bytes it came as, with the new cells after it.
import { ByteWriter } from '../../../base/blocks';
import type { Dialect } from '../../formats/delimited/dialect';
import { afterLineEnd, columnOf, type Records } from '../../formats/delimited/scan';
import type { DelimitedSource, TextBatch } from '../../formats/delimited/source';
import { textAt, verbatimTexts } from '../../schema/cells/cells';
import { namesGivingWay } from '../../schema/names';
import type { OutputColumn, OutputValues } from '../../types';
import { ChosenCells, NumberCells, type CellWriter } from '../cell-writers';
import type { Mirror, Part, ShardJob } from '../sink';
import { NUMBER_BYTES } from '../spell-number';

/** Keeps a spreadsheet from running text as a formula. A signed number is no formula. */
export function defuse(text: string): string {
  return /^[=+\-@\t\r]/.test(text) && !/^[-+]+$|^[-+]?[\d.,]+(e[-+]?\d+)?%?$/i.test(text) ? `'${text}` : text;
}

export const delimitedMirror: Mirror<DelimitedSource> = { canSelect: () => true, write: writeDelimited };

async function writeDelimited({ plan, isFirst, model, parts, blocks }: ShardJob<DelimitedSource>): Promise<undefined> {
  const writer = new RowWriter(model.dialect, plan.request.outputs, plan.binding.decimal ?? '.', plan.isSelection);
  await model.content.writeAlike(blocks, isFirst, async (write) => {
    if (isFirst) await write(writer.header(plan.resultNames));
    for await (const part of parts) {
      for await (const { raw, values } of part.batches) await write(writer.rows(part, raw, values));
    }
  });
}

class RowWriter {
  private readonly delimiter: Buffer;
  private readonly separator: Buffer;
  /** An empty cell, with the delimiter before it. Between spaces it must show. */
  private readonly empty: Buffer;
  private readonly lineEnd: Buffer;

  constructor(
    private readonly dialect: Dialect,
    private readonly outputs: readonly OutputColumn[],
    private readonly decimal: string,
    private readonly isSelection: boolean = false,
  ) {
    this.delimiter = Buffer.from(dialect.delimiter);
    this.separator = Buffer.from(dialect.isPadded ? `${dialect.delimiter} ` : dialect.delimiter);
    this.empty = dialect.isAligned ? Buffer.from(' ""') : this.delimiter;
    this.lineEnd = Buffer.from(dialect.lineEnd);
  }

  header(names: readonly string[]): Buffer {
    const { preamble, header } = this.dialect;
    if (!header) return preamble;
    const added = this.outputs.map(({ name }) => name);
    const renamed = namesGivingWay(names, added);
    const cells = [...names, ...added].map((name, at) => {
      const newName = at < names.length ? renamed.get(name) : undefined;
      return at < header.length && !newName && !this.isSelection
        ? Buffer.concat([this.delimiter, header[at]])
        : this.cell(defuse(newName ?? name));
    });
    return Buffer.concat([preamble, Buffer.concat(cells).subarray(1), this.lineEnd]);
  }

  rows(part: Part<DelimitedSource>, batch: TextBatch, values: readonly OutputValues[]): Buffer {
    const { records } = batch;
    const { bytes, from, to, count, width } = records;
    const { dialect } = part.source;
    const isAlike =
      !this.isSelection &&
      dialect.delimiter === this.dialect.delimiter &&
      dialect.isAligned === this.dialect.isAligned &&
      dialect.codec.name === this.dialect.codec.name &&
      part.origins.every((origin, at) => (at < width ? origin === at : typeof origin !== 'number'));
    const copied = isAlike ? width : 0;
    // The rows are first laid down before the result, since a copy within one buffer is the fastest.
    const out = new ByteWriter(2 * (to - from) + count * NUMBER_BYTES * this.outputs.length);
    out.copy(bytes, from, to);
    const writers = [
      ...part.origins.slice(copied).map((origin, at) => this.uploadCell(origin, dialect, batch, copied + at === 0)),
      ...this.outputs.map((output, index) => this.outputCell(output, values[index])),
    ];
    const resultStart = out.length;
    if (isAlike) {
      let done = from;
      for (let row = 0; row < count; row++) done = this.extendRow(out, records, row, done, writers);
      if (to > done) out.copy(this.blankLines(bytes.subarray(done, to), writers.length));
    } else {
      for (let row = 0; row < count; row++) this.rewriteRow(out, records, row, dialect, writers);
    }
    return out.written().subarray(resultStart);
  }

  /** Writes a row, after any blank lines from `done` on, and returns where it ends in the upload. */
  private extendRow(out: ByteWriter, records: Records, row: number, done: number, writers: CellWriter[]): number {
    const { bytes, from, width, edges, ends, cellCounts } = records;
    const start = edges[row * (width + 1)];
    if (start > done) out.copy(this.blankLines(bytes.subarray(done, start), writers.length));
    // The new cells of a ragged row stay under their names: a short row is filled up, and a long one's rest goes last.
    const cut = endOfNamedCells(records, row);
    out.repeat(start - from, cut - from);
    for (let cell = cellCounts[row]; cell < width; cell++) out.copy(this.empty);
    for (let index = 0; index < writers.length; index++) writers[index].write(out, row);
    const end = afterLineEnd(bytes, ends[row]);
    out.copy(bytes, cut, end);
    if (end === ends[row]) out.copy(this.lineEnd);
    return end;
  }

  /** For a file whose layout is not the result's. */
  private rewriteRow(out: ByteWriter, records: Records, row: number, from: Dialect, writers: CellWriter[]): void {
    const { bytes, ends } = records;
    // With none of the upload's columns, an added cell is first, and its delimiter must go.
    const first = this.isSelection && writers.length === this.outputs.length ? new ByteWriter(NUMBER_BYTES) : undefined;
    if (first) {
      writers[0].write(first, row);
      out.copy(first.written(), 1);
    }
    for (let index = first ? 1 : 0; index < writers.length; index++) writers[index].write(out, row);
    const cut = endOfNamedCells(records, row);
    if (cut < ends[row] && !this.isSelection) out.copy(this.cell(from.codec.decode(bytes, cut + 1, ends[row])));
    out.copy(this.lineEnd);
  }

  /** Blank lines keep their place, and one of bare delimiters grows with the table. */
  private blankLines(bytes: Buffer, addedCells: number): Buffer {
    const { delimiter, lineEnd } = this.dialect;
    const lines = bytes
      .toString('latin1')
      .replace(/[^\r\n]+/g, (line) => (line.includes(delimiter) ? line + delimiter.repeat(addedCells) : line));
    return Buffer.from(/[\r\n]$/.test(lines) ? lines : lines + lineEnd, 'latin1');
  }

  /** A cell with the delimiter before it. */
  private cell(text: string): Buffer {
    if (text === '') return this.empty;
    const { delimiter, codec } = this.dialect;
    const needsQuotes = text.includes(delimiter) || /["\r\n]/.test(text);
    const lead = needsQuotes ? this.delimiter : this.separator;
    return Buffer.concat([lead, codec.encode(needsQuotes ? `"${text.replaceAll('"', '""')}"` : text)]);
  }

  /** A folder's value, or a cell of a file whose layout is not the result's. */
  private uploadCell(
    origin: Part<DelimitedSource>['origins'][number],
    from: Dialect,
    { records }: TextBatch,
    isFirst: boolean,
  ): CellWriter {
    const skipped = isFirst ? 1 : 0;
    if (typeof origin !== 'number') {
      const cell = this.cell(defuse(origin.value ?? ''));
      return { write: (out) => out.copy(cell, skipped) };
    }
    const cells = columnOf(records, origin, from.delimiter.charCodeAt(0), from.codec);
    const texts = this.isSelection ? verbatimTexts(cells) : undefined;
    return { write: (out, row) => out.copy(this.cell(texts ? (texts[row] ?? '') : textAt(cells, row)), skipped) };
  }

  private outputCell(output: OutputColumn, values: OutputValues): CellWriter {
    const { empty, separator, decimal } = this;
    const choose = (texts: readonly string[], codes: ArrayLike<number>): CellWriter =>
      new ChosenCells(
        texts.map((text) => this.cell(defuse(text))),
        codes,
        empty,
      );
    if ('codes' in values) return choose(values.dictionary, values.codes);
    if (output.type === 'label') {
      const spell = (spelling: string): string => spelling.replace(/^(-?\d+)[.,](\d+)$/, `$1${decimal}$2`);
      return choose(
        output.classes.map(({ value, spelling }) => (typeof value === 'number' ? spell(spelling) : spelling)),
        values,
      );
    }
    if (/[-+.]/.test(this.dialect.delimiter) || this.dialect.delimiter === decimal) {
      const spell = (value: number): string => (Number.isFinite(value) ? `${value}`.replace('.', decimal) : '');
      return { write: (out, row) => out.copy(this.cell(spell(values[row]))) };
    }
    return new NumberCells(values, decimal.charCodeAt(0), separator, empty);
  }
}

function endOfNamedCells({ width, edges, ends, cellCounts }: Records, row: number): number {
  return cellCounts[row] > width ? edges[row * (width + 1) + width] - 1 : ends[row];
}
