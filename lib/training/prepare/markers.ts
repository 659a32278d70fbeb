// Finds values such as -999 that stand for a missing one, and that a model would take for a measurement.
import { counted } from '../../base/text';
import type { Frame, NumberColumn } from '../../mllib/core';

const NINES = /^-?(9{2,}(\.9+)?|9\.9+)$/;
/** The ends of integer types, and the fill values of rasters and of NetCDF. */
const FILL_VALUES = [-32768, -32767, 32767, 65535, -2147483648, 2147483647, 4294967295];
const PLACEHOLDER_DATES =
  /^(0001-01-01|1753-01-01|1899-12-3[01]|1900-01-01|1970-01-01|2099-12-31|2999-12-31|9999-\d\d-\d\d)/;
const FEWEST_OTHER_VALUES = 3;

/** A note for each column whose smallest or largest value looks like a marker. */
export function notesOnMarkers(frame: Frame, columns: readonly string[]): string[] {
  return columns.flatMap((name) => {
    const column = frame.column(name);
    if (column.kind !== 'number' || column.levels || column.origin === 'time') return [];
    return findMarkers(column).map(
      ({ spelling, count }) =>
        `Column "${name}" is ${spelling} in ${counted(count, 'row')}, apart from all its other values. If that stands for a missing value, list it under read.nullValues.`,
    );
  });
}

function findMarkers({ values, origin }: NumberColumn): { spelling: string; count: number }[] {
  const isDate = origin === 'date' || origin === 'timestamp';
  const spell = (value: number): string => (isDate ? (new Date(value).toJSON() ?? '').slice(0, 10) : String(value));
  const looksLikeMarker = (value: number): boolean =>
    isDate
      ? PLACEHOLDER_DATES.test(spell(value))
      : value === -1 || NINES.test(spell(value)) || FILL_VALUES.includes(value) || Math.abs(value) >= 1e20;
  const suspects = [...new Set(rangeOf(values, []))].filter((end) => Number.isFinite(end) && looksLikeMarker(end));
  if (suspects.length === 0) return [];

  const [low, high] = rangeOf(values, suspects);
  const others = new Set<number>();
  for (let row = 0; row < values.length && others.size < FEWEST_OTHER_VALUES; row++)
    if (values[row] >= low && values[row] <= high) others.add(values[row]);
  if (others.size < FEWEST_OTHER_VALUES) return [];
  return suspects.flatMap((marker) => {
    const count = values.reduce((sum, value) => sum + Number(value === marker), 0);
    const isFar = Math.max(low - marker, marker - high) > high - low;
    const isOnlyNegative = !isDate && marker < 0 && low >= 0 && count > 1;
    return isFar || isOnlyNegative ? [{ spelling: spell(marker), count }] : [];
  });
}

function rangeOf(values: Float64Array, [first, second]: readonly number[]): [number, number] {
  let [low, high] = [Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (value === first || value === second) continue;
    if (value < low) low = value;
    if (value > high) high = value;
  }
  return [low, high];
}
