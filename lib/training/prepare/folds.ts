// The part that each row plays for a target, kept in one column of the prepared frame.
import { mixSeed, rowsWhere, takeNumbers, type Frame } from '../../mllib/core';
import { dealFolds, dealGroups, TEST, TRAIN_ONLY, type Strata } from '../../mllib/tuning/folds';
import { OWN_PREFIX } from '../../recipe/encoding';
import type { Recipe } from '../../recipe/schema';
import { cutAt, type SplitKeys } from './split';

const PART_PREFIX = `${OWN_PREFIX}fold:`;
const FOLD_SALT = 0xf01d;
const PLENTY = { rows: 20_000, ofAStratum: 200 };

export const partColumn = (target: string): string => PART_PREFIX + target;

/** The rows that any target is trained on. */
export function trainingRows(frame: Frame): Int32Array {
  const columns = frame.names.filter((name) => name.startsWith(PART_PREFIX)).map((name) => frame.numbers(name).values);
  return rowsWhere(frame.rowCount, (row) => columns.some((parts) => parts[row] > TEST));
}

/** A fold trains on the other parts below this one: by time, only on what came before the rows that it validates on. */
export function endOfTraining({ splitBy }: Recipe, fold: number): number {
  return splitBy?.time === undefined ? Infinity : fold;
}

/** Gives a fold to each of `rows`, which are the target's training rows. */
export function assignFolds(
  recipe: Recipe,
  keys: SplitKeys,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
): void {
  if (recipe.folds === 0) return;
  if (keys.times) return assignByTime(recipe, keys.times, rows, parts);
  if (!keys.grouped && isPlentiful(strata, rows)) {
    for (const row of rows) parts[row] = foldByHash(recipe, keys.identities[row]);
    return;
  }
  const shuffled = shuffleByContent(rows, keys.identities, recipe.seed);
  if (keys.grouped) dealGroups(recipe, keys.identities, strata, shuffled, parts);
  else dealFolds(recipe, keys.identities, strata, shuffled, parts);
}

/** Chance then shares the rows as evenly as dealing would, and a row's fold needs no knowledge of the others. */
function isPlentiful(strata: Strata, rows: Int32Array): boolean {
  const counts = new Int32Array(strata.count);
  for (const row of rows) counts[strata.of(row)]++;
  return rows.length >= PLENTY.rows && counts.every((count) => count >= PLENTY.ofAStratum);
}

export function foldByHash({ folds, trainRatio, seed }: Recipe, identity: number): number {
  const lot = mixSeed(FOLD_SALT, seed, identity) / 2 ** 32;
  if (folds > 1) return Math.floor(lot * folds);
  return folds === 1 && lot >= trainRatio ? 0 : TRAIN_ONLY;
}

/** When each fold starts, given the times of the training rows. */
export function foldStarts({ folds, trainRatio }: Recipe, sorted: Float64Array): number[] {
  return Array.from({ length: folds }, (_, fold) => cutAt(sorted, folds === 1 ? trainRatio : (fold + 1) / (folds + 1)));
}

function assignByTime(recipe: Recipe, times: Float64Array, rows: Int32Array, parts: Float64Array): void {
  const starts = foldStarts(recipe, takeNumbers(times, rows).sort());
  for (const row of rows) parts[row] = starts.findLastIndex((start) => times[row] >= start);
}

/** The rows in an order that does not depend on the order of the file. */
function shuffleByContent(rows: Int32Array, identities: Float64Array, seed: number): Int32Array {
  // A hash above and a row below make one 64-bit key, which sorts natively.
  const halves = new Uint32Array(2 * rows.length);
  rows.forEach((row, at) => {
    halves[2 * at] = row;
    halves[2 * at + 1] = mixSeed(FOLD_SALT, seed, identities[row]);
  });
  new BigUint64Array(halves.buffer).sort();
  return rows.map((_row, at) => halves[2 * at]);
}

/** The rows of each stratum, for the test rows, those that are only trained on, and each fold. */
export type PartCounts = Float64Array[];

export function countParts({ folds }: Recipe, strata: Strata, parts: Float64Array): PartCounts {
  const counts = Array.from({ length: folds - TEST }, () => new Float64Array(strata.count));
  for (let row = 0; row < parts.length; row++) if (parts[row] >= TEST) counts[parts[row] - TEST][strata.of(row)]++;
  return counts;
}

/** The folds that have rows on both sides, with as many classes as fitting and the metric need. */
export function usableFolds(recipe: Recipe, metric: string, counts: PartCounts): number[] {
  const present = counts.map((own) => [...own.keys()].filter((stratum) => own[stratum] > 0));
  const folds = Array.from({ length: recipe.folds }, (_, fold) => fold);
  return folds.filter((fold) => {
    const trained = new Set(present.filter((_strata, at) => trainsOn(recipe, fold, at + TEST)).flat());
    return (
      trained.size >= Math.min(2, counts[0].length) &&
      present[fold - TEST].length >= (metric.startsWith('areaUnder') ? 2 : 1)
    );
  });
}

/** Whether the rows of a part are trained on while those of `heldOut`, a fold or the test rows, judge. */
export function trainsOn(recipe: Recipe, heldOut: number, part: number): boolean {
  return part > TEST && part !== heldOut && (heldOut === TEST || part < endOfTraining(recipe, heldOut));
}
