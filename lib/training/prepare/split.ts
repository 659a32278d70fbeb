// Which rows are held out for testing.
import { keyError } from '../../base/key-errors';
import { mixSeed, type Column, type Frame } from '../../mllib/core';
import type { Recipe } from '../../recipe/schema';

/** Keeps this draw apart from the one that `sample` makes of the same fingerprints. */
const SPLIT_SALT = 0x7e57;

export interface SplitKeys {
  /** Equal for the rows that must stay together: copies of a row, or the rows of a group. */
  identities: Float64Array;
  grouped: boolean;
  times?: Float64Array;
}

/** A classification's labels, as the index of each row's class, or NaN. */
export interface ClassColumn {
  count: number;
  indices: Float64Array;
}

export function splitKeysOf({ splitBy }: Recipe, frame: Frame, identities: Float64Array): SplitKeys {
  if (splitBy?.group !== undefined)
    return { identities: hashGroups(frame.column(splitBy.group), identities), grouped: true };
  if (splitBy?.time === undefined) return { identities, grouped: false };
  const column = frame.column(splitBy.time);
  if (column.kind === 'number') return { identities, grouped: false, times: column.values };
  throw keyError(
    ['splitBy', 'time'],
    `"${splitBy.time}" holds neither dates nor numbers. Set its type with read.types, or derive a date from it.`,
  );
}

/** A row with no group is a group of its own. */
function hashGroups(column: Column, identities: Float64Array): Float64Array {
  if (column.kind === 'number')
    return column.values.map((value, row) => (Number.isNaN(value) ? identities[row] : hashText(String(value))));
  if (column.kind !== 'text') throw keyError(['splitBy', 'group'], 'a group must be text or a number.');
  const hashes = column.dictionary.map(hashText);
  return identities.map((identity, row) => (column.codes[row] < 0 ? identity : hashes[column.codes[row]]));
}

function hashText(text: string): number {
  let [high, low] = [1, 2];
  for (let at = 0; at < text.length; at++)
    [high, low] = [mixSeed(high, text.charCodeAt(at)), mixSeed(low, text.charCodeAt(at))];
  return (high >>> 11) * 2 ** 32 + low;
}

/**
 * 1 for each test row. The split is decided by a hash of the row, or of its group, so it stays as the data grows.
 * By time, the latest rows are tested, and a row can only pass from testing to training.
 */
export function chooseTestRows(recipe: Recipe, keys: SplitKeys, labels: readonly ClassColumn[]): Uint8Array {
  const isTest = new Uint8Array(keys.identities.length);
  if (recipe.testFraction === 0) return isTest;
  const ranks = ranksOf(recipe, keys);
  const start = startOfTest(recipe, ranks);
  for (let row = 0; row < ranks.length; row++) isTest[row] = ranks[row] >= start ? 1 : 0;
  if (!keys.times) for (const label of labels) spreadRareClasses(label, ranks, recipe.testFraction, isTest);
  return isTest;
}

export function ranksOf({ seed }: Recipe, { identities, times }: SplitKeys): Float64Array {
  return times ?? identities.map((identity) => mixSeed(SPLIT_SALT, seed, identity) / 2 ** 32);
}

/** The rank from which rows are tested. */
export function startOfTest({ testFraction, splitBy }: Recipe, ranks: Float64Array): number {
  if (testFraction === 0) return Infinity;
  const start = 1 - testFraction;
  // With only a few rows or groups, chance can leave a side empty; they are then cut by rank, as times are.
  const hasBothSides =
    splitBy?.time === undefined && ranks.some((rank) => rank >= start) && ranks.some((rank) => rank < start);
  return hasBothSides ? start : cutAt(ranks.toSorted(), start);
}

/**
 * Chance can leave a rare class with far less than its share on one side. Its rows nearest to the cut then change sides,
 * each with its copies or its group, until the class has half of its share there.
 */
function spreadRareClasses(
  { count, indices }: ClassColumn,
  ranks: Float64Array,
  testFraction: number,
  isTest: Uint8Array,
): void {
  const sizes = Array.from({ length: count }, () => [0, 0]);
  indices.forEach((index, row) => index >= 0 && sizes[index][isTest[row]]++);
  const moves = new Map<number, number>();
  sizes.forEach(([train, test], index) => {
    const rows = train + test;
    const leastTrain = Math.max(1, Math.floor(((1 - testFraction) * rows) / 2));
    // Of many tiny classes, one test row each would be far more than testFraction.
    const leastTest = count === 2 || testFraction * rows >= 1 ? Math.max(1, Math.floor((testFraction * rows) / 2)) : 0;
    if (rows === 0 || (train >= leastTrain && test >= leastTest)) return;
    const own = [...new Set(ranks.filter((_rank, row) => indices[row] === index))].sort((left, right) => left - right);
    const share = (least: number): number => Math.ceil((least * own.length) / rows);
    if (train < leastTrain) for (const rank of own.slice(0, share(leastTrain))) moves.set(rank, 0);
    else for (const rank of own.slice(1).slice(-share(leastTest))) moves.set(rank, 1);
  });
  if (moves.size > 0) ranks.forEach((rank, row) => (isTest[row] = moves.get(rank) ?? isTest[row]));
}

/** The first value of the upper part, when sorted values are cut near a fraction. Equal values stay together. */
export function cutAt(sorted: Float64Array, fraction: number): number {
  const position = Math.min(sorted.length - 1, Math.round(fraction * sorted.length));
  const [start, end] = [sorted.indexOf(sorted[position]), sorted.lastIndexOf(sorted[position]) + 1];
  const cutsAfter = start === 0 || (end < sorted.length && end - position < position - start);
  return cutsAfter ? (sorted[end] ?? Infinity) : sorted[start];
}
