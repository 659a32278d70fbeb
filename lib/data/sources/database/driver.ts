// What each kind of database provides. Cells cross as text, which loses no digit and knows no local time zone.

export type Row = (string | null)[];

export interface SourceColumn {
  name: string;
  /** DuckDB's expression for the typed value, given that for the text. */
  typed(text: string): string;
}

export interface Driver {
  /** Runs one statement, with values for its placeholders, and gives its rows. */
  run(sql: string, values?: Row): Promise<Row[]>;
  /** Streams a query in a read-only transaction. There is at least one batch, which may have no rows. */
  read(sql: string): AsyncIterable<{ columns: SourceColumn[]; rows: Row[] }>;
  close(): Promise<void>;
  quote(name: string): string;
  /** Counted from 1. */
  placeholder(position: number): string;
  /** The column type for one of DuckDB's. */
  typeFor(sqlType: string): string;
  /** Whether it takes a timestamp with an offset. If not, it gets UTC. */
  hasZones: boolean;
  /** Whether the table exists. Throws if it does, and could not undo a write. */
  hasTable(parts: readonly string[]): Promise<boolean>;
  /** What follows the columns in CREATE TABLE. */
  tableOptions: string;
  /** Whether a transaction can undo CREATE TABLE. */
  undoesCreate: boolean;
}

/** How a driver's error is to be taken. `code` is the server's or the system's, and names no host. */
export interface Diagnosis {
  kind: 'transient' | 'login' | 'duplicate' | 'statement';
  code: string;
}

export const castTo =
  (type: string) =>
  (text: string): string =>
    `CAST(${text} AS ${type})`;

/** Parquet's widest decimal has 38 digits. */
export const decimalOf = (precision: number, scale: number): string =>
  precision <= 38 && scale >= 0 && scale <= precision ? `DECIMAL(${precision},${scale})` : 'DOUBLE';

export const CONNECT_TIMEOUT_MS = 20_000;

/** Few enough that rows of 100 KB still fit in memory. */
export const ROWS_AT_ONCE = 2000;
