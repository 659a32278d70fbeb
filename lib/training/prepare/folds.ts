// The part that each row plays for a target, kept in one column of the prepared frame.
import { mixSeed, rowsWhere, type Frame } from '../../mllib/core';
import { OWN_PREFIX } from '../../recipe/encoding';
import type { Recipe } from '../../recipe/schema';
import { cutAt, type SplitKeys } from './split';

/** A row's part is the fold that validates on it, one of these two, or NaN where it cannot serve the target. */
export const TEST = -2;
export const TRAIN_ONLY = -1;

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

export interface Strata {
  count: number;
  of(row: number): number;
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
  if (keys.grouped) assignGroups(recipe, keys.identities, strata, shuffled, parts);
  else deal(recipe, keys.identities, strata, shuffled, parts);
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

/** Deals the rows round like cards, class after class, so that every fold gets its share of each. */
function deal(
  { folds, trainRatio }: Recipe,
  identities: Float64Array,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
): void {
  const next = new Int32Array(strata.count + 1);
  for (const row of rows) next[strata.of(row) + 1]++;
  for (let stratum = 1; stratum <= strata.count; stratum++) next[stratum] += next[stratum - 1];
  const validatedBefore = (turn: number): number => Math.round(turn * (1 - trainRatio));
  let previous = -1;
  for (const row of rows) {
    // Copies of a row are neighbours in this order, and take one turn together.
    if (previous >= 0 && identities[row] === identities[previous]) {
      parts[row] = parts[previous];
      continue;
    }
    previous = row;
    const turn = next[strata.of(row)]++;
    if (folds > 1) parts[row] = turn % folds;
    else if (validatedBefore(turn + 1) > validatedBefore(turn)) parts[row] = 0;
  }
}

/** The largest group first, each to the fold that is shortest of its classes. */
function assignGroups(
  { folds, trainRatio }: Recipe,
  identities: Float64Array,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
): void {
  const groups = new Map<number, number[]>();
  for (const row of rows) {
    const group = groups.get(identities[row]);
    if (group) group.push(row);
    else groups.set(identities[row], [row]);
  }
  const totals = new Float64Array(strata.count);
  for (const row of rows) totals[strata.of(row)]++;
  const shares =
    folds === 1
      ? [
          [TRAIN_ONLY, trainRatio],
          [0, 1 - trainRatio],
        ]
      : Array.from({ length: folds }, (_, fold) => [fold, 1]);
  const bins = shares.map(([part, share]) => ({ part, share, counts: new Float64Array(strata.count) }));
  for (const group of [...groups.values()].sort((left, right) => right.length - left.length)) {
    const fullness = bins.map(({ share, counts }) =>
      group.reduce((sum, row) => sum + counts[strata.of(row)] / totals[strata.of(row)] / share, 0),
    );
    const bin = bins[fullness.indexOf(Math.min(...fullness))];
    for (const row of group) {
      parts[row] = bin.part;
      bin.counts[strata.of(row)]++;
    }
  }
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
