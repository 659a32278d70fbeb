// How a text file is laid out, judged from its first rows.
import { InputError } from '../../../base/errors';
import { counted } from '../../../base/text';
import { DATA_LIMITS } from '../../limits';
import { textAt } from '../../schema/cells/cells';
import { distinctNames } from '../../schema/names';
import type { Content } from '../content';
import { chooseCodec, type Codec } from '../encoding';
import type { Hints } from '../format';
import { countExpected, findHeading, HEADER_SEARCH_ROWS, noteOnHeaderless, seemsHeaderless } from '../header';
import { HeaderBlock, kindsOf, valueColumns } from '../header-rows';
import { rowTooLong, type Window } from '../windows';
import { scanAligned } from './aligned';
import { afterLineEnd, columnOf, scan, type Records } from './scan';

const HEAD_BYTES = 2 ** 17;
const SAMPLE_ROWS = 500;
/** In order of preference where two fit equally well. */
const DELIMITERS = ['\t', ';', ',', '|', '\x01'];

interface Separation {
  delimiter: string;
  /** Any run of blanks is one delimiter. */
  isAligned: boolean;
}

export function scanAs({ delimiter, isAligned }: Separation, window: Window, width: number, mostRows: number): Records {
  return isAligned ? scanAligned(window, width, mostRows) : scan(window, delimiter.charCodeAt(0), width, mostRows);
}

export interface Dialect extends Separation {
  codec: Codec;
  names: string[];
  /** Whatever stands above the header, such as a title. */
  preamble: Buffer;
  /** The header's cells as they are in the file; absent if there is no header. */
  header?: Buffer[];
  /** For finding the header among the rows, with the cells of each of its rows as they are in the file. */
  repeatable?: { block: HeaderBlock; rows: Buffer[][] };
  /** Where the first row of data may start, and on which line. */
  dataStart: number;
  dataLine: number;
  lineEnd: string;
  /** Whether a space follows each delimiter. */
  isPadded: boolean;
  seemsHeaderless: boolean;
  notes: string[];
}

interface Candidate extends Separation {
  records: Records;
  rows: string[][];
  /** The commonest number of cells, and the share of rows that have it. */
  width: number;
  evenness: number;
  matches: number;
}

export async function detectDialect(content: Content, hints: Hints): Promise<Dialect> {
  for (let length = HEAD_BYTES; ; length *= 4) {
    const head = await content.head(length);
    const isFinal = head.length < length;
    const codec = await chooseCodec(content, head, hints);
    const best = chooseDelimiter(head, isFinal, codec, hints);
    const isLastTry = isFinal || length > DATA_LIMITS.rowBytes;
    if (best.width > DATA_LIMITS.columns)
      throw new InputError(
        `${content.file.path} has ${counted(best.width, 'column')}. The limit is ${DATA_LIMITS.columns}.`,
      );
    if (best.rows.length >= (isLastTry ? 1 : 5)) return describe(content.file.path, best, codec, hints);
    if (isLastTry)
      throw isFinal ? new InputError(`${content.file.path} is empty.`) : rowTooLong(content, 'The first line');
  }
}

function chooseDelimiter(bytes: Buffer, isFinal: boolean, codec: Codec, hints: Hints): Candidate {
  const asked = hints.read.delimiter?.replace(/^(\\t|tab)$/, '\t')[0];
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(bytes.toString('latin1', 0, 10));
  const judge = (delimiter: string, isAligned: boolean = false): Candidate => {
    const window = { bytes, from: 0, stopAt: Infinity, isFinal };
    const records = scanAs({ delimiter, isAligned }, window, 0, SAMPLE_ROWS);
    const widths = new Map<number, number>();
    for (const cells of records.cellCounts.subarray(0, records.count)) widths.set(cells, (widths.get(cells) ?? 0) + 1);
    const [width, rowCount] = [...widths].sort((a, b) => b[1] - a[1] || b[0] - a[0]).at(0) ?? [0, 0];
    const shown = width > DATA_LIMITS.columns ? 0 : Math.min(records.count, HEADER_SEARCH_ROWS);
    const rows = Array.from(
      { length: shown },
      (_, row) => cellsOf(records, row, { delimiter, isAligned }, codec).texts,
    );
    const matches = Math.max(0, ...rows.map((cells) => countExpected(cells, hints)));
    return { delimiter, isAligned, records, rows, width, evenness: rowCount / records.count, matches };
  };
  const spaced = (): Candidate => {
    const [single, aligned] = [judge(' '), judge(' ', true)];
    const hasEmptyNames = single.rows.at(0)?.includes('') && aligned.evenness === single.evenness;
    const isBetter = aligned.matches > single.matches || aligned.evenness > single.evenness;
    return isBetter || single.width === 1 || (hasEmptyNames && aligned.width < single.width) ? aligned : single;
  };
  if (asked && !hints.upload) return asked === ' ' ? spaced() : judge(asked);
  if (declared) return judge(declared[1]);

  const present = [...new Set([...(asked ? [asked] : []), ...DELIMITERS])].filter((delimiter) =>
    bytes.includes(delimiter),
  );
  const orders = hints.upload?.headerless ?? (hints.read.columns ? [hints.read.columns] : []);
  const merit = ({ width, evenness, matches }: Candidate): number =>
    matches * 4 + (orders.some((order) => order.length === width) ? 2 : 0) + (width > 1 ? evenness : 0.5);
  const absent = [',', ...DELIMITERS].find((delimiter) => !present.includes(delimiter));
  const candidates = [...present, ...(absent ? [absent] : [])].map((delimiter) =>
    delimiter === ' ' ? spaced() : judge(delimiter),
  );
  const best = candidates.reduce((leader, other) => (merit(other) > merit(leader) ? other : leader));
  if (best.matches > 0 || (best.width > 1 && best.rows[0]?.length > 1)) return best;
  const bySpaces = spaced();
  const isTable = (): boolean =>
    best.width === 1 &&
    bySpaces.width > 1 &&
    bySpaces.evenness > 0.9 &&
    bySpaces.rows[0]?.length > 1 &&
    // Names and timestamps have spaces too, but neither padding nor so many numbers.
    valueColumns(kindsOf(bySpaces.rows.slice(1), hints.read)).length >=
      (/\S  +\S/.test(bytes.toString('latin1', 0, 4096)) ? 1 : 2) &&
    valueColumns(kindsOf(best.rows.slice(1), hints.read)).length === 0;
  return merit(bySpaces) > Math.max(2, merit(best)) || isTable() ? bySpaces : best;
}

function cellsOf(
  { bytes, edges, cellCounts }: Records,
  row: number,
  separation: Separation,
  codec: Codec,
): { texts: string[]; raw: Buffer[] } {
  const code = separation.delimiter.charCodeAt(0);
  const width = Math.min(cellCounts[row], DATA_LIMITS.columns + 1);
  const one = scanAs(separation, { bytes, from: edges[row], stopAt: Infinity, isFinal: true }, width, 1);
  return {
    texts: Array.from({ length: width }, (_, column) => textAt(columnOf(one, column, code, codec), 0)),
    raw: Array.from({ length: width }, (_, column) => bytes.subarray(one.edges[column], one.edges[column + 1] - 1)),
  };
}

function describe(path: string, candidate: Candidate, codec: Codec, hints: Hints): Dialect {
  const { delimiter, isAligned, records, rows, width } = candidate;
  const { bytes, edges, ends, lines } = records;
  const skipped = /^sep=/i.test(rows[0][0]) && rows.length > 1 ? 1 : 0;
  const heading = findHeading(
    path,
    rows.slice(skipped),
    lineNumbers(records, rows.length).slice(skipped),
    width,
    hints,
  );
  const row = heading.row + skipped;
  const { raw } = cellsOf(records, row, candidate, codec);
  const dataStart = heading.hasHeader ? afterLineEnd(bytes, ends[row]) : edges[row];

  let { names } = heading;
  let header = heading.hasHeader ? raw.map((cell) => Buffer.from(cell)) : undefined;
  const below = rows.slice(row + (heading.hasHeader ? 1 : 0));
  const block = header && HeaderBlock.of(rows[row], below, hints.read);
  const units = block?.hasUnits
    ? [cellsOf(records, row + 1, candidate, codec).raw.map((cell) => Buffer.from(cell))]
    : [];
  const repeatable = header && block && { block, rows: [[...header], ...units] };
  const body = below.filter((cells) => !block || cells.join() !== rows[row].join());
  if (body.length > 0 && body.every((cells) => cells.length === names.length + 1)) {
    // Every row has a cell too many: a delimiter at its end, or the row's name at its start, as R writes it.
    const isTrailing = body.every((cells) => cells.at(-1) === '');
    const isRowNames =
      !isTrailing &&
      body.every(
        (cells, at) =>
          cells[0] !== '' &&
          cells[0] !== body[at - 1]?.[0] &&
          (isAligned ? raw[0][0] === 0x20 : bytes[edges[row + 1 + at]] === 0x22),
      );
    if (isTrailing || (isRowNames && body.length > 1)) {
      names = distinctNames(isTrailing ? [...names, ''] : ['', ...names]);
      header &&= isTrailing ? [...header, Buffer.alloc(0)] : [Buffer.alloc(0), ...header];
    }
  } else if (
    header &&
    body.length > 0 &&
    rows[row].at(-1) === '' &&
    body.every((cells) => cells.length === names.length - 1)
  ) {
    names = names.slice(0, -1);
    header.pop();
  }

  const isData = seemsHeaderless(rows.slice(skipped), heading, hints);
  const lineEnds = bytes.toString('latin1', 0, dataStart).match(/\r\n|\r|\n/g) ?? [];
  return {
    delimiter,
    isAligned,
    repeatable,
    codec,
    names,
    preamble: Buffer.from(bytes.subarray(0, edges[row])),
    header,
    dataStart,
    dataLine: lineEnds.length + 1,
    lineEnd: bytes.toString('latin1', ends[row], afterLineEnd(bytes, ends[row])) || '\n',
    isPadded: !isAligned && raw.length > 1 && raw.slice(1).every((cell) => cell[0] === 0x20),
    seemsHeaderless: isData,
    notes: [
      ...(isAligned && hints.read.delimiter === undefined && !hints.upload
        ? [`${path} was read as columns lined up with spaces. If it is not, set read.delimiter.`]
        : []),
      ...(row > skipped
        ? [`The table in ${path} starts on line ${lines[row] + 1}. What stands above it was skipped.`]
        : []),
      ...(isData ? [noteOnHeaderless(path)] : []),
    ],
  };
}

/** Counts a row as one line even if it has quoted line breaks, so that only blank lines leave a gap. */
function lineNumbers({ bytes, edges, ends }: Records, count: number): number[] {
  let line = 0;
  return Array.from(
    { length: count },
    (_, row) => (line += row > 0 && edges[row] > afterLineEnd(bytes, ends[row - 1]) ? 2 : 1),
  );
}
