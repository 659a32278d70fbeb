// The part that each row plays for a target, kept in one column of the prepared frame.
import { mixSeed, rowsWhere, type Frame } from '../../mllib/core';
import { dealFolds, dealGroups, TEST, TRAIN_ONLY, type Strata } from '../../mllib/tuning/folds';
import { OWN_PREFIX } from '../../recipe/encoding';
import type { Recipe } from '../../recipe/schema';
import { cutAt, type SplitKeys } from './split';

const PART_PREFIX = `${OWN_PREFIX}fold:`;
const FOLD_SALT = 0xf01d;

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
  const shuffled = shuffleByContent(rows, keys.identities, recipe.seed);
  if (keys.grouped) dealGroups(recipe, keys.identities, strata, shuffled, parts);
  else dealFolds(recipe, keys.identities, strata, shuffled, parts);
}

function assignByTime({ folds, trainRatio }: Recipe, times: Float64Array, rows: Int32Array, parts: Float64Array): void {
  const sorted = new Float64Array(rows).map((row) => times[row]).sort();
  const starts = Array.from({ length: folds }, (_, fold) =>
    cutAt(sorted, folds === 1 ? trainRatio : (fold + 1) / (folds + 1)),
  );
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

/** The folds that have rows on both sides, with as many classes as fitting and the metric need. */
export function usableFolds(
  recipe: Recipe,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
  classesToValidate: number,
): number[] {
  const present = Array.from({ length: recipe.folds + 1 }, () => new Set<number>());
  for (const row of rows) present[parts[row] - TRAIN_ONLY].add(strata.of(row));
  const folds = Array.from({ length: recipe.folds }, (_, fold) => fold);
  return folds.filter((fold) => {
    const trains = (part: number): boolean => part !== fold && part < endOfTraining(recipe, fold);
    const trained = new Set(present.flatMap((classes, at) => (trains(at + TRAIN_ONLY) ? [...classes] : [])));
    return trained.size >= Math.min(2, strata.count) && present[fold - TRAIN_ONLY].size >= classesToValidate;
  });
}
