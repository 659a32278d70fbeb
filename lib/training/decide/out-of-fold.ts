// What the winner says of training rows that it has not seen: it is fitted again on each fold.
import { InputError } from '../../base/errors';
import { keyError } from '../../base/key-errors';
import { evenSample, toDense, denseVectors, type DenseVectors, type PipelineModel } from '../../mllib/core';
import type { Split } from '../../mllib/tuning/folds';
import { columnsOf, predict, type Predicted } from '../../tasks/prediction';
import { asNewRows, type PreparedRun } from '../fit/fitting';
import { foldSplit } from '../fit/rows';
import type { TargetPlan } from '../types';

/** Further folds are left out once there are this many rows, and this many of each class. */
const ENOUGH_ROWS = 30_000;
const ENOUGH_OF_A_CLASS = 2000;
const MOST_ROWS_OF_A_FOLD = 200_000;
const MOST_SCORES_OF_A_FOLD = 1_000_000;
/** All the fits are made in one activity. Beyond this many seconds by the cost model, they get a share of the rows. */
const MOST_SECONDS = 120;

/** How to make a model like a finished one from other rows. */
export interface Refitter {
  /** For all training rows, by the cost model. */
  seconds: number;
  /** `key` names the rows. */
  fitOn(split: Split, key: string): PipelineModel;
}

export interface OutOfFold {
  /** Of the prepared frame. */
  rows: Int32Array;
  /** A regressor's prediction, or each class's probability or else its margin. */
  scores: DenseVectors;
}

/** `key` is the recipe's key that asks for them. */
export function outOfFold(
  run: PreparedRun,
  target: TargetPlan,
  inputs: string[],
  refitter: Refitter,
  key: string,
): OutOfFold {
  const { recipe, frame } = run;
  const labels = frame.numbers(target.name).values;
  const weights = target.weightCol === undefined ? undefined : frame.numbers(target.weightCol).values;
  const share = Math.min(1, MOST_SECONDS / (refitter.seconds * target.folds.length));
  const size = target.classes?.length ?? 1;
  const [rows, scores, counts] = [[] as number[], [] as number[], new Array<number>(size).fill(0)];
  let problem = 'there are too few rows for a fold. Add rows, or leave this key out.';
  // With a time split, the last fold is the most like the finished model.
  for (const fold of target.folds.toReversed()) {
    if (rows.length >= ENOUGH_ROWS && Math.min(...counts) >= ENOUGH_OF_A_CLASS) break;
    const split = foldSplit(recipe, frame, target, { fold, share });
    const heldOut = evenSample(split.heldOut, Math.min(MOST_ROWS_OF_A_FOLD, Math.floor(MOST_SCORES_OF_A_FOLD / size)));
    try {
      const model = refitter.fitOn(split, JSON.stringify([target.name, fold, share]));
      const { values } = scoresOf(model, predict(model, asNewRows(frame, inputs, heldOut)));
      heldOut.forEach((row, at) => {
        const own = values.subarray(at * size, (at + 1) * size);
        if (!own.every(Number.isFinite) || weights?.[row] === 0) return;
        rows.push(row);
        scores.push(...own);
        counts[target.classes ? labels[row] : 0]++;
      });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problem = `the model could be fitted on no fold: ${error.message}`;
    }
  }
  if (rows.length < 2 || (size === 2 && counts.includes(0)))
    throw keyError(['targets', target.name, key], `it needs out-of-fold predictions, and ${problem}`);
  return { rows: Int32Array.from(rows), scores: denseVectors(rows.length, size, Float64Array.from(scores)) };
}

function scoresOf(model: PipelineModel, { prediction, probability, scored }: Predicted): DenseVectors {
  const { rawPredictionCol } = columnsOf(model);
  if (probability) return probability;
  if (rawPredictionCol && scored) return toDense(scored.vectors(rawPredictionCol).vectors);
  return denseVectors(prediction.length, 1, prediction);
}
