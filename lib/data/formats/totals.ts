import { textAt } from '../schema/cells/cells';
import type { RawBatch } from './format';

export const TOTALS_ROW = 'The row holds totals, not a record.';

/** Fails the last row of a table's last batch if it is a spreadsheet's sums: "Total", and then no other word. */
export function failTotalsRow(batch: RawBatch, columnCount: number): void {
  const last = batch.rowCount - 1;
  if (last < 2 || columnCount < 2) return;
  const firstColumn = batch.cells(0);
  const saysTotal = (row: number): boolean => /^(grand )?totals?:?$/i.test(textAt(firstColumn, row));
  if (!saysTotal(last)) return;
  for (let row = 0; row < last; row++) if (saysTotal(row)) return;
  for (let column = 1; column < columnCount; column++) if (/\p{L}{2}/u.test(textAt(batch.cells(column), last))) return;
  batch.failures.set(last, TOTALS_ROW);
}
