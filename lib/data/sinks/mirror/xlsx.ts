// The result is the same workbook, with cells added to the right of all that the table's sheet holds.
import { InputError } from '../../../base/errors';
import { columnLetters } from '../../formats/xlsx/references';
import type { SheetSource } from '../../formats/xlsx/source';
import { editTables, escapeXml } from '../../formats/xlsx/tables';
import type { SheetRow } from '../../formats/xlsx/workbook';
import { createArchiveWriter } from '../../formats/zip';
import { namesGivingWay } from '../../schema/names';
import type { Mirror, ShardJob } from '../sink';
import { typedValueAt, type TypedValue } from '../typed-values';

export const xlsxMirror: Mirror<SheetSource> = {
  write: writeWorkbook,
  checkJoin([first, second]) {
    throw new InputError(
      `${first.content.file.path} and ${second.content.file.path} are workbooks, which cannot make one result. Score them apart.`,
    );
  },
};

/** Text goes in as a string, which a spreadsheet never runs. */
function cellXml(prefix: string, column: number, row: number, value: TypedValue): string {
  if (value === null) return '';
  const wrap = (tag: string, inner: string, attributes = ''): string =>
    `<${prefix}${tag}${attributes}>${inner}</${prefix}${tag}>`;
  const place = ` r="${columnLetters(column)}${row}"`;
  if (typeof value !== 'string')
    return wrap('c', wrap('v', String(Number(value))), typeof value === 'boolean' ? `${place} t="b"` : place);
  return wrap('c', wrap('is', wrap('t', escapeXml(value))), `${place} t="inlineStr"`);
}

async function* sheetWithResults(
  { plan, model, parts }: ShardJob<SheetSource>,
  renamed: ReadonlyMap<number, string>,
): AsyncGenerator<Buffer> {
  const { outputs } = plan.request;
  const added = outputs.map(({ name }) => name);
  let [pending, base] = ['', 0];
  let prefix: string | undefined;
  const takeUpTo = (position: number): string => {
    const taken = pending.slice(0, position - base);
    [pending, base] = [pending.slice(taken.length), base + taken.length];
    return taken;
  };
  /** The XML up to the end of the row's cells, with `cells` in their columns, where only empty cells can have stood. */
  const extend = (row: SheetRow, cells: readonly TypedValue[], newNames?: ReadonlyMap<number, string>): string => {
    let [own, beyond] = [takeUpTo(row.cellsStart), ''];
    row.spans.forEach((span, column) => {
      const xml = takeUpTo(span?.[1] ?? base);
      const newName = newNames?.get(column);
      if (column >= model.freeColumn + cells.length) beyond += xml;
      else if (newName !== undefined) own += cellXml(prefix ?? '', column, row.number, newName);
      else if (column < model.freeColumn) own += xml;
    });
    return (
      own + cells.map((value, at) => cellXml(prefix ?? '', model.freeColumn + at, row.number, value)).join('') + beyond
    );
  };
  // The stated extent would now be too small, and some readers trust it.
  const withoutExtent = (xml: string): Buffer =>
    Buffer.from(xml.replace(/<(\w+:)?dimension [^>]*\/>|(?<=<(\w+:)?row [^>]*)spans="[^"]*"/g, ''));
  for await (const part of parts) {
    for await (const { raw, values } of part.batches) {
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

/** Changes XML in stretches that end before a tag, so that no formula is cut in two. */
async function* edited(part: AsyncIterable<Buffer> | Buffer[], edit: (xml: string) => string): AsyncGenerator<Buffer> {
  let rest: Buffer = Buffer.alloc(0);
  for await (const bytes of part) {
    const joined = Buffer.concat([rest, bytes]);
    const cut = Math.max(0, joined.lastIndexOf('<'));
    yield Buffer.from(edit(joined.toString('utf8', 0, cut)));
    rest = joined.subarray(cut);
  }
  yield rest;
}

async function writeWorkbook(job: ShardJob<SheetSource>): Promise<undefined> {
  const { archive, part, content, names } = job.model;
  const added = job.plan.request.outputs.map(({ name }) => name);
  const renamed = new Map([...namesGivingWay(names, added)].map(([from, to]) => [names.indexOf(from), to]));
  const { parts: tables, inFormulas } = await editTables(job.model, renamed, added);
  const zip = await createArchiveWriter();
  await content.writeAlike(job.blocks, true, async (emit) => {
    for (const name of archive.entries.keys()) {
      zip.startEntry(name);
      const table = tables.get(name);
      const whole = name === part ? sheetWithResults(job, renamed) : table ? [Buffer.from(table)] : archive.read(name);
      const mayHaveFormulas = /^xl\/(worksheets\/[^/]+|tables\/[^/]+|workbook)\.xml$/.test(name);
      for await (const bytes of inFormulas && mayHaveFormulas ? edited(whole, inFormulas) : whole)
        await emit(zip.push(bytes));
    }
    await emit(zip.end());
  });
}
