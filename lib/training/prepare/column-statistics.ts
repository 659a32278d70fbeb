import type { Column, NumberColumn, TextColumn } from '../../mllib/core';
import { countWords } from '../../mllib/feature/unspaced-text';
import type { ColumnStatistics } from './usable';

/** Counting the distinct numbers of a long column is slow, so it stops here unless the column could be an id. */
const MOST_COUNTED = 1000;
const WORD_SAMPLE = 500;

export function columnStatistics(name: string, column: Column, rowCount: number): ColumnStatistics {
  if (column.kind === 'number') return numberStatistics(name, column);
  if (column.kind === 'text') return textStatistics(name, column);
  return { name, type: 'vector', filled: rowCount, gaps: 0, distinct: rowCount };
}

/** From the statistics of a random share of the rows. The repeats in it tell how often a value comes in all of them. */
export function ofAllRows(sampled: ColumnStatistics, share: number): ColumnStatistics {
  const { filled, gaps, distinct } = sampled;
  if (share === 1 || filled === 0) return sampled;
  const rowsOfAValue = 1 + (2 * (filled - distinct)) / (filled * share);
  const estimate = distinct > filled / 2 ? Math.max(distinct, filled / share / rowsOfAValue) : distinct;
  return { ...sampled, filled: filled / share, gaps: gaps / share, distinct: estimate };
}

function numberStatistics(name: string, { values, origin }: NumberColumn): ColumnStatistics {
  const seen = new Set<number>();
  let [filled, min, max] = [0, Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) continue;
    filled++;
    if (value < min) min = value;
    if (value > max) max = value;
    if (seen.size < MOST_COUNTED) seen.add(value);
  }
  const couldBeId = origin === 'integer' && seen.size === MOST_COUNTED && max - min >= filled / 2;
  const distinct = couldBeId ? countDistinct(values) : seen.size;
  return { name, type: origin ?? 'number', filled, gaps: values.length - filled, distinct, min, max };
}

function countDistinct(values: Float64Array): number {
  return values
    .toSorted()
    .reduce((count, value, at, sorted) => (Number.isNaN(value) || value === sorted[at - 1] ? count : count + 1), 0);
}

function textStatistics(name: string, { codes, dictionary }: TextColumn): ColumnStatistics {
  const used = new Uint8Array(dictionary.length);
  let filled = 0;
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) continue;
    filled++;
    used[codes[row]] = 1;
  }
  const texts = dictionary.filter((_text, code) => used[code]);
  const step = Math.ceil(texts.length / WORD_SAMPLE);
  const sample = texts.filter((_text, at) => at % step === 0);
  const words = sample.reduce((sum, text) => sum + countWords(text), 0);
  return {
    name,
    type: 'text',
    filled,
    gaps: codes.length - filled,
    distinct: texts.length,
    meanWords: words / (sample.length || 1),
  };
}
