// Results as CSV, TSV or JSON Lines in UTF-8, from an upload of any format.
import { textAt, verbatimTexts, type Cells } from '../../schema/cells/cells';
import type { OutputColumn, OutputValues, ResultType } from '../../types';
import { defuse } from '../mirror/delimited';
import type { Sink } from '../sink';
import { typedValueAt } from '../typed-values';
import { cellsOf, convertedShape, headerOf, typedCells } from './columns';

const eachRow = (rowCount: number, spell: (row: number) => string): string[] =>
  Array.from({ length: rowCount }, (_, row) => spell(row));

function outputTexts(output: OutputColumn, values: OutputValues, rowCount: number): string[] {
  return eachRow(rowCount, (row) => {
    const value = typedValueAt(output, values, row);
    if (value === null) return '';
    if (output.type === 'label' && !('codes' in values) && typeof value !== 'number')
      return defuse(output.classes[values[row]].spelling);
    return typeof value === 'string' ? defuse(value) : String(value);
  });
}

function delimitedSink(delimiter: string, contentType: string): Sink {
  const needsQuotes = new RegExp(`["\r\n${delimiter}]`);
  const quote = (text: string): string => (needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const line = (cells: readonly string[]): string => `${cells.map(quote).join(delimiter)}\n`;
  return {
    shape: (input, columns) => convertedShape(input, columns, `${contentType}; charset=utf-8`, false),
    reads: (plan) => plan.resultNames,
    async write({ plan, isFirst, parts, blocks }) {
      if (isFirst) await blocks.write(Buffer.from(line(headerOf(plan).map(defuse))));
      for await (const { source, batches } of parts) {
        // What a typed format held as text must not become a formula. Delimited text stays as it came.
        const spell = (text: string | null): string => (source.delimiter ? (text ?? '') : defuse(text ?? ''));
        for await (const rows of batches) {
          const { rowCount } = rows.raw;
          const columns = [
            ...plan.resultNames.map((name) => verbatimTexts(cellsOf(rows, name)).map(spell)),
            ...plan.request.outputs.map((output, at) => outputTexts(output, rows.values[at], rowCount)),
          ];
          await blocks.write(
            Buffer.from(eachRow(rowCount, (row) => line(columns.map((cells) => cells[row]))).join('')),
          );
        }
      }
      return undefined;
    },
  };
}

export const csv = delimitedSink(',', 'text/csv');
export const tsv = delimitedSink('\t', 'text/tab-separated-values');

function jsonValues(cells: Cells, type: ResultType): readonly unknown[] {
  if (cells.kind === 'values') return cells.values;
  if (type !== 'timestamp') return typedCells(cells, type);
  return Array.from(typedCells(cells, type), (value, row) => (value === null ? null : textAt(cells, row)));
}

export const jsonl: Sink = {
  shape: (input, columns) => convertedShape(input, columns, 'application/x-ndjson', true),
  reads: (plan) => plan.resultNames,
  async write({ plan, parts, blocks }) {
    const keys = headerOf(plan).map((name) => `${JSON.stringify(name)}:`);
    for await (const { batches } of parts) {
      for await (const rows of batches) {
        const kept = plan.resultNames.map((name, at) =>
          jsonValues(cellsOf(rows, name), plan.resultTypes?.[at] ?? 'text'),
        );
        const lines = eachRow(rows.raw.rowCount, (row) => {
          const values = [
            ...kept.map((cells) => cells[row]),
            ...plan.request.outputs.map((output, at) => typedValueAt(output, rows.values[at], row)),
          ];
          return `{${values.map((value, at) => keys[at] + JSON.stringify(value ?? null)).join()}}\n`;
        });
        await blocks.write(Buffer.from(lines.join('')));
      }
    }
    return undefined;
  },
};
