// Words that are numbers or dates in some notation. They are read after tokenizing, and only for a column that has the
// notation in its spec: fingerprints, and the models that learnt such words as categories, go by the tokens alone.
import type { Notation } from '../../types';
import { DAY, textAt } from './cells';
import { readDuration, type DurationForm } from './durations';
import { civilDate, monthOf, readSpelling, Token } from './spelling';
import { isNumeric, type Tokens } from './tokens';

export interface Notated {
  token: Token;
  /** Percentage points, an amount, seconds or a date. */
  value: number;
  /** The currency, or how a duration was written. */
  unit?: string;
  /** Alone it would prove nothing, as `R12` or the season `2010-11`. */
  isDoubtful?: boolean;
}

function readPercent(text: string): Notated | undefined {
  const match = /^([^%]+?) ?%(\)?)$|^(-?)% ?([^%]+)$/.exec(text);
  if (!match || /\p{Sc}/u.test(text)) return undefined;
  const [token, value] = readSpelling(match.slice(1).join(''));
  return isNumeric(token) ? { token, value } : undefined;
}

const ISO_CURRENCIES = new Set([...Intl.supportedValuesOf('currency'), 'RMB', 'BTC', 'ETH']);
const SHORT_CURRENCIES =
  /^(kr|zł|kč|ft|lei|rs|rp|rm|r|s?fr|tl|ksh|dh|din|kn|s\/|руб|р|грн|лв|元|円|원|đ|บาท|euros?|dollars?)\.?$/i;
const CURRENCY = String.raw`[A-Z]{0,3}\p{Sc}[A-Z]?|S/\.?|\p{L}{1,7}\.?`;
const CURRENCY_FIRST = new RegExp(`^([-+(]?) ?(${CURRENCY}) ?([-+(\\d].*)$`, 'u');
const CURRENCY_LAST = new RegExp(`^(.*[\\d)-]) ?(${CURRENCY})(\\)?)$`, 'u');

function readCurrency(text: string): Notated | undefined {
  const first = CURRENCY_FIRST.exec(text);
  const match = first ?? CURRENCY_LAST.exec(text);
  if (!match) return undefined;
  const [, before, unit, after] = match;
  const isSign = /\p{Sc}/u.test(unit);
  if (!isSign && !ISO_CURRENCIES.has(unit.toUpperCase()) && !SHORT_CURRENCIES.test(unit)) return undefined;
  // Scandinavia and Germany write a whole amount as `12,-`.
  const [token, value] = readSpelling((before + after).replace(/[.,]-$/, ''));
  if (!isNumeric(token) || (token === Token.Code && Number.isSafeInteger(value))) return undefined;
  const isLikeCode = /^[a-z]+\d+$|^r \d+$|^\d+ ?r$/i.test(text) && !/^(USD|EUR|GBP|JPY|CHF|INR|CNY)/.test(text);
  // `12 ft` and `2 cup` are measures.
  const isLikeWord =
    unit === 'ft' ||
    (unit !== unit.toUpperCase() && /^(?!usd|eur|gbp|chf)[a-z]{3}$/i.test(unit) && !SHORT_CURRENCIES.test(unit));
  return { token, value, unit, isDoubtful: isLikeCode || isLikeWord };
}

const YEAR = String.raw`(?<year>(?:1[89]|2[01])\d\d)`;
const PERIODS = [
  `${YEAR}(?:[-/]|-?M)(?<month>\\d\\d?)`,
  `(?<month>\\d\\d?)[-/]${YEAR}`,
  `${YEAR}[- /]?(?<month>[a-z]{3,9})`,
  `(?<month>[a-z]{3,9})[.,]?[- /]?${YEAR}`,
  `(?<month>[a-z]{3})(?:-| ?')(?<year>\\d\\d)`,
  `${YEAR}[- /]?Q(?<quarter>[1-4])`,
  `Q(?<quarter>[1-4])[- /]?${YEAR}`,
  `${YEAR}-?W(?<week>\\d\\d)`,
  `${YEAR}[年년] ?(?<month>\\d\\d?)[月월](?: ?(?<day>\\d\\d?)[日일])?`,
].map((pattern) => new RegExp(`^${pattern}$`, 'i'));

/** A month, quarter or ISO week, as its first day. */
function readPeriod(text: string): Notated | undefined {
  const parts: Record<string, string | undefined> | undefined = PERIODS.find((form) => form.test(text))?.exec(
    text,
  )?.groups;
  if (!parts) return undefined;
  const { month = '1', quarter, week, day = 1 } = parts;
  const written = Number(parts.year);
  const year = written >= 100 ? written : written + (written < 69 ? 2000 : 1900);
  const value = week
    ? mondayOf(year, Number(week))
    : civilDate(year, quarter ? Number(quarter) * 3 - 2 : monthOf(month), Number(day));
  const isDoubtful = /^\d{4}[-/]\d\d$/.test(text) && Number(month) === (year + 1) % 100;
  return Number.isNaN(value) ? undefined : { token: Token.Timestamp, value, isDoubtful };
}

/** The fourth of January is always in the first week. */
function mondayOf(year: number, week: number): number {
  const fourth = civilDate(year, 1, 4);
  return week < 1 || week > 53 ? NaN : fourth + ((week - 1) * 7 - ((new Date(fourth).getUTCDay() + 6) % 7)) * DAY;
}

const DOUBTFUL_DURATIONS: readonly DurationForm[] = ['h:mm', 'h:mm:ss', 'm', 'letter'];

export const NOTATION_KINDS = ['percent', 'currency', 'duration', 'period'] as const;

export function readNotated(text: string, { kind, minutesFirst }: Notation): Notated | undefined {
  if (text.length > 64 || !/[\d\uff10-\uff19]/.test(text)) return undefined;
  const plain = text.normalize('NFKC').replace('\u2212', '-');
  if (kind !== 'duration') return { percent: readPercent, currency: readCurrency, period: readPeriod }[kind](plain);
  const [value, unit] = readDuration(plain, minutesFirst) ?? [];
  if (value === undefined || unit === undefined) return undefined;
  return { token: Token.Number, value, unit, isDoubtful: DOUBTFUL_DURATIONS.includes(unit) };
}

export function isWord(token: Token): boolean {
  return token === Token.Word || token === Token.Amount;
}

/** Reads a batch's cells in a notation, each distinct word once. */
export function notatedReader(
  { cells, tokens, values }: Tokens,
  notation: Notation,
): (row: number) => Notated | undefined {
  const byHash = new Map<number, Notated | undefined>();
  return (row) => {
    if (tokens[row] === Token.Time && notation.kind === 'duration') return readNotated(textAt(cells, row), notation);
    if (!isWord(tokens[row])) return undefined;
    if (!byHash.has(values[row])) byHash.set(values[row], readNotated(textAt(cells, row), notation));
    return byHash.get(values[row]);
  };
}
