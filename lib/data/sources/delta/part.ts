// One Parquet file as rows of its Delta table: with the table's columns and partition values, and without deleted rows.
import { InputError } from '../../../base/errors';
import { rowsWhere } from '../../../mllib/core/vectors';
import { Content } from '../../formats/content';
import { BATCH_ROWS, type OpenFile, type RawBatch } from '../../formats/format';
import { nestedColumns } from '../../formats/nested';
import { readFooter } from '../../formats/parquet/footer';
import { ParquetSource } from '../../formats/parquet/source';
import { takeCells } from '../../formats/records-only';
import { sameCells, valueCells, type Cells, type NumberCells } from '../../schema/cells/cells';
import type { Range, SourceFile } from '../../types';
import type { FileAction } from './actions';
import { readDeletedRows } from './deletion-vectors';
import { logicalFooter, memberPathsOf, physicalName, type DeltaField, type DeltaSchema } from './schema';

export interface PartFiles {
  data: SourceFile;
  /** Where the deletion vector is, if it has a file. */
  vector?: SourceFile;
}

export async function openPart(
  { data, vector }: PartFiles,
  { partitionValues, deletionVector }: FileAction,
  schema: DeltaSchema,
  notes: readonly string[],
): Promise<OpenFile> {
  const [content, footer] = await Promise.all([Content.open(data), readFooter(data)]);
  const isPartition = ({ name }: DeltaField): boolean => schema.partitionColumns.includes(name);
  const fields = schema.fields.filter((field) => !isPartition(field));
  const parquet = new ParquetSource(content, data, logicalFooter(data.path, footer, { ...schema, fields }));

  const names = schema.fields.map(({ name }) => name);
  const nested = nestedColumns(names, (column) => memberPathsOf(schema.fields[column].type));
  const stored = [...parquet.footer.fields, ...parquet.nested].map(({ name }) => name);
  const positions = [...names, ...nested.map(({ name }) => name)].map((name) => stored.indexOf(name));
  const rowsBefore = (group: number): number =>
    footer.groups.slice(0, group).reduce((sum, { rowCount }) => sum + rowCount, 0);
  const rowCount = rowsBefore(footer.groups.length);

  /** A column that was added after the file was written is missing in it. */
  const constant = (field: DeltaField | undefined, count: number): Cells =>
    field && isPartition(field)
      ? partitionCells(data.path, field, partitionValues?.[physicalName(field, schema.mapping)], count)
      : sameCells(null, count);

  async function* batches(columns: readonly number[], range?: Range): AsyncGenerator<RawBatch> {
    const deleted = deletionVector && (await readDeletedRows(deletionVector, vector, { path: data.path, rowCount }));
    const read = columns.map((column) => positions[column]).filter((position) => position >= 0);
    let done = rowsBefore(range?.start ?? 0);
    const raws = read.length > 0 ? parquet.batches(read, range) : bareRows(rowsBefore(range?.end ?? Infinity) - done);
    for await (const raw of raws) {
      const first = done;
      done += raw.rowCount;
      const isLive = (row: number): boolean => !deleted || !(deleted[Math.floor(row / 8)] & (1 << (row & 7)));
      const kept = rowsWhere(raw.rowCount, (row) => isLive(first + row));
      if (kept.length === 0) continue;
      yield {
        rowCount: kept.length,
        failures: new Map(),
        progress: done / rowCount,
        placeOf: (row) => `row ${first + kept[row] + 1}`,
        cells(column) {
          if (positions[column] < 0) return constant(schema.fields.at(column), kept.length);
          const cells = raw.cells(positions[column]);
          return kept.length < raw.rowCount ? takeCells(cells, kept) : cells;
        },
      };
    }
  }

  const { contentType } = parquet;
  return { content, names, nested, notes, contentType, resultFormat: 'parquet', batches, split: () => parquet.split() };
}

function* bareRows(count: number): Generator<Pick<RawBatch, 'rowCount' | 'cells'>> {
  for (let left = count; left > 0; left -= BATCH_ROWS)
    yield { rowCount: Math.min(left, BATCH_ROWS), cells: () => valueCells([]) };
}

/** The log has partition values as text, and an empty one is null. */
function partitionCells(
  path: string,
  { name, type }: DeltaField,
  text: string | null | undefined,
  count: number,
): Cells {
  if (!text) return sameCells(null, count);
  const numbers = (value: number, meaning: NumberCells['meaning']): Cells => {
    if (Number.isNaN(value) && text !== 'NaN')
      throw new InputError(`The Delta log gives ${path} "${text}" for "${name}", which is not of that column's type.`);
    return { kind: 'numbers', values: new Float64Array(count).fill(value), meaning };
  };
  if (type === 'boolean') return numbers(text === 'true' ? 1 : text === 'false' ? 0 : NaN, 'boolean');
  if (type === 'date') return numbers(Date.parse(text), 'timestamp');
  if (type === 'timestamp' || type === 'timestamp_ntz')
    return numbers(Date.parse(text.replace(' ', 'T').replace(/(:\d\d:\d\d(\.\d+)?)$/, '$1Z')), 'timestamp');
  if (type === 'string' || type === 'binary') return valueCells(new Array<string>(count).fill(text), true);
  if (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text))) return sameCells(text, count);
  return numbers(type === 'float' ? Math.fround(Number(text)) : Number(text), 'number');
}
