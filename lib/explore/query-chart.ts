import type { Json } from '@duckdb/node-api';
import { InputError } from '../base/errors';
import { firstRows, type QueryResult } from './query';
import { cellText } from './query-text';
import type { ChartKind, QueryChart } from './types';

const MOST_ROWS = 5000;
const MOST_BARS = 200;
const MOST_SERIES = 16;

/** DuckDB writes `2020-01-31 12:00:00`, in UTC. */
const milliseconds = (text: string): number =>
  Date.parse(`${text.replace(' ', 'T').replace(/\+00$/, '')}${text.includes(' ') ? 'Z' : ''}`);

/** The first column is the x axis. Each number column after it is a series, unless a text column splits one. */
export async function chartOf(
  result: QueryResult,
  about: Pick<QueryChart, 'source' | 'sql'>,
  asked?: ChartKind,
): Promise<QueryChart> {
  const { rows, more } = await firstRows(result, MOST_ROWS);
  const [x, ...rest] = result.columns.map((column, at) => ({ ...column, at }));
  const measures = rest.filter(({ type }) => type === 'number');
  const splitter = measures.length === 1 ? rest.find(({ type }) => type === 'text') : undefined;
  if (more)
    throw new InputError(`A chart takes at most ${MOST_ROWS} rows. Group them, or add USING SAMPLE ${MOST_ROWS}.`);
  if (rows.length === 0) throw new InputError('The query gives no rows, so there is nothing to chart.');
  if (measures.length === 0) {
    throw new InputError(
      'A chart needs a column for its x axis and then one of numbers, such as SELECT day, count(*) FROM data GROUP BY day.',
    );
  }

  const label = (cell: Json): string => (cell === null ? '(empty)' : cellText(cell));
  const position = (cell: Json): number | string => {
    if (x.type === 'text') return label(cell);
    return cell === null ? NaN : x.type === 'timestamp' ? milliseconds(cellText(cell)) : Number(cell);
  };
  const points = rows
    .flatMap((row) =>
      measures.map(({ name, at }) => ({
        x: position(row[0]),
        y: row[at] === null ? null : Number(row[at]),
        series: splitter ? label(row[splitter.at]) : name,
      })),
    )
    .filter((point) => typeof point.x === 'string' || Number.isFinite(point.x));

  const isFunction = new Set(points.map((point) => JSON.stringify([point.x, point.series]))).size === points.length;
  const kind = asked ?? (x.type === 'text' ? 'bar' : isFunction ? 'line' : 'scatter');
  if (kind === 'bar' && points.length > MOST_BARS) {
    throw new InputError(
      `A chart takes at most ${MOST_BARS} bars, and this one has ${points.length}. Add ORDER BY and LIMIT.`,
    );
  }
  if (new Set(points.map(({ series }) => series)).size > MOST_SERIES) {
    throw new InputError(
      `A chart takes at most ${MOST_SERIES} series. Select fewer columns, or group "${(splitter ?? x).name}" further.`,
    );
  }
  const yName = measures.map(({ name }) => name).join(', ');
  return { ...about, kind, x, yName, points, columns: result.columns.map(({ name }) => name), rows };
}
