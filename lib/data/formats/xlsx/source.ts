// One worksheet is the table.
import { InputError, suggest } from '../../../base/errors';
import { valueCells, type Cells } from '../../schema/cells/cells';
import { distinctNames, matchNames } from '../../schema/names';
import type { Content } from '../content';
import type { Hints, OpenFile, RawBatch } from '../format';
import { countExpected, findHeading, HEADER_SEARCH_ROWS, noteOnHeaderless, seemsHeaderless } from '../header';
import { HeaderBlock } from '../header-rows';
import { failTotalsRow, TOTALS_ROW } from '../totals';
import { Archive } from '../zip';
import { columnLetters } from './references';
import { mergeFiller, surveySheet } from './survey';
import { Elapsed, Workbook, type SheetRow } from './workbook';

export interface SheetSource extends OpenFile<RawBatch & { xml: string; rows: SheetRow[]; header?: SheetRow }> {
  archive: Archive;
  part: string;
  /** The number of the header's row, if there is one. */
  headerRow?: number;
  /** The first column to the right of everything that the sheet holds. */
  freeColumn: number;
}

interface Candidate {
  name: string;
  part: string;
  /** The first rows that are not empty, and their cells as text. */
  top: SheetRow[];
  texts: string[][];
  width: number;
}

const textsOf = ({ values }: SheetRow, width: number): string[] =>
  Array.from({ length: width }, (_, column) => String(values[column] ?? '').trim());

/** The sheets that may hold the table, the likeliest first. */
async function rankSheets(book: Workbook, hints: Hints): Promise<Candidate[]> {
  const { sheet: wanted } = hints.read;
  const asked = book.sheets.filter(({ name }) => name === wanted);
  if (wanted !== undefined && asked.length === 0 && !hints.upload) {
    const names = book.sheets.map(({ name }) => name);
    throw new InputError(`read.sheet: ${book.archive.file.path} has no sheet "${wanted}". ${suggest(wanted, names)}`);
  }
  const candidates: (Candidate & { merit: number })[] = [];
  for (const sheet of asked.length > 0 ? asked : book.sheets.filter(({ isHidden }) => !isHidden)) {
    const top: SheetRow[] = [];
    for await (const { rows } of book.rows(sheet.part)) {
      top.push(...rows.filter((row) => row.width > 0).slice(0, HEADER_SEARCH_ROWS));
      if (top.length >= HEADER_SEARCH_ROWS) break;
    }
    if (top.length === 0) continue;
    const width = Math.max(...top.map((row) => row.width));
    const texts = top.map((row) => textsOf(row, width));
    const matches = texts.map((cells) => countExpected(cells, hints));
    const most = Math.max(...matches);
    const header = matches.indexOf(most);
    const hasRows = top.slice(header + 1).some(({ values }) => values.length > 0) || top.at(header + 1)?.formulas;
    const needed = hints.upload?.required ?? hints.expected;
    const isTable = hasRows && !matchNames(needed, distinctNames(texts[header])).includes(-1);
    // A template has the names, and perhaps more of them than the sheet with the rows.
    const merit = (isTable ? 4 * hints.expected.length + 2 : 0) + most * 4 + (hasRows ? 2 : 0) + (width > 1 ? 1 : 0);
    candidates.push({ ...sheet, top, width, texts, merit });
  }
  return candidates.sort((a, b) => b.merit - a.merit);
}

function cellsOf(values: readonly SheetRow['values'][number][]): Cells {
  const first = values.find((value) => value instanceof Elapsed);
  if (!first) return valueCells(values);
  const { secondsPerTick } = first;
  if (
    !values.every(
      (value) => value === undefined || (value instanceof Elapsed && value.secondsPerTick === secondsPerTick),
    )
  )
    return valueCells(values.map((value) => (value instanceof Elapsed ? String(value) : value)));
  const ticks = Float64Array.from(values, (value) => (value instanceof Elapsed ? value.ticks : NaN));
  return { kind: 'numbers', meaning: 'number', secondsPerTick, values: ticks };
}

export async function openSheet(content: Content, hints: Hints): Promise<SheetSource> {
  const { path } = content.file;
  const archive = await Archive.open(await content.unpacked());
  const book = await Workbook.open(archive);
  const candidates = await rankSheets(book, hints);
  if (candidates.length === 0) throw new InputError(`${path} is empty.`);
  const [{ name: sheet, part, top, texts, width }] = candidates;
  const numbers = top.map(({ number }) => number);
  const heading = findHeading(path, texts, numbers, width, hints);
  const { names, row, hasHeader } = heading;
  const firstRecord = numbers[row] + (hasHeader ? 1 : 0);
  const block = hasHeader ? HeaderBlock.of(texts[row], texts.slice(row + 1), hints.read) : undefined;
  const survey = await surveySheet(book, part, width, numbers[row]);
  const size = archive.entries.get(part)?.bytes ?? 1;
  const isData = seemsHeaderless(texts, heading, hints);
  const uncalculated = [...survey.uncalculated].filter(([column]) => column < names.length);
  const unusable = new Map(
    uncalculated.map(([column, number]) => [
      column,
      `Column "${names[column]}" of ${path} has formulas that were never calculated, the first in cell ${columnLetters(column)}${number} of the sheet "${sheet}". Open the workbook in a spreadsheet and save it, or write values in place of the formulas.`,
    ]),
  );
  const isOfTable = ({ values, formulas }: SheetRow): boolean =>
    values.some((_, column) => column < width) || uncalculated.some(([column]) => formulas?.has(column));

  return {
    content,
    archive,
    names,
    part,
    unusable,
    headerRow: hasHeader ? numbers[row] : undefined,
    freeColumn: survey.freeColumn,
    seemsHeaderless: isData,
    contentType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    notes: [
      ...(candidates.length > 1
        ? [`Only the sheet "${sheet}" of ${path} was read. To choose another, set read.sheet.`]
        : []),
      ...(row > 0 ? [`The table in ${path} starts in row ${numbers[row]}. What stands above it was skipped.`] : []),
      ...(isData ? [noteOnHeaderless(path)] : []),
      ...[...unusable].filter(([column]) => countExpected([names[column]], hints) > 0).map(([, reason]) => reason),
    ],
    async *batches() {
      const fillMerged = mergeFiller(survey.merges, width, firstRecord);
      let done = 0;
      for await (const { xml, rows: all } of book.rows(part)) {
        all.forEach(fillMerged);
        const rows = all.filter((one) => one.number >= firstRecord && isOfTable(one));
        const totals = rows.flatMap(({ number }, at) => (survey.uncalculatedTotals.has(number) ? [at] : []));
        const batch = {
          xml,
          rows,
          header: hasHeader ? all.find(({ number }) => number === numbers[row]) : undefined,
          rowCount: rows.length,
          failures: new Map(totals.map((at) => [at, TOTALS_ROW])),
          progress: Math.min(1, (done += xml.length) / size),
          cells: (column: number) =>
            cellsOf(rows.map(({ values }) => (unusable.has(column) ? undefined : values[column]))),
          placeOf: (at: number) => `row ${rows[at].number}`,
        };
        if (block) failHeaderRows(batch, block, width, path);
        if (xml.includes('sheetData>')) failTotalsRow(batch, names.length);
        yield batch;
      }
    },
  };
}

function failHeaderRows(batch: RawBatch & { rows: SheetRow[] }, block: HeaderBlock, width: number, path: string): void {
  const candidates = batch.rows.flatMap((row, at) => {
    const [first = ''] = row.values;
    return typeof first === 'string' && block.mayStartWith(first) ? [[at, textsOf(row, width)] as const] : [];
  });
  block.mark(batch, candidates, path);
}
