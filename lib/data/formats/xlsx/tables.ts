// A Table is a part of its own that repeats the names in its header cells. Excel takes any difference for damage.
import { posix } from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { areaOf, columnLetters } from './references';
import type { SheetSource } from './source';

export interface TableEdits {
  /** The new XML of each Table over the header. */
  parts: Map<string, string>;
  /** Has formulas follow the renamed columns. Absent if no Table has one. */
  inFormulas?: (xml: string) => string;
}

export const escapeXml = (text: string): string =>
  text.replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`).replace(/[^\t\n -\ufffd]/g, ' ');

const attribute = (xml: string, name: string): string => new RegExp(`\\s${name}="([^"]*)"`).exec(xml)?.[1] ?? '';

/** `renamed` is by column. A Table that the `added` columns adjoin takes them in, so that sorting it keeps rows whole. */
export async function editTables(
  { archive, part, headerRow, freeColumn }: SheetSource,
  renamed: ReadonlyMap<number, string>,
  added: readonly string[],
): Promise<TableEdits> {
  const folder = posix.dirname(part);
  const links = await textOf(archive.read(`${folder}/_rels/${posix.basename(part)}.rels`));
  const parts = new Map<string, string>();
  const references: { table: string; from: string; to: string }[] = [];
  for (const link of links.match(/<[^>]*\/table"[^>]*>/g) ?? []) {
    const name = posix.resolve('/', folder, attribute(link, 'Target')).slice(1);
    let xml = await textOf(archive.read(name));
    const area = areaOf(attribute(xml, 'ref'));
    if (!area || area.top !== headerRow || attribute(xml, 'headerRowCount') === '0') continue;
    const table = attribute(xml, 'displayName');
    let [column, lastId] = [area.left, 0];
    xml = xml.replace(/<(\w+:)?tableColumn\s[^>]*>/g, (tag) => {
      lastId = Math.max(lastId, Number(attribute(tag, 'id')));
      const to = renamed.get(column++);
      if (to === undefined) return tag;
      references.push({ table, from: attribute(tag, 'name'), to: escapeXml(to) });
      return tag.replace(/\sname="[^"]*"/, () => ` name="${escapeXml(to)}"`);
    });
    // The columns of a query's Table are listed in a further part.
    if (area.right + 1 === freeColumn && attribute(xml, 'tableType') === '') {
      const right = columnLetters(area.right + added.length);
      const columns = (prefix: string): string[] =>
        added.map((one, at) => `<${prefix}tableColumn id="${lastId + 1 + at}" name="${escapeXml(one)}"/>`);
      xml = xml
        .replace(/(<(?:\w+:)?(?:table|autoFilter|sortState)\s(?:[^>]*\s)?ref="[A-Z]+\d+:)[A-Z]+/g, `$1${right}`)
        .replace(/(?<=tableColumns count=")\d+/, (count) => String(Number(count) + added.length))
        .replace(/<\/((?:\w+:)?)tableColumns>/, (end, prefix: string) => columns(prefix).join('') + end);
    }
    parts.set(name, xml);
  }
  const inFormulas = (xml: string): string =>
    xml.replace(/([\p{L}\d_.]{1,255})(\[(?:[^[\]<]|\[[^[\]<]*\])*\])/gu, (_, table: string, inner: string) => {
      const own = references.filter((one) => one.table === table);
      return table + own.reduce((text, { from, to }) => text.split(`[${from}]`).join(`[${to}]`), inner);
    });
  return { parts, inFormulas: references.length > 0 ? inFormulas : undefined };
}
