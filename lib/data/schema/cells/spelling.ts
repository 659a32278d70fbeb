// What one cell's text can mean, judged by itself. Its column settles what stays open.
import { DAY } from './cells';

export enum Token {
  Missing,
  /** `NA` and the like: a missing value among numbers, a word among words. */
  NullWord,
  Word,
  /** A word that is a number with a unit, such as `12 kg`. */
  Amount,
  /** A number that needs no decimal mark. */
  Number,
  /** Digits that a number would not keep: `007`, or too many. */
  Code,
  /** `12.5` or `1,234.5`. */
  Point,
  /** `12,5` or `1.234,5`. */
  Comma,
  /** `1.234`, valued as a fraction. */
  PointOrGroup,
  /** `1,234`, valued as a fraction. */
  CommaOrGroup,
  Boolean,
  /** A date, with or without a time, that reads one way only. */
  Timestamp,
  /** `31/01/2020`. */
  DayFirst,
  /** `01/31/2020`. */
  MonthFirst,
  /** `03/04/2020`, valued as month first. */
  EitherFirst,
  Time,
  Vector,
  /** Any other list or object. */
  Nested,
  /** `inf` and the like: missing among numbers, a word among words. */
  Infinite,
}

export const TOKEN_COUNT = Token.Infinite + 1;

/** A time that names its offset from UTC is valued in UTC. */
export type Reading = readonly [token: Token, value: number, offset?: number];

const WORD: Reading = [Token.Word, NaN];
const NULL_WORD = /^(n\/?a|n\.a\.?|nan|nat|null|none|nil|missing|<na>|\(null\)|\\n|#n\/a|[?.\u2013\u2014]|-{1,3})$/i;
const INFINITE = /^[-+\u2212]?(inf|infinity|∞|1\.#inf0*|\d(\.\d+)?e\+?(309|3[1-9]\d|[4-9]\d\d))$/i;

export function isNullWord(text: string): boolean {
  return NULL_WORD.test(text);
}

export function readSpelling(text: string): Reading {
  if (text === '') return [Token.Missing, NaN];
  if (text.length > 64) return WORD;
  if (!/[\d\uff10-\uff19]/.test(text)) {
    if (/^(true|false)$/i.test(text)) return [Token.Boolean, text.length === 4 ? 1 : 0];
    return NULL_WORD.test(text) ? [Token.NullWord, NaN] : wordOf(text);
  }
  const plain = text.normalize('NFKC').replace('\u2212', '-');
  const reading = readNumber(plain) ?? readTimestamp(plain);
  return reading ?? (/^[-+]?\d[\d.,]* ?(%|°?\p{L}{1,3})$/u.test(plain) ? [Token.Amount, NaN] : wordOf(plain));
}

function wordOf(text: string): Reading {
  return INFINITE.test(text) ? [Token.Infinite, NaN] : WORD;
}

const SIGNED = /^(\(|[-+])?(?:[$€£¥] ?)?(-)?([\d.,](?:[\d.,' ’]*[\d.,])?)(e[-+]?\d+)?(?: ?[$€£¥])?(\)|-)?$/i;
const NUMBER_FORMS: [form: RegExp, token: Token, decimal: string][] = [
  [/^(0\d+|\d{16,})$/, Token.Code, ''],
  [/^(\d+|[1-9]\d{0,2}([ '’]\d{3})+)$/, Token.Number, ''],
  [/^[1-9]\d{0,2}\.\d{3}$/, Token.PointOrGroup, '.'],
  [/^[1-9]\d{0,2},\d{3}$/, Token.CommaOrGroup, ','],
  [/^(\d+\.\d*|\.\d+|[1-9]\d{0,2}([, '’]\d{3})+(\.\d*)?|[1-9]\d?(,\d\d)+,\d{3}(\.\d*)?)$/, Token.Point, '.'],
  [/^(\d*,\d+|[1-9]\d{0,2}([. '’]\d{3})+,\d+|[1-9]\d{0,2}(\.\d{3}){2,})$/, Token.Comma, ','],
];

function readNumber(text: string): Reading | undefined {
  const match = SIGNED.exec(text);
  if (!match) return undefined;
  const [, before, inner, digits, exponent = '', after] = match as (string | undefined)[] as string[];
  const signs = [before, inner, after].filter((sign) => sign && sign !== ')');
  if ((before === '(') !== (after === ')') || signs.length > 1) return undefined;
  const form = NUMBER_FORMS.find(([pattern]) => pattern.test(digits));
  if (!form) return undefined;
  const [, token, decimal] = form;
  const size = Number(digits.replace(/\D/g, (mark) => (mark === decimal ? '.' : '')) + exponent);
  if (!Number.isFinite(size)) return undefined;
  const value = signs.length > 0 && before !== '+' ? -size : size;
  if (exponent) return [decimal === '' ? Token.Number : decimal === '.' ? Token.Point : Token.Comma, value];
  // Sixteen digits that a number holds exactly, such as microseconds since 1970, are a number.
  return [token === Token.Code && digits[0] !== '0' && Number.isSafeInteger(size) ? Token.Number : token, value];
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const CLOCK =
  /(?:^|T|,? +|:(?=\d\d:\d\d:))(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([ap]m)? ?(?:z|utc|gmt)?(?:([-+])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?|[a-z]{3})\2(\d\d?)$/i;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?:[a-z]{3,9},? )?(\d\d?)(?:st|nd|rd|th|\.)?[- /]?([a-z]{3,9})\.?,?[- /]?(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?:[a-z]{3,9},? )?([a-z]{3,9})\.?[- /](\d\d?)(?:st|nd|rd|th)?,?[- /](\d{4})$/i;

function readTimestamp(text: string): Reading | undefined {
  const clock = CLOCK.exec(text);
  const offset = clock ? offsetOf(clock) : undefined;
  const time = clock ? clockTime(clock) - (offset ?? 0) : 0;
  if (Number.isNaN(time)) return undefined;
  if (clock?.index === 0) return [Token.Time, (time + DAY) % DAY, offset];
  const [token, date] = readDate(text.slice(0, clock?.index));
  if (Number.isNaN(date)) return undefined;
  // Swapping day and month later needs the date as it was written, which an offset could move.
  if (token === Token.EitherFirst && (time < 0 || time >= DAY)) return undefined;
  return [token, date + time, offset];
}

function offsetOf(clock: readonly (string | undefined)[]): number | undefined {
  const [sign, hours = 0, minutes = 0] = clock.slice(6);
  if (sign === undefined) return /(z|utc|gmt)$/i.test(clock[0] ?? '') ? 0 : undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000 + 0;
}

function clockTime(clock: readonly (string | undefined)[]): number {
  const [, hours, minutes, seconds = 0, fraction = '', half] = clock;
  if (Number(hours) > (half ? 12 : 23) || Number(minutes) > 59 || Number(seconds) > 60) return NaN;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours);
  return ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3));
}

/** From 1, by its number or its English name. */
export function monthOf(text: string): number {
  return MONTHS.findIndex((name) => name.startsWith(text.toLowerCase())) + 1 || Number(text);
}

function readDate(text: string): Reading {
  const written = (year: string, month: string, day: string): number => {
    const century = year.length === 4 ? 0 : Number(year) < 69 ? 2000 : 1900;
    return civilDate(century + Number(year), monthOf(month), Number(day));
  };
  let match;
  if ((match = YEAR_FIRST.exec(text))) return [Token.Timestamp, written(match[1], match[3], match[4])];
  if ((match = DAY_THEN_NAME.exec(text))) return [Token.Timestamp, written(match[3], match[2], match[1])];
  if ((match = NAME_THEN_DAY.exec(text))) return [Token.Timestamp, written(match[3], match[1], match[2])];
  if (!(match = YEAR_LAST.exec(text))) return WORD;
  const [, first, mark, second, year] = match;
  // 1.2.10 and 10-12-14 are versions and codes more often than dates.
  if (year.length === 2 && mark !== '/' && !/^\d\d\.\d\d\./.test(text)) return WORD;
  const dayFirst = written(year, second, first);
  const monthFirst = written(year, first, second);
  if (Number.isNaN(dayFirst)) return [Token.MonthFirst, monthFirst];
  if (Number.isNaN(monthFirst)) return [Token.DayFirst, dayFirst];
  return mark === '.' || dayFirst === monthFirst ? [Token.Timestamp, dayFirst] : [Token.EitherFirst, monthFirst];
}

const MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/** Milliseconds since 1970, or NaN if there is no such day. */
export function civilDate(year: number, month: number, day: number): number {
  const isLeapDay = month === 2 && day === 29 && year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (!(year >= 0 && month >= 1 && month <= 12 && day >= 1 && (day <= MONTH_LENGTHS[month - 1] || isLeapDay)))
    return NaN;
  // Years are counted from March, so that the leap day comes last.
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return (years * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 719_469) * DAY;
}

export function swapDayAndMonth(timestamp: number): number {
  const date = new Date(timestamp);
  return date.setUTCMonth(date.getUTCDate() - 1, date.getUTCMonth() + 1);
}
