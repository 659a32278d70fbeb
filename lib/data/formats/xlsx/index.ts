// One worksheet is the table. The result is the same workbook, with cells added to that sheet's rows.
import { Zip, ZipDeflate } from 'fflate';
import { InputError, suggest } from '../../../mllib/core/errors';
import { valueCells } from '../../cells/cells';
import { namesGivingWay } from '../../names';
import type { Content } from '../content';
import type { Format, Hints, RawBatch, ShardJob, Source } from '../format';
import { countExpected, findHeading, HEADER_SEARCH_ROWS } from '../header';
import { failTotalsRow } from '../totals';
import { typedValueAt, type TypedValue } from '../typed-values';
import { Workbook, type SheetRow } from './workbook';
import { Archive } from './zip';

interface SheetSource extends Source<RawBatch & { xml: string; rows: SheetRow[]; header?: SheetRow }> {
  archive: Archive;
  part: string;
  /** The first column to the right of everything that the first rows hold. */
  freeColumn: number;
}

async function open(content: Content, hints: Hints): Promise<SheetSource> {
  const { path } = content.file;
  const archive = await Archive.open(await content.unpacked());
  const book = await Workbook.open(archive);
  const asked = book.sheets.filter(({ name }) => name === hints.read.sheet);
  if (hints.read.sheet !== undefined && asked.length === 0 && !hints.upload)
    throw new InputError(
      `read.sheet: ${path} has no sheet "${hints.read.sheet}". ${suggest(
        hints.read.sheet,
        book.sheets.map(({ name }) => name),
      )}`,
    );

  const candidates = [];
  for (const sheet of asked.length > 0 ? asked : book.sheets.filter(({ isHidden }) => !isHidden)) {
    const top: SheetRow[] = [];
    for await (const { rows } of book.rows(sheet.part))
      if (top.push(...rows.slice(0, HEADER_SEARCH_ROWS)) >= HEADER_SEARCH_ROWS) break;
    const width = Math.max(0, ...top.map(({ values }) => values.length));
    const texts = top.map(({ values }) =>
      Array.from({ length: width }, (_, column) => String(values[column] ?? '').trim()),
    );
    const merit = Math.max(0, ...texts.map((cells) => countExpected(cells, hints))) * 2 + (width > 1 ? 1 : 0);
    if (top.length > 0) candidates.push({ ...sheet, top, width, texts, merit });
  }
  const best = candidates.sort((a, b) => b.merit - a.merit).at(0);
  if (!best) throw new InputError(`${path} is empty.`);
  const { names, row, hasHeader } = findHeading(
    path,
    best.texts,
    best.top.map(({ number }) => number),
    best.width,
    hints,
  );
  const headerNumber = best.top[row].number - (hasHeader ? 0 : 0.5);
  const size = archive.entries.get(best.part)?.bytes ?? 1;

  return {
    content,
    archive,
    names,
    part: best.part,
    freeColumn: best.width,
    contentType: 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
    notes:
      candidates.length > 1
        ? [`Only the sheet "${best.name}" of ${path} was read. To choose another, set read.sheet.`]
        : [],
    async *batches() {
      let done = 0;
      for await (const { xml, rows: all } of book.rows(best.part)) {
        const rows = all.filter(({ number }) => number > headerNumber);
        const batch = {
          xml,
          rows,
          header: all.find(({ number }) => number === headerNumber),
          rowCount: rows.length,
          failures: new Map<number, string>(),
          progress: Math.min(1, (done += xml.length) / size),
          cells: (column: number) => valueCells(rows.map(({ values }) => values[column])),
          placeOf: (at: number) => `row ${rows[at].number}`,
        };
        if (xml.includes('sheetData>')) failTotalsRow(batch, names.length);
        yield batch;
      }
    },
  };
}

function columnLetters(column: number): string {
  return (column >= 26 ? columnLetters(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));
}

/** Text goes in as a string, which a spreadsheet never runs. */
function cellXml(prefix: string, column: number, row: number, value: TypedValue): string {
  if (value === null) return '';
  const wrap = (tag: string, inner: string, attributes = ''): string =>
    `<${prefix}${tag}${attributes}>${inner}</${prefix}${tag}>`;
  const place = ` r="${columnLetters(column)}${row}"`;
  if (typeof value !== 'string')
    return wrap('c', wrap('v', String(Number(value))), typeof value === 'boolean' ? `${place} t="b"` : place);
  const text = value.replace(/[<>&]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/[^\t\n -\ufffd]/g, ' ');
  return wrap('c', wrap('is', wrap('t', text)), `${place} t="inlineStr"`);
}

async function* sheetWithResults({ plan, model, parts }: ShardJob<SheetSource>): AsyncGenerator<Buffer> {
  const { outputs } = plan.request;
  const added = outputs.map(({ name }) => name);
  const renamed = namesGivingWay(model.names, added);
  let [pending, base] = ['', 0];
  let prefix: string | undefined;
  const takeUpTo = (position: number): string => {
    const taken = pending.slice(0, position - base);
    [pending, base] = [pending.slice(taken.length), base + taken.length];
    return taken;
  };
  /** The XML up to the end of the row's cells, with `cells` in their columns. What stood there moves to the right. */
  const extend = (row: SheetRow, cells: readonly TypedValue[], newNames?: ReadonlyMap<string, string>): string => {
    let [own, beyond] = ['', ''];
    row.spans.forEach((span, column) => {
      own += takeUpTo(span?.[0] ?? base);
      const xml = takeUpTo(span?.[1] ?? base);
      const newName = newNames?.get(model.names[column]);
      if (column >= model.freeColumn)
        beyond += xml.replace(/ r="[A-Z]+\d+"/, ` r="${columnLetters(column + cells.length)}${row.number}"`);
      else own += newName === undefined ? xml : cellXml(prefix ?? '', column, row.number, newName);
    });
    return (
      own + cells.map((value, at) => cellXml(prefix ?? '', model.freeColumn + at, row.number, value)).join('') + beyond
    );
  };
  // The stated extent would now be too small, and some readers trust it.
  const withoutExtent = (xml: string): Buffer =>
    Buffer.from(xml.replace(/<(\w+:)?dimension [^>]*\/>|(?<=<(\w+:)?row [^>]*)spans="[^"]*"/g, ''));
  for await (const part of parts) {
    for await (const { raw, values } of part.scored()) {
      pending += raw.xml;
      prefix ??= /<(\w+:)?worksheet/.exec(pending)?.[1] ?? '';
      const header = raw.header ? extend(raw.header, added, renamed) : '';
      const rows = raw.rows.map((row, at) =>
        extend(
          row,
          outputs.map((output, index) => typedValueAt(output, values[index], at)),
        ),
      );
      yield withoutExtent(header + rows.join(''));
    }
  }
  yield Buffer.from(pending);
}

async function write(job: ShardJob<SheetSource>): Promise<undefined> {
  const { archive, part, content } = job.model;
  const packed: Uint8Array[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    packed.push(bytes);
  });
  await content.writeAlike(job.blocks, true, async (emit) => {
    for (const name of archive.entries.keys()) {
      const entry = new ZipDeflate(name, { level: 3 });
      entry.mtime = new Date(2000, 0, 1);
      zip.add(entry);
      for await (const bytes of name === part ? sheetWithResults(job) : archive.read(name)) {
        entry.push(bytes);
        await emit(Buffer.concat(packed.splice(0)));
      }
      entry.push(new Uint8Array(), true);
    }
    zip.end();
    await emit(Buffer.concat(packed));
  });
}

export const xlsx: Format<SheetSource> = {
  open,
  write,
  checkJoin([first, second]) {
    throw new InputError(
      `${first.content.file.path} and ${second.content.file.path} are workbooks, which cannot make one result. Score them apart.`,
    );
  },
};
