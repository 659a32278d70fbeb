// The local time of a timestamp. Tokens hold instants in UTC; a model learns from the clock on the wall.
import { quoted } from '../../../base/text';
import { DAY, textAt, timestampText, timeText } from './cells';
import type { OnGuess } from './guesses';
import { Token } from './spelling';
import { isTemporal, type Tokens } from './tokens';

export const UTC = 'UTC';
/** The zone of a time that names none. */
export const NO_ZONE = '';

const MINUTE = 60_000;

function offsetName(offset: number): string {
  if (Number.isNaN(offset)) return NO_ZONE;
  return offset === 0 ? UTC : `${offset < 0 ? '-' : '+'}${timeText(Math.abs(offset)).slice(0, 5)}`;
}

function fixedOffset(zone: string): number | undefined {
  if (/^(etc\/)?(utc|gmt|z)$/i.test(zone)) return 0;
  const match = /^(?:utc|gmt)?([-+])(\d\d):?(\d\d)?/i.exec(zone);
  return match ? Number(`${match[1]}1`) * (Number(match[2]) * 60 + Number(match.at(3) ?? 0)) * MINUTE : undefined;
}

type OffsetAt = (instant: number) => number;

const rules = new Map<string, OffsetAt>();

function offsetsIn(zone: string): OffsetAt {
  const fixed = fixedOffset(zone);
  if (fixed !== undefined) return () => fixed;
  const known = rules.get(zone) ?? namedZone(zone);
  rules.set(zone, known);
  return known;
}

/** Asking `Intl` is slow, so it is asked once a day, and for each instant only on the days when clocks change. */
function namedZone(timeZone: string): OffsetAt {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    // The instants of a zone that is not known are still right, in UTC.
    return () => 0;
  }
  const exact: OffsetAt = (instant) =>
    Math.abs(instant) < 8e15 ? (fixedOffset(format.format(instant).replace(/^.*(?=GMT)/, '')) ?? 0) : 0;
  const byDay = new Map<number, number>();
  const atStartOf = (day: number): number => byDay.get(day) ?? (byDay.set(day, exact(day * DAY)).get(day) as number);
  return (instant) => {
    const day = Math.floor(instant / DAY);
    return atStartOf(day) === atStartOf(day + 1) ? atStartOf(day) : exact(instant);
  };
}

function typedZone({ cells }: Tokens): string | undefined {
  if (cells.kind !== 'numbers' || !cells.zone) return undefined;
  const fixed = fixedOffset(cells.zone);
  return fixed === undefined ? cells.zone : offsetName(fixed);
}

const hasClock = (token: Token): boolean => isTemporal(token) || token === Token.Time;

/** The zones that a batch's dates and times are written in. */
export function zonesOf(batch: Tokens): string[] {
  const { tokens, offsets } = batch;
  if (!offsets) return tokens.some(hasClock) ? [typedZone(batch) ?? NO_ZONE] : [];
  return [...new Set(offsets.filter((_, row) => hasClock(tokens[row])))].map(offsetName);
}

/**
 * Turns `times` from UTC into the local time that each cell was written in. `trained` lists the zones of training:
 * where that was UTC alone, all stays in UTC, and where it was one other zone, cells in UTC are moved to it.
 */
export function toLocalTimes(times: Float64Array, batch: Tokens, trained: readonly string[], onGuess: OnGuess): void {
  const { cells, tokens, offsets } = batch;
  const typed = typedZone(batch);
  const isNew = (zone: string): boolean => trained.length > 0 && !trained.includes(zone);
  if (!offsets && (typed === undefined || typed === UTC) && !isNew(typed ?? NO_ZONE)) return;
  const only = trained.length === 1 ? trained[0] : undefined;
  if (typed === UTC && only === NO_ZONE) return;
  const typedOffset = typed === undefined ? undefined : offsetsIn(typed);
  const homeOffset = only ? offsetsIn(only) : undefined;
  const [lacksNone, lacksUtc] = [isNew(NO_ZONE), isNew(UTC)];
  for (let row = 0; row < times.length; row++) {
    if (!hasClock(tokens[row]) || Number.isNaN(times[row])) continue;
    const isTime = tokens[row] === Token.Time;
    const written = typedOffset?.(times[row]) ?? offsets?.[row] ?? NaN;
    const isUtc = typed === undefined ? written === 0 : typed === UTC;
    const offset = Number.isNaN(written) ? 0 : isUtc || only === UTC ? (homeOffset?.(times[row]) ?? 0) : written;
    times[row] = isTime ? (times[row] + offset + DAY) % DAY : times[row] + offset;
    const describe = (): string =>
      `${quoted(textAt(cells, row))} as ${(isTime ? timeText : timestampText)(times[row])}`;
    if (Number.isNaN(written)) {
      if (lacksNone) onGuess('noOffset', () => `${describe()} ${only === UTC ? UTC : 'local time'}`);
    } else if (only === NO_ZONE) {
      if (!isUtc) onGuess('newOffset', describe);
    } else if (isUtc && lacksUtc) onGuess('inUtc', describe);
  }
}
