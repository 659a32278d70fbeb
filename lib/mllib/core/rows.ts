// Rows that a fit can only add up, which is how it learns from more of them than one instance holds.
//
// A partitioned fit is ordinary code that asks for one sum after another: `rows.sum(key, aggregator)`. On one instance
// there is one partition, and the sum is made at once. Over many, a sum that is not known yet suspends the fit. A pass
// over the partitions then makes all the sums that are wanted, and the fit is run again from its start, this time getting
// further. So a fit keeps no state of its own, and must ask for the same sums whenever it gets the same answers.
//
//   run 1   mean?                 suspended; the pass makes the mean
//   run 2   mean, gradient 0?     suspended; the pass makes that gradient
//   run 3   mean, gradient 0, gradient 1? ...
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { concatFrames, plainFrame, type PlainFrame } from './concat-frames';
import { Frame } from './frame';
import { Random } from './random';
import type { Estimator, Model, ParamMap } from './stage';

/** Sums and results are plain data and typed arrays. */
export interface Aggregator<Sum, Result = Sum> {
  /** Of a partition, which has rows. `firstRow` is the place of its first among all. */
  accumulate(frame: Frame, firstRow: number, partition?: number): Sum;
  /** In the order of the rows. It may change `first`. Without it, all the numbers in the two are added. */
  merge?(first: Sum, second: Sum): Sum;
  /** Runs once, on the sum of all the rows. */
  finish?(sum: Sum): Result;
  /** About how large a sum is, if that is megabytes. */
  bytes?: number;
  /** It is so cheap to start and to merge that a partition is best added up in blocks, which stay in the cache. */
  inBlocks?: boolean;
  /** Other fits of the same rows are likely to ask for it too. */
  isShared?: boolean;
}

export interface Rows {
  /** Some of the rows, which show the columns' kinds, sizes and levels. */
  readonly head: Frame;
  /** Whether `head` is all of them. */
  readonly isWhole: boolean;
  /** The most that one sum should take. */
  readonly sumBytes: number;
  count(): number;
  /** Equal keys must mean equal sums. */
  sum<Sum, Result = Sum>(key: string, aggregator: Aggregator<Sum, Result>): Result;
  map(key: string, change: (frame: Frame, firstRow: number) => Frame): Rows;
}

/** What an estimator offers to be fitted on partitions. */
export interface PartitionedFit {
  fitRows(rows: Rows): Model;
  /** Where the points of a grid can share their sums. */
  fitRowsMultiple?(rows: Rows, paramMaps: readonly ParamMap[]): Model[];
}

export const hasPartitionedFit = (estimator: object): estimator is PartitionedFit => 'fitRows' in estimator;

export function fitOnRows(estimator: Estimator, rows: Rows, paramMaps: readonly ParamMap[] = [new Map()]): Model[] {
  if (!hasPartitionedFit(estimator))
    throw new InputError(`${estimator.spec.name} needs all its rows on one instance. Set sample.`);
  return (
    estimator.fitRowsMultiple?.(rows, paramMaps) ??
    together(paramMaps, (paramMap) => estimator.copy(paramMap).fitRows(rows))
  );
}

/** Thrown by `sum` where a pass has to come first. */
export const SUSPENDED = new Error('The fit waits for a pass over the partitions.');

/** Like `items.map(work)`, but one that is suspended does not hold the others up, so they all share the next pass. */
export function together<Item, Result>(items: readonly Item[], work: (item: Item, index: number) => Result): Result[] {
  const results: Result[] = [];
  items.forEach((item, index) => {
    try {
      results.push(work(item, index));
    } catch (error) {
      if (error !== SUSPENDED) throw error;
    }
  });
  if (results.length < items.length) throw SUSPENDED;
  return results;
}

export function both<First, Second>(first: () => First, second: () => Second): [First, Second] {
  return together([first, second], (work) => work()) as [First, Second];
}

export function wholeRows(frame: Frame): Rows {
  const sum = <Sum, Result>(key: string, aggregator: Aggregator<Sum, Result>): Result => {
    const compute = (): Result => {
      const total = aggregator.accumulate(frame, 0);
      return aggregator.finish ? aggregator.finish(total) : (total as unknown as Result);
    };
    return aggregator.isShared ? memo(frame, key, compute) : compute();
  };
  return {
    head: frame,
    isWhole: true,
    sumBytes: Infinity,
    count: () => frame.rowCount,
    sum,
    map: (_key, change) => wholeRows(change(frame, 0)),
  };
}

/** Adds numbers that lie alike in arrays, maps and objects. */
export function addSums<Sum>(first: Sum, second: Sum): Sum {
  if (typeof first === 'number') return (first + (second as number)) as Sum;
  const [into, from] = [first, second] as Record<string | number, unknown>[];
  if (ArrayBuffer.isView(first)) {
    const [sums, added] = [first, second] as Float64Array[];
    for (let at = 0; at < sums.length; at++) sums[at] += added[at];
  } else if (typeof into.get === 'function') {
    const sums = first as Map<unknown, unknown>;
    for (const [key, value] of second as typeof sums)
      sums.set(key, sums.has(key) ? addSums(sums.get(key), value) : value);
  } else {
    for (const key of Object.keys(from)) if (from[key] !== undefined) into[key] = addSums(into[key], from[key]);
  }
  return first;
}

/** One row at random from each of `count` even stretches, so that no order of the rows can fool it. */
export function samplePositions(rowCount: number, count: number): Int32Array {
  const random = new Random(rowCount);
  const rows = new Int32Array(Math.min(count, rowCount));
  for (let index = 0; index < rows.length; index++) {
    const start = Math.floor((index * rowCount) / rows.length);
    rows[index] = start + random.below(Math.floor(((index + 1) * rowCount) / rows.length) - start);
  }
  return rows;
}

/** What `use` makes of a sample of some columns. The sample is the same however the rows are partitioned. */
export function fromSample<Result>(
  rows: Rows,
  key: string,
  columns: readonly (string | undefined)[],
  count: number,
  use: (sample: Frame) => Result,
): Result {
  const rowCount = rows.count();
  const take = (frame: Frame, firstRow: number): Frame => {
    if (rowCount <= count) return frame;
    const own = samplePositions(rowCount, count).filter((row) => row >= firstRow && row < firstRow + frame.rowCount);
    return frame.take(own.map((row) => row - firstRow));
  };
  if (rows.isWhole) return use(take(rows.head, 0));
  const names = [...new Set(columns.filter((name) => !!name) as string[])];
  return rows.sum<PlainFrame[], Result>(`${key} of ${count} rows of ${JSON.stringify(names)}`, {
    accumulate: (frame, firstRow) => [plainFrame(take(frame, firstRow), names)],
    merge: (first, second) => [...first, ...second],
    finish: (parts) => use(concatFrames(parts)),
  });
}

/** Spark's quantiles are within 0.001 of the true rank, and those of so many rows are about as near. */
const QUANTILE_ROWS = 500_000;

/** For what needs its values in order: all of them on one instance, and else a large sample. */
export function fromSorted<Result>(
  rows: Rows,
  key: string,
  columns: readonly string[],
  use: (frame: Frame) => Result,
): Result {
  return rows.isWhole ? use(rows.head) : fromSample(rows, key, columns, QUANTILE_ROWS, use);
}
