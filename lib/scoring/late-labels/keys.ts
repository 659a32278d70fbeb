// Served predictions and labels are both kept as lines: a key as JSON, a tab, and JSON.
import { textAt, type Cells } from '../../data/schema/cells/cells';

/** The same in every format, so `7`, `"7"` and `7.0` are one key, and `007` another. Nothing where a cell is empty. */
export function keyAt(columns: readonly Cells[], row: number): string | undefined {
  const texts = columns.map((cells) => textAt(cells, row).replace(/^(-?\d+)\.0+$/, '$1'));
  return texts.includes('') ? undefined : JSON.stringify(texts);
}

export const lineOf = (key: string, value: unknown): string => `${key}\t${JSON.stringify(value)}\n`;

export function noteOnMissingKey(where: string, column: string): string {
  return `key: ${where} has no column "${column}", so labels that come later cannot be joined to these predictions.`;
}
