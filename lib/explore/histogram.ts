import { isTemporal } from '../base/format';
import type { Field, Table } from './table';
import type { ColumnSummary, Histogram, Quartiles } from './types';

const BINS = 40;
const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
const TIME_STEPS = [SECOND, 10 * SECOND, MINUTE, 10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY, 7 * DAY];

/** The range without its far outliers, which lie many times the middle half's width beyond it. */
function coreRange({ min, q1, q3, max }: Quartiles): [number, number] {
  const reach = 6 * (q3 - q1) || Infinity;
  return [Math.max(min, q1 - reach), Math.min(max, q3 + reach)];
}

/** A round width, so that no bar holds more possible values than its neighbour. */
function binWidth({ type }: Field, range: number, bins: number): number {
  const least = Math.max(range / bins, type === 'integer' ? 1 : type === 'date' ? DAY : 0);
  if (isTemporal(type)) return TIME_STEPS.find((step) => step >= least) ?? Math.ceil(least / (7 * DAY)) * 7 * DAY;
  const power = 10 ** Math.floor(Math.log10(least));
  return power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
}

export async function histogram(table: Table, field: Field, summary: ColumnSummary): Promise<Histogram | undefined> {
  if (!summary.numbers || summary.values) return undefined;
  const [low, high] = coreRange(summary.numbers);
  if (!Number.isFinite(high - low)) return undefined;
  const step = binWidth(field, high - low, Math.min(BINS, 8 + 2 * Math.sqrt(summary.count)));
  const start = Math.floor(low / step) * step;
  // 0.3 / 0.1 falls just short of 3.
  const bins = await table.select<[number, number]>(
    `SELECT floor((${field.sql} - $1) / $2 + 1e-9) AS bin, count(*) FROM stored
     WHERE ${field.sql} BETWEEN $3 AND $4 GROUP BY bin ORDER BY bin`,
    [start, step, low, high],
  );
  const first = bins[0][0];
  const counts = new Array<number>(bins[bins.length - 1][0] - first + 1).fill(0);
  for (const [bin, count] of bins) counts[bin - first] = count;
  const outside = counts.reduce((rest, count) => rest - count, summary.count);
  return { column: field.name, start: start + first * step, step, counts, outside };
}
