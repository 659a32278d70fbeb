// A length of time, as pandas, Python, ISO 8601, .NET, PostgreSQL, Go and people write it.

/** What was written. Up to `letter`, each could as well be something else: a time of day, metres, `2d`. */
export type DurationForm = 'h:mm' | 'h:mm:ss' | 'm' | 'letter' | 'long h:mm' | 'long h:mm:ss' | 'units';

const UNITS: [name: RegExp, seconds: number][] = [
  [/^(w|wks?|weeks?)$/, 604_800],
  [/^(d|days?)$/, 86_400],
  [/^(h|hrs?|hours?)$/, 3600],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(s|secs?|seconds?)$/, 1],
  [/^(ms|msecs?|millis|milliseconds?)$/, 1e-3],
  [/^([uμ]s|microseconds?)$/, 1e-6],
  [/^(ns|nanoseconds?)$/, 1e-9],
];
const AMOUNT = String.raw`\d+(?:\.\d+|,\d\d?)?`;
const ISO = new RegExp(
  `^(-)?P(?:0Y)?(?:0M)?(?:(#)W)?(?:(#)D)?(?:T(?:(#)H)?(?:(#)M)?(?:(#)S)?)?$`.replaceAll('#', `-?${AMOUNT}`),
);
const CLOCK = /^(?:(-?\d+)(?: days?,? | ?d | |\.(?=\d\d:\d\d:)))?([-+])?(\d+):([0-5]\d)(?::([0-5]\d))?([.,]\d+)?$/;
const PART = new RegExp(`(${AMOUNT}) ?([a-zμ]+)(?:,? and |, | )?`, 'giy');

const numberOf = (text: string | undefined): number => Number(text?.replace(',', '.') ?? 0);

/** With `minutesFirst`, `59:10` is minutes and seconds. */
export function readDuration(text: string, minutesFirst = false): [seconds: number, form: DurationForm] | undefined {
  const iso = ISO.exec(text);
  if (iso && /[WDHMS]$/.test(text)) {
    const seconds = iso.slice(2).reduce((sum, amount, at) => sum + numberOf(amount) * UNITS[at][1], 0);
    return [iso[1] ? -seconds : seconds, /T/.test(text) ? 'units' : 'letter'];
  }
  return readClock(text, minutesFirst) ?? readParts(text);
}

function readClock(text: string, minutesFirst: boolean): ReturnType<typeof readDuration> {
  const match: (string | undefined)[] | null = CLOCK.exec(text);
  if (!match) return undefined;
  const [, days, sign, first, second, third, fraction] = match;
  const isMinutes = third === undefined && days === undefined && (minutesFirst || fraction !== undefined);
  const clock = (numberOf(first) * 60 + numberOf(second)) * (isMinutes ? 1 : 60) + numberOf(third) + numberOf(fraction);
  // Python's sign is that of the days alone; in `-1.02:00:00` and `-1 02:00:00` it is that of the whole.
  const isNegative = sign === '-' || (!/day/.test(text) && days?.startsWith('-'));
  const seconds = numberOf(days) * 86_400 + (isNegative ? -clock : clock);
  if (days !== undefined || (third === undefined && fraction !== undefined)) return [seconds, 'units'];
  const form = third === undefined ? 'h:mm' : 'h:mm:ss';
  return [seconds, sign === '-' || clock > 86_400 ? `long ${form}` : form];
}

function readParts(text: string): ReturnType<typeof readDuration> {
  const body = text.replace(/^-/, '');
  const parts = [...body.matchAll(PART)];
  if (parts.length === 0 || parts.map(([part]) => part).join('') !== body) return undefined;
  let [seconds, last] = [0, -1];
  for (const [, amount, name] of parts) {
    const at = UNITS.findIndex(([pattern]) => pattern.test(name.toLowerCase()));
    if (at <= last) return undefined;
    seconds += numberOf(amount) * UNITS[(last = at)][1];
  }
  const only = parts.length === 1 ? parts[0][2] : '';
  // `3M`, `2H` and `60W` are brands, pencils and watts.
  if (/^[A-Z]$/.test(only)) return undefined;
  return [body === text ? seconds : -seconds, only === 'm' ? 'm' : only.length === 1 ? 'letter' : 'units'];
}
