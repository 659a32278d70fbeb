import { typedValue } from '../base/format';
import { columnStatistics } from '../training/prepare/column-statistics';
import type { Field, Table } from './table';
import type { ColumnSummary, ValueCount } from './types';

/** Up to this many values, a column is drawn as groups. */
const MOST_GROUPS = 12;
const LONGEST_LABEL = 100;

export const isGrouped = ({ type, distinct }: ColumnSummary): boolean => type === 'text' || distinct <= MOST_GROUPS;

export function labelOf({ type }: Field, value: string | number): string {
  if (typeof value === 'string') return value.length > LONGEST_LABEL ? `${value.slice(0, LONGEST_LABEL)}…` : value;
  if (type === 'boolean') return String(value !== 0);
  return type === 'number' || type === 'integer' ? String(value) : typedValue(type, value);
}

/** The SQL for the most frequent values of a column, as `value` and `count`. */
export const commonValues = ({ sql }: Field): string => `
  SELECT ${sql} AS value, count(*) AS count FROM stored WHERE value IS NOT NULL
  GROUP BY ALL ORDER BY count DESC, value LIMIT ${MOST_GROUPS}`;

async function valueCounts(table: Table, field: Field): Promise<ValueCount[]> {
  const order = field.type === 'text' ? 'count DESC, value' : 'value';
  const rows = await table.select<[string | number, number]>(`FROM (${commonValues(field)}) ORDER BY ${order}`);
  return rows.map(([value, count]) => ({ value: labelOf(field, value), count }));
}

export async function summarise(table: Table, field: Field): Promise<ColumnSummary> {
  const { name, type, sql } = field;
  const { rowCount } = table.frame;
  if (type === 'vector') return { name, type, count: rowCount, gaps: 0, distinct: 0 };

  const measures =
    type === 'text'
      ? 'NULL'
      : `avg(${sql}), stddev_samp(${field.bounded}), min(${sql}), max(${sql}), quantile_cont(${sql}, [0.25, 0.5, 0.75])`;
  const [[count, distinct, mean, stddev, min, max, middle]] = await table.select<
    [number, number, number, number | null, number, number, number[]]
  >(`SELECT count(${sql}), count(DISTINCT ${sql}), ${measures} FROM stored`);

  const summary: ColumnSummary = { name, type, count, gaps: rowCount - count, distinct };
  if (count === 0) return summary;
  if (type === 'text') summary.meanWords = columnStatistics(name, table.frame.column(name), rowCount).meanWords;
  else summary.numbers = { mean, stddev, min, q1: middle[0], median: middle[1], q3: middle[2], max };
  if (isGrouped(summary)) summary.values = await valueCounts(table, field);
  return summary;
}
