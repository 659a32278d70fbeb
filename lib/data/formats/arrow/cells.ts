import * as arrow from 'apache-arrow';
import { valueCells, type Cells } from '../../cells/cells';
import type { Units } from '../format';

/** A decimal's digits. Arrow's own conversion is right only for those of 128 bits. */
function unscaled(words: Uint32Array): bigint {
  return BigInt.asIntN(
    32 * words.length,
    words.reduceRight((sum, word) => (sum << 32n) | BigInt(word), 0n),
  );
}

function plain(value: unknown): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof arrow.Vector || ArrayBuffer.isView(value)) return Array.from(value as Iterable<unknown>, plain);
  return Object.fromEntries(Array.from(value as Iterable<[string, unknown]>, ([key, inner]) => [key, plain(inner)]));
}

/** What a type says about its numbers that they do not say themselves. */
export function unitsOf(type: arrow.DataType): Units {
  if (arrow.DataType.isDictionary(type)) return unitsOf(type.dictionary as arrow.DataType);
  if (arrow.DataType.isDuration(type)) return { secondsPerTick: Number(`1e-${3 * type.unit}`) };
  return arrow.DataType.isTimestamp(type) && type.timezone ? { zone: type.timezone } : {};
}

export function cellsOf(vector: arrow.Vector): Cells {
  const { DataType } = arrow;
  const outer = vector.type as arrow.DataType;
  const type = (DataType.isDictionary(outer) ? outer.dictionary : outer) as arrow.DataType;
  const numbers = (meaning: 'number' | 'moment' | 'time', read: (value: unknown) => number): Cells => ({
    kind: 'numbers',
    meaning,
    ...unitsOf(type),
    values: Float64Array.from(vector as Iterable<unknown>, (value) => (value === null ? NaN : read(value))),
  });
  if (DataType.isDate(type) || DataType.isTimestamp(type))
    return numbers('moment', (value) => Math.floor(Number(value)));
  if (DataType.isTime(type)) return numbers('time', (value) => Math.floor((Number(value) * 1000) / 1000 ** type.unit));
  if (DataType.isDecimal(type))
    return numbers('number', (value) => Number(`${unscaled(value as Uint32Array)}e${-type.scale}`));
  if (DataType.isFloat(type) || DataType.isDuration(type)) return numbers('number', Number);
  return valueCells(Array.from(vector as Iterable<unknown>, plain), /Utf8/.test(String(type)));
}
