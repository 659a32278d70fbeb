import { counted } from '../../../base/text';
import type { RowFailures } from '../../../mllib/core/frame';
import type { Range } from '../../types';
import type { Content } from '../content';
import { notesOnEncoding } from '../encoding';
import { batchRows, type OpenFile, type RawBatch } from '../format';
import { failTotalsRow } from '../totals';
import { probeBorders, rangesBetween, walk, type Window } from '../windows';
import { scanAs, type Dialect } from './dialect';
import { HeaderCopies } from './header-copies';
import { columnOf, type Records } from './scan';

export interface TextBatch extends RawBatch {
  records: Records;
}

export class DelimitedSource implements OpenFile<TextBatch> {
  readonly names: readonly string[];
  readonly delimiter: string;
  readonly contentType: string;

  constructor(
    readonly content: Content,
    readonly dialect: Dialect,
  ) {
    this.names = dialect.names;
    this.delimiter = dialect.delimiter;
    this.contentType = `text/${dialect.delimiter === '\t' ? 'tab-separated-values' : 'csv'}; charset=${content.wide ?? dialect.codec.name}`;
  }

  get seemsHeaderless(): boolean {
    return this.dialect.seemsHeaderless;
  }

  get notes(): string[] {
    return [...this.dialect.notes, ...notesOnEncoding(this.dialect.codec, this.content)];
  }

  async *batches(
    _: readonly number[],
    range: Range = { start: this.dialect.dataStart, end: Infinity },
  ): AsyncGenerator<TextBatch> {
    const { content, dialect, names } = this;
    const { repeatable } = dialect;
    const copies = repeatable && new HeaderCopies(repeatable.rows, dialect.delimiter.charCodeAt(0), dialect.codec);
    let nextLine = dialect.dataLine;
    for await (const { rows: records, offset, isLast } of walk(content, range, (window) => this.scan(window))) {
      const firstLine = nextLine;
      nextLine += records.lines[records.count];
      const ragged: RowFailures = new Map();
      for (let row = 0; row < records.count; row++) {
        if (records.cellCounts[row] !== names.length)
          ragged.set(row, `The row has ${counted(records.cellCounts[row], 'cell')} instead of ${names.length}.`);
      }
      const batch: TextBatch = {
        records,
        rowCount: records.count,
        failures: ragged,
        progress: content.progressAt(offset),
        cells: (column) => columnOf(records, column, dialect.delimiter.charCodeAt(0), dialect.codec, ragged),
        placeOf: (row) => `line ${firstLine + records.lines[row]}`,
      };
      if (copies) repeatable.block.mark(batch, copies.candidates(records), content.file.path);
      if (isLast) failTotalsRow(batch, names.length);
      yield batch;
    }
  }

  async split(shardBytes: number, exact: boolean): Promise<(Range & { weight: number })[]> {
    const { content } = this;
    const start = this.dialect.dataStart;
    if (!content.isSeekable) return [];
    const borders = exact
      ? await this.scanBorders(shardBytes)
      : await probeBorders(content, start, shardBytes, (window) => this.startsRows(window));
    return rangesBetween(start, borders, content.size);
  }

  private scan(window: Window, mostRows: number = batchRows(this.names.length)): Records {
    return scanAs(this.dialect, window, this.names.length, mostRows);
  }

  /** From inside a quoted cell, the lines that follow seldom have the right number of cells. */
  private startsRows(window: Window): boolean {
    const { bytes, count, cellCounts, edges, ends } = this.scan(window, 8);
    const hasPairedQuotes = (): boolean =>
      bytes.subarray(edges[0], ends[0]).filter((byte) => byte === 0x22).length % 2 === 0;
    return (
      count > 0 && cellCounts.subarray(0, count).every((cells) => cells === this.names.length) && hasPairedQuotes()
    );
  }

  private async scanBorders(shardBytes: number): Promise<number[]> {
    const borders = [this.dialect.dataStart];
    const take = (window: Window): Records => this.scan({ ...window, stopAt: window.from + shardBytes });
    for await (const { offset } of walk(this.content, { start: borders[0], end: Infinity }, take)) {
      if (offset - borders[borders.length - 1] >= shardBytes) borders.push(offset);
    }
    return borders;
  }
}
