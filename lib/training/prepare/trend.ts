// Whether a target moves with a date. A random split then tests on days that training saw, and flatters the model.
import { evenSample, rowsWhere, takeNumbers, type Frame } from '../../mllib/core';
import { correlation } from '../../mllib/stat/correlation';

const ROWS_COMPARED = 10_000;
const MOST_CLASSES = 20;
const LEAST_CORRELATION = 0.15;
/** In standard errors of a correlation by chance. */
const LEAST_EVIDENCE = 4;
const TIME_NAME = /^((fiscal|calendar)[ _]?)?(year|yr|period|date|time|timestamp|epoch|unix[ _]?time|yyyymm(dd)?)$/i;

/** The column of dates that `labels` follow most closely, if they clearly follow one. */
export function findTrend(
  frame: Frame,
  columns: readonly string[],
  labels: Float64Array,
  classCount: number = 0,
): string | undefined {
  if (classCount > MOST_CLASSES) return undefined;
  const trends = columns.flatMap((name) => {
    const column = frame.column(name);
    if (column.kind !== 'number') return [];
    if (column.origin !== 'date' && column.origin !== 'timestamp' && !TIME_NAME.test(name)) return [];
    const filled = rowsWhere(labels.length, (row) => !Number.isNaN(labels[row] + column.values[row]));
    const rows = evenSample(filled, ROWS_COMPARED);
    const [times, values] = [takeNumbers(column.values, rows), takeNumbers(labels, rows)];
    const series =
      classCount > 2
        ? Array.from({ length: classCount }, (_, index) => values.map((value) => Number(value === index)))
        : [values];
    const strength = Math.max(...series.map((each) => Math.abs(correlation(times, each, 'spearman')) || 0));
    return strength >= Math.max(LEAST_CORRELATION, LEAST_EVIDENCE / Math.sqrt(rows.length)) ? [{ name, strength }] : [];
  });
  return trends.sort((left, right) => right.strength - left.strength).at(0)?.name;
}

export const trendNote = (target: string, date: string): string =>
  `"${target}" trends with "${date}", so a random split flatters a model that will score later rows. To test on the latest rows, set splitBy: { time: ${JSON.stringify(date)} }.`;
