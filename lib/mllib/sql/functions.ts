// Spark SQL's functions of numbers, text, lists and dates. One that cannot be matched exactly is not here.
import { InputError, messageOf } from '../../base/errors';
import { javaRegex } from '../feature/java-regex';
import { OPERATORS, type SqlFunction } from './operators';
import { cast, DAY, invalid, RowError, strict, type SqlType, type Typed, type Value } from './types';

/** Null in gives null out. The arguments from `least` on may be left out. */
function plain(
  takes: SqlType[],
  gives: SqlType,
  compute: (...values: never[]) => Value,
  least: number = takes.length,
): SqlFunction {
  return { arity: [least, takes.length], takes, gives, bind: (args) => strict(gives, args, compute) };
}

/** Its second argument is a literal, which `prepare` reads once. */
function patterned(
  takes: SqlType[],
  gives: SqlType,
  prepare: (pattern: string) => (...values: never[]) => Value,
  least: number = takes.length,
): SqlFunction {
  return {
    arity: [least, takes.length],
    takes,
    bind([first, { constant }, ...rest]) {
      if (typeof constant !== 'string') throw new InputError('a pattern must be a literal.');
      try {
        return strict(gives, [first, ...rest], prepare(constant));
      } catch (error) {
        throw new InputError(`the pattern ${JSON.stringify(constant)} cannot be run: ${messageOf(error)}.`);
      }
    },
  };
}

const math = (compute: (x: number) => number | null): SqlFunction => plain(['double'], 'double', compute);
const logarithm = (compute: (x: number) => number, above: number = 0): SqlFunction =>
  math((x) => (x <= above ? null : compute(x)));
const text = (gives: SqlType, compute: (value: string) => Value): SqlFunction => plain(['string'], gives, compute);
const datePart = (read: (date: Date) => number, type: SqlType = 'date'): SqlFunction =>
  plain([type], 'int', (time: number) => read(new Date(time)));
const dayOfYear = (date: Date): number => (date.getTime() - Date.UTC(date.getUTCFullYear(), 0, 1)) / DAY + 1;
const weekday = (date: Date): number => (date.getUTCDay() + 6) % 7;

const regexTest = (compile: (pattern: string) => RegExp): SqlFunction =>
  patterned(['string', 'string'], 'boolean', (pattern) => {
    const regex = compile(pattern);
    return (value: string) => value.search(regex) >= 0;
  });

const like = (flags: string): SqlFunction =>
  regexTest((pattern) => {
    const piece = (found: string): string =>
      found === '%'
        ? '.*'
        : found === '_'
          ? '.'
          : `\\u{${found
              .replace(/^\\(?=.)/s, '')
              .codePointAt(0)
              ?.toString(16)}}`;
    return new RegExp(`^${pattern.replace(/\\?./gsu, piece)}$`, `su${flags}`);
  });

const pad = (atStart: boolean): SqlFunction =>
  plain(
    ['string', 'int', 'string'],
    'string',
    (value: string, length: number, filler: string = ' ') => {
      if (length > 2 ** 20) throw new RowError(`${length} is too long to pad to`);
      const kept = [...value].slice(0, Math.max(0, length));
      const added = [...filler.repeat(Math.max(0, length))].slice(0, length - kept.length);
      return (atStart ? [...added, ...kept] : [...kept, ...added]).join('');
    },
    2,
  );

const substring = plain(
  ['string', 'int', 'int'],
  'string',
  (value: string, position: number, length: number = Infinity) => {
    const characters = [...value];
    const start = position > 0 ? position - 1 : position < 0 ? characters.length + position : 0;
    return characters.slice(Math.max(0, start), Math.max(0, start + length)).join('');
  },
  2,
);

function dateField(letters: string): (date: Date) => string {
  const named = (options: Intl.DateTimeFormatOptions): ((date: Date) => string) =>
    new Intl.DateTimeFormat('en-US', { ...options, timeZone: 'UTC' }).format;
  if (/^E{1,4}$/.test(letters)) return named({ weekday: letters.length === 4 ? 'long' : 'short' });
  if (/^M{3,4}$/.test(letters)) return named({ month: letters.length === 4 ? 'long' : 'short' });
  if (letters === 'yyyy' || letters === 'yy') return (date) => date.toJSON().slice(4 - letters.length, 4);
  const start = /^([MdHms])\1?$/.test(letters) ? 5 + 3 * 'MdHms'.indexOf(letters[0]) : undefined;
  if (start) return (date) => String(Number(date.toJSON().slice(start, start + 2))).padStart(letters.length, '0');
  if (/^[a-z[\]{}#]|^'$/i.test(letters)) throw new InputError(`Fanfold has no field ${letters}`);
  return () => (letters === "''" ? "'" : letters.replaceAll("'", ''));
}

function subscript([list, index]: Typed[], ansi: boolean, position: (index: number, length: number) => number): Typed {
  if (list.type !== 'array' && list.type !== 'hashes') throw new InputError(`it takes an element of a ${list.type}.`);
  return strict(
    list.type === 'array' ? 'string' : 'vector',
    [list, cast(index, 'int', ansi)],
    (items: string[] | Float64Array, at: number) => {
      const item = items[position(at, items.length)] ?? invalid(ansi, `a list has no element ${at}`);
      return typeof item === 'number' ? Float64Array.of(item) : item;
    },
  );
}

const concat: SqlFunction = {
  ...plain(['string'], 'string', (...parts: string[]) => parts.join('')),
  arity: [1, Infinity],
};
const power = plain(['double', 'double'], 'double', Math.pow);
const length = text('int', (value) => [...value].length);
const lower = text('string', (value) => value.toLowerCase());
const upper = text('string', (value) => value.toUpperCase());
const day = datePart((date) => date.getUTCDate());
const MATH = [
  'exp',
  'expm1',
  'sqrt',
  'cbrt',
  'sin',
  'cos',
  'tan',
  'asin',
  'acos',
  'atan',
  'sinh',
  'cosh',
  'tanh',
  'sign',
] as const;

export const FUNCTIONS: ReadonlyMap<string, SqlFunction> = new Map(
  Object.entries<SqlFunction>({
    ...OPERATORS,
    ...Object.fromEntries(MATH.map((name) => [name, math(Math[name])])),
    not: plain(['boolean'], 'boolean', (value: boolean) => !value),
    signum: math(Math.sign),
    radians: math((x) => x * (Math.PI / 180)),
    degrees: math((x) => x * (180 / Math.PI)),
    pi: plain([], 'double', () => Math.PI),
    atan2: plain(['double', 'double'], 'double', Math.atan2),
    hypot: plain(['double', 'double'], 'double', Math.hypot),
    pow: power,
    power,
    ln: logarithm(Math.log),
    log10: logarithm(Math.log10),
    log2: logarithm((x) => Math.log(x) / Math.LN2),
    log1p: logarithm(Math.log1p, -1),
    log: plain(
      ['double', 'double'],
      'double',
      (first: number, x?: number) => {
        if (first <= 0 || (x ?? 1) <= 0) return null;
        return x === undefined ? Math.log(first) : Math.log(x) / Math.log(first);
      },
      1,
    ),

    length,
    char_length: length,
    lower,
    lcase: lower,
    upper,
    ucase: upper,
    trim: text('string', (value) => value.replace(/^ +| +$/g, '')),
    ltrim: text('string', (value) => value.replace(/^ +/, '')),
    rtrim: text('string', (value) => value.replace(/ +$/, '')),
    lpad: pad(true),
    rpad: pad(false),
    substring,
    substr: substring,
    left: plain(['string', 'int'], 'string', (value: string, count: number) =>
      [...value].slice(0, Math.max(0, count)).join(''),
    ),
    right: plain(['string', 'int'], 'string', (value: string, count: number) =>
      count > 0 ? [...value].slice(-count).join('') : '',
    ),
    instr: plain(['string', 'string'], 'int', (value: string, part: string) =>
      value.includes(part) ? [...value.slice(0, value.indexOf(part))].length + 1 : 0,
    ),
    contains: plain(['string', 'string'], 'boolean', (value: string, part: string) => value.includes(part)),
    startswith: plain(['string', 'string'], 'boolean', (value: string, part: string) => value.startsWith(part)),
    endswith: plain(['string', 'string'], 'boolean', (value: string, part: string) => value.endsWith(part)),
    replace: plain(
      ['string', 'string', 'string'],
      'string',
      (value: string, part: string, by: string = '') => (part ? value.split(part).join(by) : value),
      2,
    ),
    concat,
    '||': concat,
    concat_ws: {
      arity: [1, Infinity],
      bind(args, ansi) {
        const [separator, ...parts] = args.map((arg) => (arg.type === 'array' ? arg : cast(arg, 'string', ansi)));
        const partsAt = (row: number): unknown[] => parts.flatMap<unknown>((part) => part.at(row) ?? []);
        return {
          type: 'string',
          at: (row) => (separator.at(row) === null ? null : partsAt(row).join(String(separator.at(row)))),
        };
      },
    },
    like: like(''),
    ilike: like('i'),
    rlike: regexTest(javaRegex),
    regexp: regexTest(javaRegex),
    regexp_extract: patterned(
      ['string', 'string', 'int'],
      'string',
      (pattern) => {
        const regex = javaRegex(pattern);
        return (value: string, group: number = 1) => {
          const [found] = value.matchAll(regex);
          if (found && !(group in found)) throw new RowError(`the pattern has no group ${group}`);
          return found?.[group] ?? '';
        };
      },
      2,
    ),
    regexp_replace: patterned(['string', 'string', 'string'], 'string', (pattern) => {
      const regex = javaRegex(pattern);
      // Java escapes with a backslash, and calls the whole match $0.
      const translate = (piece: string): string =>
        piece === '$0' ? '$&' : piece === '\\$' ? '$$' : piece[0] === '$' ? `$<${piece.slice(2, -1)}>` : piece[1];
      return (value: string, by: string) => value.replace(regex, by.replace(/\\.|\$0|\$\{\w+\}/gs, translate));
    }),
    split: patterned(['string', 'string'], 'array', (pattern) => {
      const regex = javaRegex(pattern);
      if (''.search(regex) === 0) throw new InputError("Spark's versions split differently on an empty match");
      return (value: string) => {
        const found = [...value.matchAll(regex)].filter((match) => match.index + match[0].length > 0);
        return [0, ...found.map((match) => match.index + match[0].length)].map((start, at) =>
          value.slice(start, found[at]?.index),
        );
      };
    }),

    size: {
      arity: [1, 1],
      takes: ['array'],
      bind: ([list], ansi) => ({
        type: 'int',
        at: (row) => (list.at(row) as string[] | null)?.length ?? (ansi ? null : -1),
      }),
    },
    array_distinct: plain(['array'], 'array', (items: string[]) => [...new Set(items)]),
    array_contains: plain(['array', 'string'], 'boolean', (items: string[], item: string) => items.includes(item)),
    '[]': { arity: [2, 2], bind: (args, ansi) => subscript(args, ansi, (at) => at) },
    element_at: {
      arity: [2, 2],
      bind: (args, ansi) => subscript(args, ansi, (at, count) => (at < 0 ? count + at : at - 1)),
    },

    to_date: plain(['date'], 'date', (time: number) => time),
    to_timestamp: plain(['timestamp'], 'timestamp', (time: number) => time),
    date_add: plain(['date', 'int'], 'date', (time: number, days: number) => time + days * DAY),
    date_sub: plain(['date', 'int'], 'date', (time: number, days: number) => time - days * DAY),
    datediff: plain(['date', 'date'], 'int', (end: number, start: number) => (end - start) / DAY),
    year: datePart((date) => date.getUTCFullYear()),
    quarter: datePart((date) => Math.floor(date.getUTCMonth() / 3) + 1),
    month: datePart((date) => date.getUTCMonth() + 1),
    day,
    dayofmonth: day,
    dayofweek: datePart((date) => date.getUTCDay() + 1),
    weekday: datePart(weekday),
    dayofyear: datePart(dayOfYear),
    // A week belongs to the year of its Thursday.
    weekofyear: datePart((date) => Math.ceil(dayOfYear(new Date(date.getTime() + (3 - weekday(date)) * DAY)) / 7)),
    hour: datePart((date) => date.getUTCHours(), 'timestamp'),
    minute: datePart((date) => date.getUTCMinutes(), 'timestamp'),
    second: datePart((date) => date.getUTCSeconds(), 'timestamp'),
    date_format: patterned(['timestamp', 'string'], 'string', (pattern) => {
      const fields = (pattern.match(/'[^']*'|([a-zA-Z])\1*|./gs) ?? []).map(dateField);
      return (time: number) => fields.map((field) => field(new Date(time))).join('');
    }),
  }),
);
