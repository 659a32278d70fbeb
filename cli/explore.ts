import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Readable } from 'node:stream';
import { InputError } from '../lib/base/errors';
import { isTemporal, number, shorten, typedValue } from '../lib/base/format';
import { counted } from '../lib/base/text';
import {
  asCsv,
  asJson,
  cellText,
  chartOf,
  explore,
  firstRows,
  nameFor,
  query,
  type QueryResult,
  type TableOptions,
} from '../lib/explore';
import type { ChartKind, ColumnSummary, Exploration } from '../lib/explore/types';
import { renderExploration, renderQueryChart, type Page } from '../lib/report';
import { localSource } from './local-source';
import { note, print, printResult, printTable, type Cell } from './output';

export interface ExploreOptions {
  target?: string;
  recipe?: string;
  sql?: string;
  format?: 'text' | 'csv' | 'json';
  chart?: ChartKind | true;
  out?: string;
  json?: boolean;
}

const MOST_TEXT_ROWS = 1000;

export async function runExplore(file: string, options: ExploreOptions): Promise<void> {
  const { sql, chart, format, json, out } = options;
  if (sql === undefined && (chart || format))
    throw new InputError(`--${chart ? 'chart' : 'format'} needs a query. Add --sql.`);
  if (json && format && format !== 'json')
    throw new InputError(`--json and --format ${format} disagree. Give one of them.`);
  if (out !== undefined && !/\.html?$/i.test(out)) {
    throw new InputError(
      `--out names a page, so it must end in .html.${sql ? " To keep a query's rows, add --format csv > FILE." : ''}`,
    );
  }
  const source = await localSource(file, options.recipe);
  await (sql === undefined ? describe(source, options) : runQuery(source, sql, options));
}

async function savePage({ html }: Page, file: string): Promise<string> {
  await mkdir(path.dirname(file), { recursive: true });
  await writeFile(file, html);
  return file;
}

function statistics({ type, numbers }: ColumnSummary): Record<string, number | string | null> {
  const spelt = (value: number): number | string => (isTemporal(type) ? typedValue(type, value) : value);
  const entries = (['mean', 'stddev', 'min', 'q1', 'median', 'q3', 'max'] as const).map((key) => {
    const value = key === 'stddev' && isTemporal(type) ? null : numbers?.[key];
    return [key, value == null ? null : spelt(value)] as const;
  });
  return Object.fromEntries(entries);
}

function printExploration({ source, rows, columns, warnings, notes }: Exploration): void {
  const kept =
    rows.kept < rows.read
      ? `${number(rows.kept)} of ${counted(rows.read, 'row')} pass the filter`
      : counted(rows.kept, 'row');
  print(`${source}: ${kept}, ${counted(columns.length, 'column')}\n`);
  const measures = ['mean', 'stddev', 'min', 'median', 'max'];
  const line = (column: ColumnSummary): Cell[] => {
    const { name, type, count, gaps, distinct } = column;
    const values = measures.map((key) => statistics(column)[key]);
    // A timestamp's date alone keeps the table narrow.
    const shown = values.map((value) => (typeof value === 'string' ? value.split(' ')[0] : value));
    return [shorten(name, 60), type, count, gaps, distinct, ...shown];
  };
  printTable(['column', 'type', 'count', 'gaps', 'distinct', ...measures], columns.map(line));
  if (warnings.length > 0) {
    print('\nLeave out of a model:');
    printTable(
      [],
      warnings.map(({ column, reason }) => [`  ${column}`, reason]),
    );
  }
  if (notes.length > 0) print(`\n${notes.join('\n')}`);
}

async function describe(source: TableOptions, options: ExploreOptions): Promise<void> {
  const exploration = await explore(source, options.target);
  const page = await savePage(renderExploration(exploration), options.out ?? `${nameFor(source.name)}-explore.html`);
  const { rows, target, warnings, notes, correlations } = exploration;
  const columns = exploration.columns.map((column) => {
    const { name, type, count, gaps, distinct, values = null } = column;
    return { name, type, count, gaps, distinct, ...statistics(column), values };
  });
  printResult(options, { rows, target, columns, warnings, correlations, notes, page }, () => {
    printExploration(exploration);
    print(`\nWrote ${page}`);
  });
}

async function printRows(result: QueryResult, format: ExploreOptions['format']): Promise<void> {
  if (format === 'csv' || format === 'json') {
    for await (const text of (format === 'csv' ? asCsv : asJson)(result)) {
      const failure = await new Promise((resolve) => process.stdout.write(text, resolve));
      // A reader such as `head` has left.
      if ((failure as NodeJS.ErrnoException | null)?.code === 'EPIPE') return;
      if (failure) throw failure as Error;
    }
    return;
  }
  const { rows, more } = await firstRows(result, MOST_TEXT_ROWS);
  const cells = rows.map((row) => row.map((cell) => (typeof cell === 'number' ? cell : cellText(cell))));
  printTable(
    result.columns.map(({ name }) => name),
    cells,
  );
  if (more) note(`These are the first ${number(MOST_TEXT_ROWS)} rows. --format csv prints them all.`);
}

function runQuery(source: TableOptions, sql: string, { chart, format, json, out }: ExploreOptions): Promise<void> {
  return query(source, sql, async (result) => {
    if (!chart && out === undefined) return printRows(result, json ? 'json' : format);
    const drawing = await chartOf(result, { source: source.name, sql }, chart === true ? undefined : chart);
    const page = await savePage(renderQueryChart(drawing), out ?? `${nameFor(source.name)}-chart.html`);
    await printRows({ ...result, batches: Readable.from([drawing.rows]) }, json ? 'json' : format);
    note(`Wrote ${page}`);
  });
}
