// The rows of the prepared frame that a fit trains and is judged on.
import { mixSeed, rowsWhere, type Frame } from '../../mllib/core';
import type { Recipe } from '../../recipe/schema';
import { endOfTraining, partColumn, TEST } from '../prepare/folds';
import type { TargetPlan, Trial } from '../types';

export interface Split {
  train: Int32Array;
  heldOut: Int32Array;
}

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
  return divide(parts, TEST, Infinity);
}

/** Every row that serves the target, to train on. */
export function allRows(frame: Frame, target: TargetPlan): Split {
  const parts = frame.numbers(partColumn(target.name)).values;
  return { train: rowsWhere(parts.length, (row) => parts[row] >= TEST), heldOut: new Int32Array() };
}

/** The rows of one part, and to train on, those of the other training parts below `end`. */
function divide(parts: Float64Array, heldOutPart: number, end: number): Split {
  const [train, heldOut] = [new Int32Array(parts.length), new Int32Array(parts.length)];
  let trainCount = 0;
  let heldOutCount = 0;
  // Writing to both sides and advancing one costs less than a branch that cannot be predicted.
  for (let row = 0; row < parts.length; row++) {
    const part = parts[row];
    train[trainCount] = heldOut[heldOutCount] = row;
    trainCount += +(part > TEST) & +(part < end) & +(part !== heldOutPart);
    heldOutCount += +(part === heldOutPart);
  }
  return { train: train.subarray(0, trainCount), heldOut: heldOut.subarray(0, heldOutCount) };
}

export function foldSplit(recipe: Recipe, frame: Frame, target: TargetPlan, { fold, share = 1 }: Trial): Split {
  const parts = frame.numbers(partColumn(target.name)).values;
  const { train, heldOut } = divide(parts, fold, endOfTraining(recipe, fold));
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

/** At most `most` of the rows, evenly spaced. */
export function evenSample(rows: Int32Array, most: number): Int32Array {
  return rows.length <= most
    ? rows
    : new Int32Array(most).map((_row, at) => rows[Math.floor((at * rows.length) / most)]);
}
