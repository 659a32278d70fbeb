// What only the whole of a sheet can tell: its merged cells, how far it reaches, and which formulas have no result.
import { columnLetters, type Area } from './references';
import type { Formula, SheetRow, Workbook } from './workbook';

export interface SheetSurvey {
  merges: Area[];
  /** The first column to the right of everything that the sheet holds. */
  freeColumn: number;
  /** For each column that has them, the row of the first formula without a result. */
  uncalculated: Map<number, number>;
  /** The rows that add up the rows above them, and have no result either. */
  uncalculatedTotals: Set<number>;
}

/** The table has `width` columns, and its header or first record is in `firstRow`. */
export async function surveySheet(book: Workbook, part: string, width: number, firstRow: number): Promise<SheetSurvey> {
  const survey: SheetSurvey = { merges: [], freeColumn: width, uncalculated: new Map(), uncalculatedTotals: new Set() };
  if (await isPlain(book, part, width)) return survey;

  const zeros = new Map<number, number>();
  const hasResults = new Set<number>();
  const totals: SheetRow[] = [];
  const noteFirst = (rows: Map<number, number>, column: number, row: number): unknown =>
    rows.has(column) || rows.set(column, row);
  for await (const { rows } of book.rows(part, (area) => survey.merges.push(area))) {
    for (const row of rows) {
      survey.freeColumn = Math.max(survey.freeColumn, row.width);
      if (row.number < firstRow || !row.formulas) continue;
      if (isTotals(row, row.formulas)) {
        totals.push(row);
        continue;
      }
      for (const [column, { stored }] of row.formulas) {
        if (stored === undefined) noteFirst(survey.uncalculated, column, row.number);
        else if (stored === '0') noteFirst(zeros, column, row.number);
        else hasResults.add(column);
      }
    }
  }
  // XlsxWriter and its like store 0 for each formula that they are given no result for, and ask to be calculated.
  for (const [column, row] of book.asksToBeCalculated ? zeros : [])
    if (!hasResults.has(column)) noteFirst(survey.uncalculated, column, row);
  for (const { number, formulas = [] } of totals) {
    const isOpen = ([, { stored }]: [number, Formula]): boolean =>
      stored === undefined || (book.asksToBeCalculated && stored === '0');
    if ([...formulas].some(isOpen)) survey.uncalculatedTotals.add(number);
  }
  for (const { right, bottom } of survey.merges)
    if (bottom >= firstRow) survey.freeColumn = Math.max(survey.freeColumn, right + 1);
  return survey;
}

/** Whether each formula of the row sums up its own column. */
function isTotals({ values }: SheetRow, formulas: ReadonlyMap<number, Formula>): boolean {
  const saysTotal = /^(grand )?totals?:?$/i.test(String(values[0]));
  return [...formulas].every(([column, { text }]) => {
    const cell = String.raw`\$?${columnLetters(column)}\$?\d+`;
    const ownColumn = new RegExp(String.raw`^=?(SUM|AVERAGE|COUNTA?|MIN|MAX|SUBTOTAL)\((\d+,)?${cell}:${cell}\)$`, 'i');
    return ownColumn.test(text) || (saysTotal && /^=?(SUM|AVERAGE|SUBTOTAL)\(|^$/i.test(text));
  });
}

/** Most sheets have no formula, no merged cell and no cell beside the table, which shows without parsing them. */
async function isPlain({ archive }: Workbook, part: string, width: number): Promise<boolean> {
  const letters = Array.from({ length: width }, (_, column) => columnLetters(column)).join('|');
  const other = new RegExp(String.raw`<(\w+:)?((f|mergeCell)[\s>/]|c(?! r="(${letters})\d)[\s>])`);
  let rest = '';
  for await (const bytes of archive.read(part)) {
    const text = rest + bytes.toString('latin1');
    const lastTag = text.lastIndexOf('<');
    if (other.test(text.slice(0, lastTag))) return false;
    rest = text.slice(lastTag).slice(0, 200);
  }
  return true;
}

/** Gives each cell of a merged area the value of its first. The rows must be passed in order. */
export function mergeFiller(merges: readonly Area[], width: number, firstRow: number): (row: SheetRow) => void {
  // What spans the whole table is a caption.
  const isOfCells = ({ left, top, right }: Area): boolean =>
    top >= firstRow && left < width && (left === right || right - left + 1 < width);
  const waiting = merges.filter(isOfCells).sort((a, b) => b.top - a.top);
  let open: (Area & { value: SheetRow['values'][number] })[] = [];
  return ({ number, values }) => {
    while (waiting.length > 0 && waiting[waiting.length - 1].top <= number) {
      const area = waiting.pop() as Area;
      if (area.top === number && values[area.left] !== undefined) open.push({ ...area, value: values[area.left] });
    }
    if (open.length === 0) return;
    const isEmpty = values.length === 0;
    open = open.filter(({ bottom }) => bottom >= number);
    for (const { left, right, value } of open) {
      // Several columns merged over empty rows are a box of text.
      if (isEmpty && left < right) continue;
      for (let column = left; column <= Math.min(right, width - 1); column++) values[column] = value;
    }
  };
}
