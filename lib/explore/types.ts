// What exploring finds. All of it is plain JSON, with dates and times in milliseconds.
import type { ColumnType } from '../data/types';

export interface Quartiles {
  min: number;
  q1: number;
  median: number;
  q3: number;
  max: number;
}

export interface ValueCount {
  value: string;
  count: number;
}

export interface ColumnSummary {
  name: string;
  type: ColumnType;
  /** The cells that are not missing values. */
  count: number;
  gaps: number;
  distinct: number;
  /** Of numbers, dates and times. The standard deviation is the sample's, as in `describe()`. */
  numbers?: Quartiles & { mean: number; stddev: number | null };
  /** The most frequent values of text, or every value, in order, of a column with few. */
  values?: ValueCount[];
  meanWords?: number;
}

export interface Warning {
  column: string;
  kind: 'unusable' | 'giveaway';
  /** It follows the column's name and a colon. */
  reason: string;
}

export interface Histogram {
  column: string;
  start: number;
  step: number;
  counts: number[];
  /** The rows so far out that they would squeeze the rest into one bar. */
  outside: number;
}

export interface Correlations {
  columns: string[];
  /** Pearson's r; null where it is undefined. */
  matrix: (number | null)[][];
  /** How many rows it was computed from. */
  rows: number;
}

export interface Box extends Quartiles {
  group: string;
  count: number;
}

/** How a column goes with the target. `strength` runs from 0 to 1: |r|, the correlation ratio or Cramér's V. */
export type Relation = { column: string; strength: number } & (
  | { kind: 'scatter'; x: number[]; y: number[] }
  | { kind: 'boxes'; measured: string; boxes: Box[] }
  | { kind: 'shares'; groups: string[]; classes: string[]; counts: number[][] }
);

export interface Description {
  source: string;
  /** `kept` is after a recipe's filter. */
  rows: { read: number; kept: number };
  target: string | null;
  columns: ColumnSummary[];
  warnings: Warning[];
  notes: string[];
}

export interface Exploration extends Description {
  /** The columns to draw: by their histogram if they have one, else by their values. */
  distributions: string[];
  histograms: Histogram[];
  correlations: Correlations;
  relations: Relation[];
}

export type ChartKind = 'bar' | 'line' | 'scatter';

/** A query's result as points: one series for each number column, or for each value of a second text column. */
export interface QueryChart {
  source: string;
  sql: string;
  kind: ChartKind;
  x: { name: string; type: 'number' | 'timestamp' | 'text' };
  yName: string;
  points: { x: number | string; y: number | null; series: string }[];
  columns: string[];
  rows: unknown[][];
}
