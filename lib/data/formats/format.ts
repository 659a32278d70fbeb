// What every file format provides.
import type { RowFailures } from '../../mllib/core/frame';
import type { Cells, NumberCells } from '../schema/cells/cells';
import type { Range, ReadOptions, SourceFile } from '../types';
import type { Content } from './content';
import type { NestedColumn } from './nested';

export const BATCH_ROWS = 8192;
const BATCH_CELLS = 2 ** 20;

/** Fewer rows in a batch of a very wide table. */
export function batchRows(columnCount: number): number {
  return Math.min(BATCH_ROWS, Math.ceil(BATCH_CELLS / (columnCount + 1)));
}

export type Units = Pick<NumberCells, 'secondsPerTick' | 'zone'>;

/** A row below the header that is a part or a copy of it. */
export type HeaderRow = 'copy' | 'units';

/** Consecutive rows of one file. */
export interface RawBatch {
  rowCount: number;
  /** The rows that are broken as a whole, each with a sentence that says how. */
  failures: RowFailures;
  /** Those of the failures that are no records at all. Only a result keeps them. */
  headerRows?: ReadonlyMap<number, HeaderRow>;
  /** The share of the file that has been read. */
  progress: number;
  cells(column: number): Cells;
  /** Such as `line 12`. Right only when the file is read from its start. */
  placeOf(row: number): string;
}

/** What the caller knows, which helps to find the table in a file. */
export interface Hints {
  read: ReadOptions;
  /** Names that the header is likely to hold. */
  expected: readonly string[];
  /** Set when the file is an upload. `read` then tells of the training file, which the upload may differ from. */
  upload?: {
    required: readonly string[];
    /** The model's columns that hold a vector in each row. */
    vectors: readonly string[];
    /** Text that the model has seen, which tells the upload's encoding. */
    categories?: readonly string[];
    /** The orders of columns that an upload without a header may have. */
    headerless: readonly (readonly string[])[];
  };
}

export interface OpenFile<Batch extends RawBatch = RawBatch> {
  readonly content: Content;
  readonly names: readonly string[];
  /** The members of objects and structs. Their positions follow those of `names`. */
  readonly nested?: readonly NestedColumn[];
  /** Why a column cannot be used, by its position. Its cells are missing. */
  readonly unusable?: ReadonlyMap<number, string>;
  readonly contentType: string;
  /** For a format that has no mirror: the sink that writes its result. */
  readonly resultFormat?: 'csv' | 'parquet';
  /** The columns that no result has. */
  readonly inputOnly?: readonly string[];
  readonly delimiter?: string;
  readonly notes?: readonly string[];
  /** The first row was taken as the header, since nothing said otherwise, but it looks like data. */
  readonly seemsHeaderless?: boolean;
  /** Whether the schema proves that none of these columns is text, so that no style matters to them. */
  hasNoSpelling?(names: readonly string[]): boolean;
  /** Only `columns` will be asked for. */
  batches(columns: readonly number[], range?: Range): AsyncIterable<Batch>;
  /** The row groups of a range, where the format has them. A sink gets each as a part of its own. */
  rowGroups?(range?: Range): Range[];
  /** Cuts the file into ranges of about `shardBytes`, each with its weight in bytes. Absent if it cannot be cut. */
  split?(shardBytes: number, exact: boolean): Promise<(Range & { weight: number })[]>;
}

/** Reads a file of one format. */
export type Reader<Of extends OpenFile = OpenFile> = (content: Content, hints: Hints) => Promise<Of>;

/** A range ended inside a row. */
export class MisalignedError extends Error {
  constructor(file: SourceFile) {
    super(`A shard of ${file.path} does not end where a row does.`);
  }
}
