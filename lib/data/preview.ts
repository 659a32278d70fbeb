// A few rows of a table as its file spells them, for a page to show.
import { textAt } from './schema/cells/cells';
import type { Input, NamedBatch } from './sources/input';
import type { Preview } from './preview-schema';

const MOST = { rows: 10, columns: 60, characters: 200 };

/** The first rows, or the first that have a value in the column `filled`. It gives up looking after `milliseconds`. */
export async function previewRows(
  input: Input,
  { filled, most = MOST.rows, milliseconds = Infinity }: { filled?: string; most?: number; milliseconds?: number } = {},
): Promise<Preview> {
  const half = MOST.columns / 2;
  // A result has its predictions last.
  const columns = input.names.filter((_name, at) => at < half || at >= input.names.length - half);
  const spell = (batch: NamedBatch, name: string, row: number): string =>
    (textAt(batch.cells(name), row) ?? '').slice(0, MOST.characters);
  const [rows, end]: [Preview['rows'], number] = [[], Date.now() + milliseconds];
  let before = 0;
  for await (const batch of input.batches(columns)) {
    const marks = filled === undefined ? undefined : batch.cells(filled);
    for (let row = 0; row < batch.rowCount && rows.length < most; row++)
      if (!marks || textAt(marks, row))
        rows.push({ row: before + row + 1, cells: columns.map((name) => spell(batch, name, row)) });
    before += batch.rowCount;
    if (rows.length === most || Date.now() > end) break;
  }
  return { columns, rows };
}
