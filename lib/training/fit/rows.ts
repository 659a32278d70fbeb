// The rows of the prepared frame that a fit trains and is judged on.
import { mixSeed, rowsWhere, type Frame } from '../../mllib/core';
import { splitByPart, TEST, type Split } from '../../mllib/tuning/folds';
import type { Recipe } from '../../recipe/schema';
import { endOfTraining, partColumn } from '../prepare/folds';
import type { TargetPlan, Trial } from '../types';

const SHARE_SALT = 0x5a7e;
/** However small the share, every class keeps this many rows. */
const FEWEST_OF_A_CLASS = 10;
/** A round on a share of the rows validates on at least this many. */
const FEWEST_TO_VALIDATE = 30_000;

export function validationShare(heldOutRows: number, share: number): number {
  return Math.min(1, Math.max(share, FEWEST_TO_VALIDATE / heldOutRows));
}

export function testSplit(frame: Frame, target: TargetPlan): Split {
  const parts = frame.numbers(partColumn(target.name)).values;
  return splitByPart(parts, TEST);
}

/** Every row that serves the target, to train on. */
export function allRows(frame: Frame, target: TargetPlan): Split {
  const parts = frame.numbers(partColumn(target.name)).values;
  return { train: rowsWhere(parts.length, (row) => parts[row] >= TEST), heldOut: new Int32Array() };
}

export function foldSplit(
  recipe: Recipe,
  frame: Frame,
  target: TargetPlan,
  { fold, share = 1 }: Pick<Trial, 'fold' | 'share'>,
): Split {
  const parts = frame.numbers(partColumn(target.name)).values;
  const { train, heldOut } = splitByPart(parts, fold, endOfTraining(recipe, fold));
  const labels = target.classes && frame.numbers(target.name).values;
  const thin = (rows: Int32Array, fraction: number): Int32Array => {
    if (fraction >= 1) return rows;
    const counts = new Int32Array(target.classes?.length ?? 1);
    return rows.filter(
      (row) =>
        counts[labels?.[row] ?? 0]++ < FEWEST_OF_A_CLASS || mixSeed(SHARE_SALT, recipe.seed, row) < fraction * 2 ** 32,
    );
  };
  return { train: thin(train, share), heldOut: thin(heldOut, validationShare(heldOut.length, share)) };
}
