// Cells to a frame's column of a known type.
import { numberColumn, textColumn, vectorColumn, type Column, type TextColumn } from '../../mllib/core/columns';
import { quoted } from '../names';
import type { ColumnSpec, ColumnType, Style } from '../types';
import { DAY, RepeatFinder, textAt, tidy, verbatimTexts, type Cells } from './cells';
import { civilDate, readSpelling, Token } from './spelling';
import { isMoment, isNumeric, isSettled, settle, tokenize, tokenTable, type NullValues, type Tokens } from './tokens';
import { packVectors, slotsOf, vectorAt } from './vectors';

export interface Conversion {
  style: Style;
  nulls: NullValues;
  /** Hears of each cell that does not fit the type, which becomes a gap. The reason follows the column's name. */
  onBadCell(row: number, reason: string): void;
  /** The cells' tokens, if the caller has them already. */
  tokens?: Tokens;
}

export function convert(cells: Cells, spec: ColumnSpec, conversion: Conversion): Column {
  if (spec.type === 'text' && spec.verbatim) return textColumn(verbatimTexts(cells));
  if (spec.type === 'text') return toText(cells, spec, conversion.nulls);
  if (spec.type === 'vector') return toVectors(cells, spec, conversion);
  const values = toNumbers(conversion.tokens ?? tokenize(cells, conversion.nulls), spec.type, conversion);
  return typedNumbers(values, spec.type);
}

type NumericType = Exclude<ColumnType, 'text' | 'vector'>;

export function typedNumbers(values: Float64Array, type: NumericType): Column {
  return numberColumn(values, type === 'number' ? undefined : { origin: type });
}

const EXPECTED: Record<NumericType, string> = {
  number: 'a number',
  integer: 'a number',
  boolean: 'true or false',
  date: 'a date',
  timestamp: 'a date and time',
  time: 'a time of day',
};

function toNumbers(
  { cells, tokens, values }: Tokens,
  type: NumericType,
  { style, onBadCell }: Conversion,
): Float64Array {
  const numbers = new Float64Array(tokens.length);
  const wantsNumbers = type === 'number' || type === 'integer';
  const wantsMoments = type === 'date' || type === 'timestamp';
  const belongs = (token: Token): boolean => (wantsNumbers ? isNumeric(token) : wantsMoments && isMoment(token));
  const standsAsRead = tokenTable((token) => belongs(token) && isSettled(token, style));
  for (let row = 0; row < tokens.length; row++) {
    const token: Token = tokens[row];
    if (standsAsRead[token] === 1) {
      numbers[row] = values[row] + 0;
      continue;
    }
    if (token === Token.Gap || token === Token.NullWord) {
      numbers[row] = NaN;
      continue;
    }
    const fits = belongs(token);
    const value = settle(token, values[row], style);
    numbers[row] = fits ? value + 0 : recast(cells, row, token, value, type);
    if (!Number.isNaN(numbers[row])) continue;
    const isOpen = fits && (token === Token.CommaOrGroup || token === Token.EitherFirst);
    const why = isOpen
      ? `can be read in two ways: set read.${wantsNumbers ? 'decimal' : 'dateOrder'}`
      : `is not ${EXPECTED[type]}${fits ? ` with "${style.decimal}" as the decimal mark` : ''}`;
    onBadCell(row, `has ${quoted(textAt(cells, row))}, which ${why}.`);
  }
  return numbers;
}

/** Below these, a number could as well count the days since 1970, as R and Spark do. */
const [SERIAL_OF_1970, SERIAL_OF_2100] = [25_569, 73_051];

/** A cell of another kind than its column's, where it can mean only one thing; else NaN. */
function recast(cells: Cells, row: number, token: Token, value: number, type: NumericType): number {
  if (type === 'time') return token === Token.Time ? value : NaN;
  if (type === 'date' || type === 'timestamp') {
    if (!isNumeric(token)) return NaN;
    // Milliseconds since 1970, as pandas writes JSON; a spreadsheet's count of days; or 20200131.
    if (value >= 1e11 && value < 1e13) return value;
    if (value >= SERIAL_OF_1970 && value < SERIAL_OF_2100) return Math.round((value - SERIAL_OF_1970) * DAY);
    return value >= 1e7 && value < 1e8 && Number.isInteger(value)
      ? civilDate(Math.floor(value / 1e4), Math.floor(value / 100) % 100, value % 100)
      : NaN;
  }
  if (token === Token.Boolean) return value;
  if (type !== 'boolean') return NaN;
  if (isNumeric(token)) return value === 0 || value === 1 ? value : NaN;
  const text = textAt(cells, row);
  return /^(t|y|yes)$/i.test(text) ? 1 : /^(f|n|no)$/i.test(text) ? 0 : NaN;
}

const aliasMaps = new WeakMap<ColumnSpec, Map<string, string>>();

function toText(cells: Cells, spec: ColumnSpec, nulls: NullValues): TextColumn {
  const aliases = aliasMaps.get(spec) ?? new Map(spec.aliases);
  aliasMaps.set(spec, aliases);
  const codeOf = new Map<string, number>();
  const encode = (row: number, isTyped: boolean): number => {
    const text = textAt(cells, row);
    if (text === '' || nulls.texts.has(text)) return -1;
    const alias = aliases.get(text);
    const category = alias !== undefined && (isTyped || tidy(alias) === text) ? alias : text;
    if (!codeOf.has(category)) codeOf.set(category, codeOf.size);
    return codeOf.get(category) ?? -1;
  };

  const codes = new Int32Array(cells.kind === 'spans' ? cells.starts.length : cells.values.length);
  if (cells.kind === 'spans') {
    const repeats = new RepeatFinder(cells);
    for (let row = 0; row < codes.length; row++) {
      const first = repeats.firstLike(row);
      codes[row] = first === row ? encode(row, false) : codes[first];
    }
  } else {
    const known = new Map<unknown, number>();
    for (let row = 0; row < codes.length; row++) {
      const value = cells.values[row];
      known.set(value, (codes[row] = known.get(value) ?? encode(row, typeof value !== 'string')));
    }
  }
  return { kind: 'text', codes, dictionary: [...codeOf.keys()] };
}

const MOST_ALIASES = 10_000;

/**
 * A text column's `aliases`: for each category that the reader would hand over in another form, that form.
 * `007` comes as 7 from a file that types it, and ` Private` comes without its padding.
 */
export function aliasesOf(categories: readonly string[]): [string, string][] | undefined {
  const taken = new Set(categories);
  const aliases = new Map<string, string>();
  for (const category of categories) {
    const text = tidy(category);
    const isNumber = /^[-+]?\d{1,15}(\.\d+)?$/.test(text);
    const isBoolean = text.length <= 5 && readSpelling(text)[0] === Token.Boolean;
    for (const form of [text, isNumber ? String(Number(text)) : isBoolean ? text.toLowerCase() : text])
      if (!taken.has(form) && !aliases.has(form) && aliases.size < MOST_ALIASES) aliases.set(form, category);
  }
  return aliases.size > 0 ? [...aliases] : undefined;
}

function toVectors(cells: Cells, { name, size }: ColumnSpec, { onBadCell }: Conversion): Column {
  const rowCount = cells.kind === 'spans' ? cells.starts.length : cells.values.length;
  const vectors = Array.from({ length: rowCount }, (_, row) => {
    const vector = vectorAt(cells, row);
    if (!vector) onBadCell(row, `has ${quoted(textAt(cells, row))}, which is not a vector of numbers.`);
    else if (size === undefined || (vector.size === undefined ? slotsOf(vector) <= size : vector.size === size))
      return vector;
    else onBadCell(row, `has a vector of ${slotsOf(vector)} numbers, where ${size} are needed.`);
    return undefined;
  });
  const slots = size ?? vectors.reduce((most, vector) => Math.max(most, vector ? slotsOf(vector) : 0), 0);
  return vectorColumn(packVectors(vectors, slots), name);
}
