// Tokens to the numbers of a column of numbers, flags, dates or times.
import { memo } from '../../../base/memo';
import { quoted } from '../../../base/text';
import type { ColumnSpec, ColumnType, Notation, NotationStyle, Seen, Style } from '../../types';
import { needsUnit } from './bare-numbers';
import { flagOf, foldCase } from './categories';
import { DAY, textAt, timestampText, timeText } from './cells';
import type { OnGuess } from './guesses';
import { notatedReader, readNotated, type Notated } from './notations';
import { civilDate, Token } from './spelling';
import { isNumeric, isSettled, isTemporal, settle, tokenTable, type Tokens } from './tokens';
import { toLocalTimes } from './zones';

export type NumericType = Exclude<ColumnType, 'text' | 'vector'>;

export interface NumberConversion {
  style: Style;
  notated?: NotationStyle;
  /** Hears of each cell that does not fit the type, which becomes a missing value. The reason follows the column's name. */
  onBadCell(row: number, reason: string): void;
  onGuess?: OnGuess;
  /** Take infinities as missing even where the spec has no `seen`, as in training. */
  allowsInfinities?: boolean;
}

const EXPECTED: Record<NumericType, string> = {
  number: 'a number',
  integer: 'a number',
  boolean: 'true or false',
  date: 'a date',
  timestamp: 'a date and time',
  time: 'a time of day',
};

export function toNumbers(batch: Tokens, spec: ColumnSpec, conversion: NumberConversion): Float64Array {
  const { tokens, values } = batch;
  const reader = new CellReader(batch, spec, conversion);
  const standsAsRead = tokenTable((token) => reader.standsAsRead(token));
  const numbers = new Float64Array(tokens.length);
  for (let row = 0; row < tokens.length; row++) {
    const token: Token = tokens[row];
    if (standsAsRead[token] === 1) numbers[row] = values[row] + 0;
    else if (token === Token.Missing || token === Token.NullWord) numbers[row] = NaN;
    else numbers[row] = reader.read(row) + 0;
  }
  if (spec.zones) toLocalTimes(numbers, batch, spec.zones, reader.onGuess);
  return numbers;
}

/** Below these, a number could as well count the days since 1970, as R and Spark do. */
const [SERIAL_OF_1970, SERIAL_OF_2100] = [25_569, 73_051];

/** Milliseconds since 1970, as pandas writes JSON; a spreadsheet's count of days; or 20200131. */
function dateOfNumber(value: number): number {
  if (value >= 1e11 && value < 1e13) return value;
  if (value >= SERIAL_OF_1970 && value < SERIAL_OF_2100) return Math.round((value - SERIAL_OF_1970) * DAY);
  return value >= 1e7 && value < 1e8 && Number.isInteger(value)
    ? civilDate(Math.floor(value / 1e4), Math.floor(value / 100) % 100, value % 100)
    : NaN;
}

/** Rounded to a double's digits, so that `20.63%` is exactly the 0.2063 of a spreadsheet. */
function rescaled(value: number, from: number, to: number): number {
  return from === to ? value : Number(((value * from) / to).toPrecision(15));
}

/** A bare number this many times the largest fraction of training is in percentage points. */
const POINTS_FACTOR = 3;

/** The slow path: the cells of a batch that do not stand as they were read. */
class CellReader {
  readonly onGuess: OnGuess;
  private readonly type: NumericType;
  private readonly wantsNumbers: boolean;
  private readonly wantsTimestamps: boolean;
  /** The column's own, or the one that a model trained here can take its plain values in. */
  private readonly notation?: Notation;
  private readonly notatedAt?: (row: number) => Notated | undefined;
  private readonly secondsPerTick?: number;

  constructor(
    private readonly batch: Tokens,
    private readonly spec: ColumnSpec,
    private readonly conversion: NumberConversion,
  ) {
    const type = (this.type = spec.type as NumericType);
    this.onGuess = conversion.onGuess ?? (() => undefined);
    this.wantsNumbers = type === 'number' || type === 'integer';
    this.wantsTimestamps = type === 'date' || type === 'timestamp';
    const kind = this.wantsTimestamps ? 'period' : type === 'time' ? 'duration' : 'currency';
    this.notation = spec.notation ?? (spec.seen && type !== 'boolean' ? { kind } : undefined);
    this.notatedAt = this.notation && notatedReader(batch, this.notation);
    this.secondsPerTick = batch.cells.kind === 'numbers' ? batch.cells.secondsPerTick : undefined;
  }

  standsAsRead(token: Token): boolean {
    if (needsUnit(this.spec) || (this.spec.seen && this.secondsPerTick !== undefined)) return false;
    if (this.type === 'time') return token === Token.Time;
    if (this.type === 'boolean') return token === Token.Boolean;
    return this.belongs(token) && isSettled(token, this.conversion.style);
  }

  read(row: number): number {
    const token: Token = this.batch.tokens[row];
    const value = settle(token, this.batch.values[row], this.conversion.style);
    const fits = this.belongs(token);
    const notated = this.notatedAt?.(row);
    const read = notated ? this.fromNotation(row, notated) : fits ? this.withUnit(row, value) : this.recast(row, value);
    if (Number.isNaN(read)) this.reject(row, fits);
    return read;
  }

  private belongs(token: Token): boolean {
    return this.wantsNumbers ? isNumeric(token) : this.wantsTimestamps && isTemporal(token);
  }

  private quoted(row: number): string {
    return quoted(textAt(this.batch.cells, row));
  }

  private fromNotation(row: number, { token, value, unit = '' }: Notated): number {
    const { kind, decimal: trained, currencies, secondsPerUnit = 1 } = this.notation as Notation;
    if (this.type === 'time') return this.timeOfDuration(row, value);
    if (kind === 'duration') return rescaled(value, 1, secondsPerUnit);
    if (kind === 'period') {
      if (!this.spec.notation) this.onGuess('respelt', () => `${this.quoted(row)} as ${timestampText(value)}`);
      return value;
    }
    // Money has no three decimals, and a percentage is seldom in the thousands.
    const usual = (token === Token.CommaOrGroup) === (kind === 'percent') ? ',' : '.';
    const decimal = this.conversion.notated?.decimal ?? trained ?? this.conversion.style.decimal ?? usual;
    const amount = token === Token.Point || token === Token.Comma ? value : settle(token, value, { decimal });
    if (kind === 'percent') return rescaled(amount, 1, 100);
    if (this.spec.seen && !currencies?.includes(unit)) this.onGuess('otherCurrency', () => this.quoted(row));
    return amount;
  }

  /** A plain number, in the unit of its column. */
  private withUnit(row: number, value: number): number {
    const { notation, seen } = this.spec;
    const { bareUnit } = this.conversion.notated ?? {};
    if (Number.isNaN(value) || value === 0) return value;
    if (notation?.kind === 'percent') {
      const largest = seen?.range ? POINTS_FACTOR * Math.max(...seen.range.map(Math.abs)) : 1;
      const fraction = rescaled(value, bareUnit ?? (Math.abs(value) > largest ? 0.01 : 1), 1);
      this.onGuess('noPercentSign', () => `${this.quoted(row)} as ${rescaled(fraction, 100, 1)}%`);
      return fraction;
    }
    if (notation?.kind === 'duration') {
      const { secondsPerUnit = 1 } = notation;
      if (this.secondsPerTick !== undefined) return rescaled(value, this.secondsPerTick, secondsPerUnit);
      const unit = bareUnit ?? secondsPerUnit;
      this.onGuess('noUnit', () => `${this.quoted(row)} as ${rescaled(value, unit, 1)} s`);
      return rescaled(value, unit, secondsPerUnit);
    }
    if (seen && this.secondsPerTick !== undefined) {
      const seconds = this.secondsPerTick;
      this.onGuess('unknownUnit', () => `${rescaled(value, seconds, 1)} s as ${value}`);
    }
    return value;
  }

  /** Durations that all stayed under a day were learnt as times of day. */
  private timeOfDuration(row: number, seconds: number): number {
    const time = Math.round(seconds * 1000);
    if (!(time >= 0 && time < DAY)) return NaN;
    this.onGuess('respelt', () => `${this.quoted(row)} as ${timeText(time)}`);
    return time;
  }

  /** A cell of another kind than its column's, where it can mean only one thing; else NaN. */
  private recast(row: number, value: number): number {
    const { type, spec, secondsPerTick } = this;
    const token: Token = this.batch.tokens[row];
    if (type === 'time') return spec.seen && secondsPerTick ? this.timeOfDuration(row, value * secondsPerTick) : NaN;
    if (this.wantsTimestamps) return isNumeric(token) ? dateOfNumber(value) : NaN;
    const flag = this.flagAt(row, token, value);
    if (flag === undefined) return this.wantsNumbers && spec.seen && !spec.notation ? this.percentAt(row) : NaN;
    if (spec.seen) this.onGuess('respelt', () => `${this.quoted(row)} as ${type === 'boolean' ? flag === 1 : flag}`);
    return flag;
  }

  /** Training had plain numbers, as a workbook's percentages are. Their size tells fractions from points, or nothing. */
  private percentAt(row: number): number {
    const notated = readNotated(textAt(this.batch.cells, row), { kind: 'percent' });
    const largest = Math.max(...this.bounds.map(Math.abs));
    if (!notated || !(largest <= 1 || (largest >= 5 && largest <= 100))) return NaN;
    const value = rescaled(notated.value, 1, largest <= 1 ? 100 : 1);
    this.onGuess('respelt', () => `${this.quoted(row)} as ${value}`);
    return value;
  }

  private get bounds(): [number, number] {
    return this.spec.seen?.range ?? this.spec.seen?.deciles ?? [NaN, NaN];
  }

  private flagAt(row: number, token: Token, value: number): number | undefined {
    if (token === Token.Boolean) return value;
    const [least, most] = this.bounds;
    if (this.type !== 'boolean' && !(this.type === 'integer' && least > -1 && most <= 1)) return undefined;
    if (isNumeric(token)) return value === 0 || value === 1 ? value : undefined;
    return flagOf(textAt(this.batch.cells, row));
  }

  private reject(row: number, fits: boolean): void {
    const { seen, notation } = this.spec;
    const token: Token = this.batch.tokens[row];
    const text = textAt(this.batch.cells, row);
    if (token === Token.Infinite && (seen || this.conversion.allowsInfinities))
      return this.onGuess('infinite', () => quoted(text));
    const isOpen = fits && (token === Token.CommaOrGroup || token === Token.EitherFirst);
    if (seen && !isOpen && isStrayWord(seen, text)) return this.onGuess('strayWord', () => quoted(text));
    const expected = notation?.kind === 'duration' ? 'a duration' : EXPECTED[this.type];
    const why = isOpen
      ? `can be read in two ways: set read.${this.wantsNumbers ? 'decimal' : 'dateOrder'}`
      : `is not ${expected}${fits ? ` with "${this.conversion.style.decimal}" as the decimal mark` : ''}`;
    this.conversion.onBadCell(row, `has ${quoted(text)}, which ${why}.`);
  }
}

function isStrayWord(seen: Seen, text: string): boolean {
  const { strayWords } = seen;
  if (!Array.isArray(strayWords)) return strayWords === 'any';
  return memo(strayWords, 'set', () => new Set(strayWords.map(foldCase))).has(foldCase(text));
}
