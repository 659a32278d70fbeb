import { Random, rowsWhere, type Frame } from '../../mllib/core';
import type { Series } from './dependence';

const MOST_CELLS = 600_000;
const FEWEST_ROWS = 1000;
const MOST_ROWS = 30_000;

/**
 * The columns at a seeded sample of the rows that have a target, in random order.
 * A row that repeats another would vouch for it, so it is dropped, unless repeats are all that so few values allow.
 */
export function sampleSeries(frame: Frame, target: string, others: string[]): Series[] {
  const readers = [target, ...others].map((name) => {
    const column = frame.column(name);
    if (column.kind === 'text') {
      return { name, ordered: false, at: (row: number) => (column.codes[row] < 0 ? NaN : column.codes[row]) };
    }
    const { values } = frame.numbers(name);
    return { name, ordered: true, at: (row: number) => (Number.isFinite(values[row]) ? values[row] + 0 : NaN) };
  });
  const size = Math.min(MOST_ROWS, Math.max(FEWEST_ROWS, MOST_CELLS / readers.length));
  const random = new Random(1);
  const order = rowsWhere(frame.rowCount, (row) => !Number.isNaN(readers[0].at(row)));
  const labelled = Array.from({ length: Math.min(size, order.length) }, (_, at) => {
    const drawn = at + random.below(order.length - at);
    const row = order[drawn];
    order[drawn] = order[at];
    return row;
  });
  const unlike = [...new Map(labelled.map((row) => [readers.map(({ at }) => at(row)).join(), row])).values()];
  const rows = unlike.length >= 50 ? unlike : labelled;
  return readers.map(({ name, ordered, at }) => ({ name, ordered, values: Float64Array.from(rows, at) }));
}
