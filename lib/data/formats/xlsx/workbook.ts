// The parts of a workbook that give its cells their meaning, and the rows of a worksheet.
import { posix } from 'node:path';
import { SaxesParser } from 'saxes';
import { InputError, messageOf } from '../../../base/errors';
import { DATA_LIMITS, describeBytes } from '../../limits';
import { DAY, timestampText, timeText } from '../../schema/cells/cells';
import type { Archive } from '../zip';
import { areaOf, columnNumber, type Area } from './references';

type Attributes = Partial<Record<string, string>>;

interface Listener {
  open?(tag: string, attributes: Attributes, position: number): void;
  /** `text` is what the element holds directly. `position` is just after its end. */
  close?(tag: string, text: string, position: number): void;
}

/** Parses one part, pausing after each stretch of its text. Tags come without their prefix. */
async function* parsePart(archive: Archive, part: string, listener: Listener): AsyncGenerator<string> {
  const parser = new SaxesParser();
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let text = '';
  parser.on('text', (more) => (text += more));
  parser.on('cdata', (more) => (text += more));
  parser.on('opentag', ({ name, attributes }) => {
    text = '';
    listener.open?.(local(name), attributes as Attributes, parser.position);
  });
  parser.on('closetag', ({ name }) => listener.close?.(local(name), text, parser.position));
  parser.on('error', (error) => {
    throw new InputError(`${archive.file.path} is a damaged workbook: ${part}: ${messageOf(error)}`);
  });
  const decoder = new TextDecoder();
  for await (const bytes of archive.read(part)) {
    const stretch = decoder.decode(bytes, { stream: true });
    parser.write(stretch);
    yield stretch;
  }
  if (archive.entries.has(part)) parser.close();
}

const unescape = (text: string): string =>
  text.replace(/_x([\da-f]{4})_/gi, (_, code: string) => String.fromCharCode(parseInt(code, 16)));

/** A length of time, shown as `[h]:mm:ss` or the like. */
export class Elapsed {
  constructor(
    readonly ticks: number,
    readonly secondsPerTick: number,
  ) {}

  toString(): string {
    const milliseconds = Math.round(Math.abs(this.ticks) * this.secondsPerTick * 1000);
    const hours = String(Math.floor(milliseconds / 3_600_000)).padStart(2, '0');
    return `${this.ticks < 0 ? '-' : ''}${hours}${timeText(milliseconds).slice(2)}`;
  }
}

export interface Formula {
  text: string;
  /** The value that the file has for it, which may be a writer's placeholder. */
  stored?: string;
}

/** Stored models know the built-in format of elapsed time as days, and any other as milliseconds. */
type NumberStyle = 'number' | 'date' | 'elapsedDays' | 'elapsed';

function styleOf(id: string, code: string | undefined): NumberStyle {
  if (code === undefined)
    return id === '46' ? 'elapsedDays' : /^(1[4-9]|2[0-27-9]|3[0-6]|4[57]|5[0-8])$/.test(id) ? 'date' : 'number';
  const bare = code.replace(/"[^"]*"|[\\_*]./g, '');
  const hasClock = /[dmyhs]/i.test(bare.replace(/\[[^\]]*\]/g, ''));
  if (/\[(h+|m+|s+)\]/i.test(bare)) return hasClock ? 'elapsed' : 'elapsedDays';
  return hasClock ? 'date' : 'number';
}

const EPOCH_1900 = Date.UTC(1899, 11, 30);
/** Excel counts a 29 February 1900, which was no day. */
const FALSE_LEAP_DAY = 60;

export interface SheetRow {
  number: number;
  /** By column. Dates and times are ISO text. */
  values: (string | number | boolean | Elapsed | undefined)[];
  formulas?: Map<number, Formula>;
  /** One past the last column with a value or a formula. */
  width: number;
  /** The position in the XML of the sheet after the row's tag. */
  cellsStart: number;
  /** The position in the XML of the sheet after the last cell of the row. */
  cellsEnd: number;
  /** Where each cell's XML ends, and the one before it or the row's tag does. */
  spans: ([start: number, end: number] | undefined)[];
}

export class Workbook {
  readonly sheets: { name: string; part: string; isHidden: boolean }[] = [];
  private readonly strings: string[] = [];
  private readonly styles: NumberStyle[] = [];
  private epoch = EPOCH_1900;
  /** Whether its writer asks the first spreadsheet that opens it to calculate every formula. */
  asksToBeCalculated = false;

  private constructor(readonly archive: Archive) {}

  static async open(archive: Archive): Promise<Workbook> {
    const { path } = archive.file;
    if (!archive.entries.has('xl/workbook.xml'))
      throw new InputError(`${path} is a zip archive, but not an xlsx workbook. Unpack it, or save it as xlsx or CSV.`);
    const book = new Workbook(archive);
    const parse = async (part: string, listener: Listener): Promise<void> => {
      let length = 0;
      for await (const stretch of parsePart(archive, part, listener)) {
        if ((length += stretch.length) > DATA_LIMITS.heldBytes)
          throw new InputError(
            `${path} holds more than the limit of ${describeBytes(DATA_LIMITS.heldBytes)} of text for a workbook. Save it as CSV.`,
          );
      }
    };
    const targets = new Map<string | undefined, string>();
    await parse('xl/_rels/workbook.xml.rels', {
      open(_, { Id, Type = '', Target = '' }) {
        for (const key of [Id, posix.basename(Type)]) targets.set(key, posix.resolve('/xl', Target).slice(1));
      },
    });
    await parse('xl/workbook.xml', {
      open(tag, attributes) {
        if (tag === 'workbookPr' && /^(1|true)$/.test(attributes.date1904 ?? '')) book.epoch = Date.UTC(1904, 0, 1);
        if (tag === 'calcPr') book.asksToBeCalculated = /^(1|true)$/.test(attributes.fullCalcOnLoad ?? '');
        const id = Object.entries(attributes).find(([name]) => name.endsWith(':id'))?.[1];
        if (tag === 'sheet')
          book.sheets.push({
            name: attributes.name ?? '',
            part: targets.get(id) ?? '',
            isHidden: /hidden/i.test(attributes.state ?? ''),
          });
      },
    });
    const formats = new Map<string, string>();
    let isInCellStyles = false;
    await parse(targets.get('styles') ?? '', {
      open(tag, { numFmtId = '0', formatCode = '' }) {
        if (tag === 'numFmt') formats.set(numFmtId, formatCode);
        isInCellStyles = tag === 'cellXfs' || (isInCellStyles && tag !== 'cellStyles');
        if (tag === 'xf' && isInCellStyles) book.styles.push(styleOf(numFmtId, formats.get(numFmtId)));
      },
    });
    let text = '';
    let isPhonetic = false;
    await parse(targets.get('sharedStrings') ?? '', {
      open: (tag) => (isPhonetic = tag === 'rPh' || (isPhonetic && tag !== 'si')),
      close(tag, held) {
        if (tag === 't' && !isPhonetic) text += held;
        if (tag !== 'si') return;
        book.strings.push(unescape(text));
        text = '';
      },
    });
    return book;
  }

  /** A sheet's XML, stretch by stretch, each with the rows that end in it. Its merged areas follow its rows. */
  async *rows(part: string, onMerge?: (area: Area) => void): AsyncGenerator<{ xml: string; rows: SheetRow[] }> {
    const rows: SheetRow[] = [];
    const emptyRow = (number: number, position: number): SheetRow => ({
      number,
      values: [],
      width: 0,
      cellsStart: position,
      cellsEnd: position,
      spans: [],
    });
    let row = emptyRow(0, 0);
    let cell: Attributes = {};
    let formula: string | undefined;
    let [column, text, hasValueTag, isPhonetic] = [-1, '', false, false];
    const listener: Listener = {
      open(tag, attributes, position) {
        if (tag === 'row') [row, column] = [emptyRow(Number(attributes.r ?? row.number + 1), position), -1];
        if (tag === 'rPh') isPhonetic = true;
        const area = tag === 'mergeCell' && areaOf(attributes.ref ?? '');
        if (area) onMerge?.(area);
        if (tag !== 'c') return;
        const letters = /^[A-Z]{1,3}/.exec(attributes.r ?? '')?.[0];
        column = letters ? columnNumber(letters) : column + 1;
        [cell, text, formula, hasValueTag, isPhonetic] = [attributes, '', undefined, false, false];
      },
      close: (tag, held, position) => {
        if ((tag === 'v' || tag === 't') && !isPhonetic) [text, hasValueTag] = [text + held, true];
        if (tag === 'f') formula = held;
        // A row without cells may be one tag, which has no room for more.
        if (tag === 'row' && position > row.cellsStart) rows.push(row);
        if (tag !== 'c') return;
        const value = text === '' ? '' : this.valueOf(text, cell);
        if (typeof value !== 'string' || value.trim() !== '') row.values[column] = value;
        if (formula !== undefined) {
          const hasValue = text !== '' || (hasValueTag && cell.t === 'str');
          (row.formulas ??= new Map()).set(column, { text: formula, stored: hasValue ? text : undefined });
        }
        row.width = Math.max(row.width, row.values.length, formula === undefined ? 0 : column + 1);
        row.spans[column] = [row.cellsEnd, position];
        row.cellsEnd = position;
      },
    };
    for await (const xml of parsePart(this.archive, part, listener)) yield { xml, rows: rows.splice(0) };
  }

  private valueOf(text: string, { t: type = 'n', s: styleId = '0' }: Attributes): string | number | boolean | Elapsed {
    if (type === 's') return this.strings.at(Number(text)) ?? '';
    if (type === 'b') return text === '1' || text === 'true';
    if (type !== 'n') return unescape(text);
    const value = Number(text);
    const style = this.styles.at(Number(styleId)) ?? 'number';
    if (style === 'number') return value;
    if (style === 'elapsedDays') return new Elapsed(value, DAY / 1000);
    const milliseconds = Math.round(value * DAY);
    if (style === 'elapsed') return new Elapsed(milliseconds, 0.001);
    if (value >= 0 && value < 1) return timeText(milliseconds);
    const isBeforeLeap = this.epoch === EPOCH_1900 && value >= 1 && value < FALSE_LEAP_DAY;
    return timestampText(this.epoch + milliseconds + (isBeforeLeap ? DAY : 0));
  }
}
