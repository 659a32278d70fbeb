// Tunes the threshold of a two-class model on out-of-fold scores, without fitting anything again.
//
// A trial counts its validation rows of each class between the thresholds of a fixed ladder. That is all that a metric
// needs to be computed at any of them, for one fold or for all together, and it is small enough to pass around.
import { slotOf, type Prediction } from '../../mllib/core';
import { confusionMetric } from '../../mllib/evaluation/confusion';
import { isLargerBetter } from '../../mllib/evaluation/metric-names';
import type { Truth } from '../../mllib/evaluation/tally';
import { sum } from '../../mllib/linalg/arrays';
import { firstAtLeast } from '../../mllib/tree/tree';
import type { ModelSearch, Params, ScoreCounts, TargetPlan } from '../types';

/** The ladder: margins or log-odds from -8 to 8, in tenths. */
const USUAL_STEP = 80;
const MARGINS = Array.from({ length: 2 * USUAL_STEP + 1 }, (_, step) => (step - USUAL_STEP) / 10);
const PROBABILITIES = MARGINS.map((margin) => Number((1 / (1 + Math.exp(-margin))).toPrecision(margin > 0 ? 5 : 3)));

const POSITIVE_F1 = 'fMeasureByLabel';
/** Over the square root of the rows: the gain that is worth leaving the usual threshold for, half a standard error. */
const LEAST_GAIN = 0.25;

export const THRESHOLD_PARAMS = ['threshold', 'thresholds'];

export const dependsOnThreshold = (metric: string): boolean => !/^(areaUnder|logLoss)/.test(metric);

/** Precision, recall and their like are best where nearly every row, or none, is flagged. */
const isOneSided = (metric: string): boolean =>
  !/^(f1|accuracy|hammingLoss|weightedRecall|weightedTrue)|fMeasure/i.test(metric);

/** A listed model predicts as Spark's does, unless it is judged by an F1 that the usual threshold can leave at 0. */
export function tunesThreshold({ classes, metric }: TargetPlan, { isDefault, model }: ModelSearch): boolean {
  if (classes?.length !== 2 || !dependsOnThreshold(metric)) return false;
  const setsOwn = THRESHOLD_PARAMS.some((param) => param in model.params || param in model.grid);
  return isDefault ?? (metric === POSITIVE_F1 && !setsOwn);
}

export function countScores({ label, weight }: Truth, { probability, score }: Prediction): ScoreCounts {
  const values = probability ? slotOf(probability, 1) : (score ?? []);
  const ladder = probability ? PROBABILITIES : MARGINS;
  const [negatives, positives] = [0, 1].map(() => new Array<number>(ladder.length + 1).fill(0));
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) continue;
    (label[row] === 1 ? positives : negatives)[firstAtLeast(ladder, values[row], 0, ladder.length)] +=
      weight?.[row] ?? 1;
  }
  return { ofMargins: !probability, negatives, positives };
}

export interface Tuned {
  /** The estimator's parameters that set the threshold; none for the usual one. */
  params: Params;
  threshold?: number;
  /** The metric on each fold, at that threshold. */
  values: number[];
}

/** The one threshold that is best for all the folds together. */
export function tuneThreshold({ metric, trainRows }: TargetPlan, folds: readonly ScoreCounts[]): Tuned {
  const pool = (side: 'negatives' | 'positives'): number[] =>
    folds[0][side].map((_count, bin) => sum(folds.map((fold) => fold[side][bin])));
  const pooled = { ...folds[0], negatives: pool('negatives'), positives: pool('positives') };
  const merit = (name: string, step: number): number => metricAt(name, pooled, step) * (isLargerBetter(name) ? 1 : -1);
  // Such a metric has only two to choose from: the usual threshold, and that of the best F1.
  const merits = MARGINS.map((_margin, step) => merit(isOneSided(metric) ? POSITIVE_F1 : metric, step));
  const most = Math.max(...merits);
  const ties = [...merits.keys()].filter((step) => merits[step] === most);
  const best = ties.at(ties.length >> 1) ?? USUAL_STEP;
  const gains = merit(metric, best) - merit(metric, USUAL_STEP) > LEAST_GAIN / Math.sqrt(trainRows);
  const values = folds.map((fold) => metricAt(metric, fold, gains ? best : USUAL_STEP));
  if (!gains) return { params: {}, values };
  const threshold = (pooled.ofMargins ? MARGINS : PROBABILITIES)[best];
  const params = pooled.ofMargins ? { threshold } : { thresholds: [Number((1 - threshold).toFixed(9)), threshold] };
  return { params, threshold, values };
}

/** Where the rows above a step of the ladder are predicted positive. */
function metricAt(metric: string, { negatives, positives }: ScoreCounts, step: number): number {
  const sides = [negatives, positives].flatMap((counts) => [
    sum(counts.slice(0, step + 1)),
    sum(counts.slice(step + 1)),
  ]);
  return confusionMetric({ classes: Float64Array.of(0, 1), weights: Float64Array.from(sides) }, metric);
}
