import { strToU8, zipSync } from 'fflate';
import {
  memoryFile,
  readTable,
  type Batch,
  type OutputColumn,
  type SourceFile,
  type TableRequest,
  type TableSpec,
} from '../../lib/data';
import { textAt, textColumn, vectorAt, type Frame } from '../../lib/mllib/core';
import { planScoring, type PlanOptions } from '../../lib/scoring/shards/plan';
import { finishResult, scoreShard } from '../../lib/scoring/shards/shard';

export type Upload = string | Uint8Array | SourceFile[];

export const filesOf = (upload: Upload) => (Array.isArray(upload) ? upload : [memoryFile('table', upload)]);

export const train = (upload: Upload, request: Partial<TableRequest> = {}) =>
  readTable(filesOf(upload), { seed: 1, wanted: [], keepOthers: true, labels: [], byteBudget: 1e9, ...request });

export const wanting = (...names: string[]) => names.map((name) => ({ name, key: 'features' }));

/** A column's cells, with null for a missing value. */
export function cells(frame: Frame, name: string) {
  const column = frame.column(name);
  return Array.from({ length: frame.rowCount }, (_, row) => {
    if (column.kind === 'text') return textAt(column, row);
    if (column.kind === 'vector') return [...vectorAt(column.vectors, row)];
    const value = frame.numbers(name).values[row];
    return Number.isNaN(value) ? null : value;
  });
}

/** Scores with a model that halves its first column, and plans again if a border was wrong. */
export async function score(
  upload: Upload,
  spec: TableSpec,
  required: string[],
  { output = 'half', ...options }: PlanOptions & { output?: string } = {},
) {
  const files = filesOf(upload);
  const outputs: OutputColumn[] = [
    { name: output, type: 'number' },
    { name: 'score_error', type: 'text' },
  ];
  const model = ({ frame, failures }: Batch) => [
    frame.numbers(required[0]).values.map((value) => value / 2),
    textColumn(Array.from({ length: frame.rowCount }, (_, row) => failures.get(row))),
  ];
  for (const exact of [false, true]) {
    const planned = await planScoring(
      files,
      { spec, needed: { required, optional: [] }, outputs },
      { exact, ...options },
    );
    const plan = JSON.parse(JSON.stringify(planned));
    const blocks: Uint8Array[] = [];
    const notes = [];
    for (let index = 0; index < plan.shardCount; index++)
      notes.push(await scoreShard(files, plan, index, model, async (block) => void blocks.push(block)));
    if (notes.some(({ misaligned }) => misaligned)) continue;
    const bytes = Buffer.concat([...blocks, await finishResult(files, plan, notes)]);
    return { bytes, text: bytes.toString(), rows: notes.reduce((sum, { rows }) => sum + rows, 0), plan, exact };
  }
  throw new Error('The exact plan was misaligned.');
}

/** A workbook of one sheet. A Date is stored as a serial number with a date style. */
export function workbook(rows: unknown[][]) {
  const strings: string[] = [];
  const cell = (value: unknown, place: string) => {
    if (value instanceof Date) return `<c r="${place}" s="1"><v>${value.getTime() / 864e5 + 25569}</v></c>`;
    if (typeof value === 'string') return `<c r="${place}" t="s"><v>${strings.push(value) - 1}</v></c>`;
    return value === null ? '' : `<c r="${place}"><v>${value}</v></c>`;
  };
  const data = rows.map(
    (row, at) =>
      `<row r="${at + 1}">${row.map((value, column) => cell(value, 'ABCDEFGH'[column] + (at + 1))).join('')}</row>`,
  );
  const link = (type: string) => `<Relationship Id="${type}" Type="x/${type}" Target="${type}.xml"/>`;
  const parts = {
    'xl/workbook.xml': '<workbook><sheets><sheet name="Data" r:id="worksheet"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': `<Relationships>${['worksheet', 'styles', 'sharedStrings'].map(link).join('')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
    'xl/worksheet.xml': `<worksheet><dimension ref="A1:C9"/><sheetData>${data.join('')}</sheetData></worksheet>`,
  };
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}
