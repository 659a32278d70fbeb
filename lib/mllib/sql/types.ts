// Spark SQL's types and casts. Every number is a double here; dates and timestamps count milliseconds, in UTC.
import { InputError } from '../../base/errors';
import { javaDouble, labelOf, quote, valueOfLabel } from '../feature/labels';

const PLAIN_TYPES = [
  'tinyint',
  'smallint',
  'int',
  'bigint',
  'float',
  'double',
  'string',
  'boolean',
  'date',
  'timestamp',
] as const;

/** An `array` holds strings, and `hashes` is what an LSH gives: an array of vectors of one slot. */
export type SqlType =
  (typeof PLAIN_TYPES)[number] | `decimal(${number},${number})` | 'null' | 'array' | 'vector' | 'hashes';
export type Value = number | string | boolean | readonly string[] | Float64Array | null;

export interface Typed {
  readonly type: SqlType;
  at(row: number): Value;
  /** Set on a literal. */
  readonly constant?: Value;
}

/** Fails one row. */
export class RowError extends Error {}

export const DAY = 86_400_000;
const SYNONYMS: Partial<Record<string, SqlType>> = {
  byte: 'tinyint',
  short: 'smallint',
  integer: 'int',
  long: 'bigint',
  real: 'float',
  decimal: 'decimal(10,0)',
};
const BITS: Partial<Record<SqlType, number>> = { tinyint: 8, smallint: 16, int: 32, bigint: 64 };
const DIGITS: Partial<Record<SqlType, number>> = { tinyint: 3, smallint: 5, int: 10, bigint: 20 };

export function typeNamed(spelt: string): SqlType | undefined {
  const name = spelt.toLowerCase().replace(/\s/g, '');
  const [, precision, scale = 0] = /^(?:decimal|numeric)\((\d\d?)(?:,(\d\d?))?\)$/.exec(name) ?? [];
  if (precision) return decimal(Number(precision), Number(scale));
  return Object.hasOwn(SYNONYMS, name) ? SYNONYMS[name] : PLAIN_TYPES.find((type) => type === name);
}

export const isWhole = (type: SqlType): boolean => type in BITS;
export const isDecimal = (type: SqlType): boolean => type.startsWith('decimal');
export const isExact = (type: SqlType): boolean => isWhole(type) || isDecimal(type);
export const isNumeric = (type: SqlType): boolean => isExact(type) || type === 'float' || type === 'double';
export const isTime = (type: SqlType): boolean => type === 'date' || type === 'timestamp';

/** Past 38 digits, Spark gives up decimals, but keeps six. */
export function decimal(precision: number, scale: number): SqlType {
  return precision <= 38
    ? `decimal(${precision},${scale})`
    : `decimal(38,${Math.max(38 - precision + scale, Math.min(scale, 6))})`;
}

export function digitsOf(type: SqlType): [precision: number, scale: number] {
  const [precision = DIGITS[type] ?? 0, scale = 0] = type.match(/\d+/g)?.map(Number) ?? [];
  return [precision, scale];
}

/** The type in which two values meet. */
export function widerType(left: SqlType, right: SqlType, ansi: boolean): SqlType {
  if (left === right || right === 'null') return left;
  if (left === 'null') return right;
  if (left === 'string' || right === 'string') {
    const other = left === 'string' ? right : left;
    return !ansi ? 'string' : isWhole(other) ? 'bigint' : isNumeric(other) ? 'double' : other;
  }
  if (isTime(left) && isTime(right)) return 'timestamp';
  if (!isNumeric(left) || !isNumeric(right)) throw new InputError(`${left} and ${right} do not go together.`);
  const [[p1, s1], [p2, s2]] = [digitsOf(left), digitsOf(right)];
  if (isWhole(left) && isWhole(right)) return p1 > p2 ? left : right;
  if (isExact(left) && isExact(right)) return decimal(Math.max(p1 - s1, p2 - s2) + Math.max(s1, s2), Math.max(s1, s2));
  return !ansi && [left, right].every((type) => type === 'float' || isWhole(type)) ? 'float' : 'double';
}

/** Rounds the digits that the number prints as, which is what Spark does: 1.005 becomes 1.01. */
export function roundDigits(value: number, scale: number, halfToEven: boolean = false): number {
  if (!Number.isFinite(value)) return value;
  const shift = (number: number, by: number): number => {
    const [digits, exponent] = number.toExponential().split('e');
    return Number(`${digits}e${Number(exponent) + by}`);
  };
  const shifted = shift(Math.abs(value), scale);
  if (shifted >= 2 ** 53) return value;
  const rounded = Math.round(shifted) - Number(halfToEven && shifted % 2 === 0.5);
  return Math.sign(value) * shift(rounded, -scale) + 0;
}

/** The shortest decimal that gives this float. */
export function floatDigits(value: number): number {
  for (let digits = 1; digits < 10; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** An error in ANSI mode, and else null. */
export function invalid(ansi: boolean, reason: string): null {
  if (ansi) throw new RowError(reason);
  return null;
}

/** A number as the type holds it. */
export function narrow(value: number, type: SqlType, ansi: boolean): number | null {
  if (type === 'double') return value;
  if (type === 'float') return Math.fround(value);
  const bits = BITS[type];
  if (bits === undefined) {
    const [precision, scale] = digitsOf(type);
    const rounded = roundDigits(value, scale);
    return Math.abs(rounded) < 10 ** (precision - scale) ? rounded : invalid(ansi, `${value} does not fit ${type}`);
  }
  const whole = Math.trunc(value) + 0;
  if (Number.isSafeInteger(whole) && whole >= -(2 ** (bits - 1)) && whole < 2 ** (bits - 1)) return whole;
  throw new RowError(`${value} is too large for ${type}`);
}

function spell(value: Value, type: SqlType): string {
  if (typeof value !== 'number') return String(value);
  if (type === 'date' || type === 'timestamp') return labelOf(value, type);
  if (!isExact(type)) return javaDouble(type === 'float' ? floatDigits(value) : value);
  const [whole, fraction = ''] = value
    .toLocaleString('en-US', { useGrouping: false, maximumFractionDigits: 20 })
    .split('.');
  const [, scale] = digitsOf(type);
  return scale > 0 ? `${whole}.${fraction.padEnd(scale, '0')}` : whole;
}

function parse(text: string, type: SqlType, ansi: boolean): Value {
  const refuse = (): null => invalid(ansi, `${quote(text)} is no ${type}`);
  if (type === 'boolean')
    return /^(t|true|y|yes|1)$/i.test(text) || (/^(f|false|n|no|0)$/i.test(text) ? false : refuse());
  if (isTime(type)) {
    const [, year, month = '1', day = '1', time] = /^(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[ T](.*))?)?)?$/.exec(text) ?? [];
    const date = `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
    const midnight = valueOfLabel(date);
    if (new Date(midnight).getUTCDate() !== Number(day)) return refuse();
    if (type === 'date' || !time) return midnight;
    const instant = Date.parse(`${date}T${time}${/Z$|[+-]\d\d:?\d\d$/.test(time) ? '' : 'Z'}`);
    if (Number.isNaN(instant)) throw new RowError(`the time of ${quote(text)} cannot be read`);
    return instant;
  }
  if (isWhole(type))
    return (ansi ? /^[+-]?\d+$/ : /^[+-]?\d+(\.\d*)?$/).test(text) ? narrow(Number(text), type, ansi) : refuse();
  if (/^[+-]?inf(inity)?$/i.test(text)) return narrow(text[0] === '-' ? -Infinity : Infinity, type, ansi);
  if (/^nan$/i.test(text)) return narrow(NaN, type, ansi);
  return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?[df]?$/i.test(text) ? narrow(parseFloat(text), type, ansi) : refuse();
}

function converter(from: SqlType, to: SqlType, ansi: boolean): (value: Value) => Value {
  const isScalar = (type: SqlType): boolean => !['array', 'vector', 'hashes'].includes(type);
  if (to === 'string' && isScalar(from)) return (value) => spell(value, from);
  if (from === 'string' && isScalar(to)) return (value) => parse(String(value).trim(), to, ansi);
  if (isTime(from) && isTime(to)) return (value) => Math.floor(Number(value) / DAY) * DAY;
  if (isNumeric(from) && to === 'boolean') return (value) => value !== 0;
  if (from === 'timestamp' && isNumeric(to))
    return (value) => narrow(isWhole(to) ? Math.floor(Number(value) / 1000) : Number(value) / 1000, to, ansi);
  if ((isNumeric(from) || from === 'boolean') && isNumeric(to)) return (value) => narrow(Number(value), to, ansi);
  throw new InputError(`it cannot cast ${from} to ${to}.`);
}

export function cast(operand: Typed, type: SqlType, ansi: boolean): Typed {
  if (operand.type === type || operand.type === 'null') return { ...operand, type };
  const convert = converter(operand.type, type, ansi);
  return strict(type, [operand], convert);
}

/** Null if any operand is. The operands have been cast to what `compute` takes. */
export function strict(type: SqlType, operands: readonly Typed[], compute: (...values: never[]) => Value): Typed {
  return {
    type,
    at(row) {
      const values: Value[] = [];
      for (const operand of operands) if (values[values.push(operand.at(row)) - 1] === null) return null;
      return compute(...(values as never[]));
    },
  };
}
