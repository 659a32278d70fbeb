// The hot path: a column of cells to tokens and numbers. Plain numbers and ISO dates are read straight from the bytes.
import type { Style } from '../../types';
import { DAY, RepeatFinder, textAt, tidy, type Cells, type NumberCells, type SpanCells } from './cells';
import { civilDate, readSpelling, swapDayAndMonth, Token, TOKEN_COUNT, type Reading } from './spelling';
import { asVector } from './vectors';

export interface Tokens {
  readonly cells: Cells;
  readonly tokens: Uint8Array;
  /** What each token stands for. For a word, a vector or a nested value it is a hash of the content. */
  readonly values: Float64Array;
  /** The offset from UTC that each time was written with, or NaN. Absent if none has one. */
  offsets?: Float64Array;
}

/** A recipe's `read.nullValues`. */
export class NullValues {
  readonly texts: ReadonlySet<string>;
  /** So that -999 matches -999.0, and a typed -999. */
  readonly numbers: ReadonlySet<number>;
  readonly hasDigits: boolean;

  constructor(values: readonly (string | number)[] = []) {
    const texts = values.map((value) => tidy(String(value)));
    this.texts = new Set(texts);
    this.numbers = new Set(texts.filter((text) => /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text)).map(Number));
    this.hasDigits = texts.some((text) => /\d/.test(text) && !this.numbers.has(Number(text)));
  }
}

export function tokenize(cells: Cells, nulls: NullValues): Tokens {
  const rowCount = cells.kind === 'spans' ? cells.starts.length : cells.values.length;
  const result = { cells, tokens: new Uint8Array(rowCount), values: new Float64Array(rowCount) };
  if (cells.kind === 'spans') tokenizeSpans(cells, nulls, result);
  else if (cells.kind === 'numbers') tokenizeNumbers(cells, result);
  else tokenizeValues(cells.values, nulls, result);

  const { tokens, values } = result;
  for (let row = 0; nulls.numbers.size > 0 && row < rowCount; row++) {
    if (isNumeric(tokens[row]) && nulls.numbers.has(values[row])) tokens[row] = Token.Missing;
  }
  return result;
}

export function isNumeric(token: Token): boolean {
  return token >= Token.Number && token <= Token.CommaOrGroup;
}

export function isTemporal(token: Token): boolean {
  return token >= Token.Timestamp && token <= Token.EitherFirst;
}

/** A token's value in a column of this style, or NaN if the style rules it out or leaves it open. */
export function settle(token: Token, value: number, { decimal, dateOrder }: Style): number {
  switch (token) {
    case Token.Point:
      return decimal === ',' ? NaN : value;
    case Token.Comma:
      return decimal === '.' ? NaN : value;
    case Token.PointOrGroup:
      return decimal === ',' ? Math.round(value * 1000) : value;
    case Token.CommaOrGroup:
      return decimal === ',' ? value : decimal === '.' ? Math.round(value * 1000) : NaN;
    case Token.EitherFirst:
      return dateOrder === 'mdy' ? value : dateOrder === 'dmy' ? swapDayAndMonth(value) : NaN;
    default:
      return value;
  }
}

/** Whether `settle` gives such a token's value back as it is. */
export function isSettled(token: Token, style: Style): boolean {
  // The second of January, which swapping and scaling would both change.
  return settle(token, DAY, style) === DAY;
}

/** 1 for each token that passes a test, for a hot loop to look up. */
export function tokenTable(passes: (token: Token) => boolean): Uint8Array {
  const table = new Uint8Array(TOKEN_COUNT);
  for (let token = 0; token < TOKEN_COUNT; token++) table[token] = Number(passes(token));
  return table;
}

const TOKEN_OF_MEANING = { number: Token.Number, boolean: Token.Boolean, timestamp: Token.Timestamp, time: Token.Time };

function tokenizeNumbers(cells: NumberCells, { tokens, values }: Tokens): void {
  values.set(cells.values);
  tokens.fill(TOKEN_OF_MEANING[cells.meaning]);
  for (let row = 0; row < values.length; row++) {
    if (!Number.isFinite(values[row])) tokens[row] = Number.isNaN(values[row]) ? Token.Missing : Token.Infinite;
  }
}

function store(result: Tokens, row: number, [token, value, offset]: Reading): void {
  result.tokens[row] = token;
  result.values[row] = value;
  if (offset !== undefined) (result.offsets ??= new Float64Array(result.tokens.length).fill(NaN))[row] = offset;
}

function tokenizeValues(cells: readonly unknown[], nulls: NullValues, result: Tokens): void {
  const { tokens, values } = result;
  const known = new Map<unknown, Reading>();
  cells.forEach((cell, row) => {
    if (cell == null || Number.isNaN(cell)) return;
    if (typeof cell === 'number' && Number.isFinite(cell)) {
      tokens[row] = Token.Number;
      values[row] = cell;
      return;
    }
    const reading =
      known.get(cell) ?? (typeof cell === 'object' ? readNested(cell) : readText(tidy(String(cell)), nulls));
    known.set(cell, reading);
    store(result, row, reading);
  });
}

function readNested(value: unknown): Reading {
  const vector = asVector(value);
  if (!vector) return [Token.Nested, hashText(JSON.stringify(value))];
  const entries = vector.values.map((entry, at) => (entry === 0 ? '' : `${vector.indices?.[at] ?? at}:${entry} `));
  return [Token.Vector, hashText(entries.join(''))];
}

function readText(text: string, nulls: NullValues): Reading {
  if (nulls.texts.has(text)) return [Token.Missing, NaN];
  const reading = readSpelling(text);
  const [token] = reading;
  if (token === Token.Word && asVector(text)) return [Token.Word, readNested(text)[1]];
  return token === Token.Word || token === Token.Amount || token === Token.Infinite ? [token, hashText(text)] : reading;
}

/** 53 bits. Stored fingerprints rest on it, so it must never change. */
export function hashText(text: string): number {
  let low = 0x811c9dc5 | 0;
  let high = 0x1b873593;
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ (low >>> 9), 0x5bd1e995);
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

const [ZERO, MINUS, POINT, COMMA, COLON, SPACE, LETTER_T] = Buffer.from('0-.,: T');
const POWERS_OF_TEN = Float64Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

function tokenizeSpans(cells: SpanCells, nulls: NullValues, result: Tokens): void {
  const { tokens, values } = result;
  const { bytes, starts, ends } = cells;
  let repeats: RepeatFinder | undefined;
  for (let row = 0; row < starts.length; row++) {
    const start = starts[row];
    const end = ends[row];
    if (start === end) continue;
    if (!nulls.hasDigits) {
      if ((tokens[row] = readPlainNumber(bytes, start, end, values, row)) !== Token.Missing) continue;
      if (!Number.isNaN((values[row] = readIsoTimestamp(bytes, start, end)))) {
        tokens[row] = Token.Timestamp;
        continue;
      }
    }
    const first = (repeats ??= new RepeatFinder(cells)).firstLike(row);
    if (first === row) store(result, row, readText(textAt(cells, row), nulls));
    tokens[row] = tokens[first];
    values[row] = values[first];
    if (result.offsets) result.offsets[row] = result.offsets[first];
  }
}

/** Reads `-12.5` or `12,5` into `values`. Gives `Token.Missing` for anything else. */
function readPlainNumber(bytes: Buffer, start: number, end: number, values: Float64Array, row: number): Token {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let digits = 0;
  let mark = -1;
  for (let at = first; at < end; at++) {
    const byte = bytes[at];
    if (byte >= ZERO && byte <= ZERO + 9) digits = digits * 10 + (byte - ZERO);
    else if (mark < 0 && (byte === POINT || byte === COMMA)) mark = at;
    else return Token.Missing;
  }
  if (mark < 0) {
    if (end === first || end - first > 15) return Token.Missing;
    values[row] = first > start ? -digits : digits;
    return bytes[first] === ZERO && end - first > 1 ? Token.Code : Token.Number;
  }
  const decimals = end - mark - 1;
  if (decimals === 0 || end - first > 60) return Token.Missing;
  // Up to 15 digits, both sides of the division are exact, so it rounds as a full parser would.
  const size =
    end - first <= 16
      ? digits / POWERS_OF_TEN[decimals]
      : Number(bytes.toString('latin1', first, end).replace(',', '.'));
  values[row] = first > start ? -size : size;
  const mayGroup = decimals === 3 && mark > first && mark - first <= 3 && bytes[first] !== ZERO;
  if (bytes[mark] === POINT) return mayGroup ? Token.PointOrGroup : Token.Point;
  return mayGroup ? Token.CommaOrGroup : Token.Comma;
}

function twoDigits(bytes: Buffer, at: number): number {
  const tens = bytes[at] - ZERO;
  const ones = bytes[at + 1] - ZERO;
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -100_000;
}

/** `2020-01-31` or `2020-01-31 23:59:00`, else NaN. */
function readIsoTimestamp(bytes: Buffer, start: number, end: number): number {
  const length = end - start;
  if ((length !== 10 && length !== 19) || bytes[start + 4] !== MINUS || bytes[start + 7] !== MINUS) return NaN;
  const year = twoDigits(bytes, start) * 100 + twoDigits(bytes, start + 2);
  const date = civilDate(year, twoDigits(bytes, start + 5), twoDigits(bytes, start + 8));
  if (length === 10) return date;
  if (bytes[start + 10] !== SPACE && bytes[start + 10] !== LETTER_T) return NaN;
  if (bytes[start + 13] !== COLON || bytes[start + 16] !== COLON) return NaN;
  const hours = twoDigits(bytes, start + 11);
  const minutes = twoDigits(bytes, start + 14);
  const seconds = twoDigits(bytes, start + 17);
  if ((hours | minutes | seconds) < 0 || hours > 23 || minutes > 59 || seconds > 59) return NaN;
  return date + ((hours * 60 + minutes) * 60 + seconds) * 1000;
}
