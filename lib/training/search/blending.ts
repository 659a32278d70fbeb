// Chooses the blend of a default search from its models' out-of-fold predictions, without fitting anything again.
import { PipelineModel, takeCodes, type Prediction } from '../../mllib/core';
import { CalibrationModel } from '../../mllib/decision';
import { calibrated, type Calibration } from '../../mllib/decision/calibration';
import { BlendModel } from '../../mllib/ensemble';
import { blendPredictions } from '../../mllib/ensemble/blend';
import type { Truth } from '../../mllib/evaluation/tally';
import { sum } from '../../mllib/linalg/arrays';
import { taskOf } from '../../tasks';
import { columnsOf } from '../../tasks/prediction';
import type { PreparedRun } from '../fit/fitting';
import { foldSplit } from '../fit/rows';
import { truthOf } from '../fit/truth';
import type { SearchPlan, ServingCost, TargetPlan, TrialResult } from '../types';
import { bestPower, classLoss, FLOOR, numberLoss, selectEnsemble } from './ensemble-selection';
import { keptPositions, readPredictions } from './kept-predictions';
import { compareMetric, rankCandidates } from './ranking';
import { costOfAll, isServable } from './serving';
import { countScores, tunesThreshold, tuneThreshold, type Tuned } from './thresholds';

/** A member with less is not worth serving. */
const LEAST_WEIGHT = 0.03;
/** Where the target's own metric does not favour the selection, it is moved these shares of the way to the best model. */
const RETREATS = [0, 0.25, 0.5, 0.75];

export interface Blend {
  /** By model. Each is above 0. */
  weights: Record<string, number>;
  /** Of three or more classes' probabilities. */
  calibration?: Calibration;
  cv: number;
  folds: number[];
  tuned?: Tuned;
}

interface Member {
  name: string;
  serving?: ServingCost;
  /** The metric and the predictions of its best candidate, by fold. */
  folds: number[];
  predictions: Prediction[];
}

/** Of `models`, whose best is listed first: a blend that cross-validation puts ahead of that one, if there is any. */
export function chooseBlend(
  { recipe, frame }: PreparedRun,
  { target, modelSearches }: SearchPlan,
  results: readonly TrialResult[],
  models: readonly Pick<Member, 'name' | 'serving'>[],
): Blend | undefined {
  const trialsOf = (name: string): TrialResult[] => rankCandidates(target, name, results).at(0)?.trials ?? [];
  const rowsOf = (trials: TrialResult[]): string =>
    trials.map(({ fold, share, predictions }) => [fold, share, predictions?.size]).join();
  const leading = trialsOf(models[0].name);
  if (leading.length === 0 || leading.some(({ predictions }) => !predictions)) return undefined;
  const members = models
    .filter(({ name }) => rowsOf(trialsOf(name)) === rowsOf(leading))
    .map(({ name, serving }): Member => {
      const [{ trials, folds }] = rankCandidates(target, name, results);
      return {
        name,
        serving,
        folds,
        predictions: trials.flatMap(({ predictions }) => (predictions ? readPredictions(predictions) : [])),
      };
    });
  const foldRows = leading.map((trial) => {
    const { heldOut } = foldSplit(recipe, frame, target, trial);
    return takeCodes(heldOut, keptPositions(target, heldOut.length));
  });
  const truths = foldRows.map((rows) => truthOf(frame, target, rows));
  const judge = (predictions: Prediction[]): Pick<Blend, 'folds' | 'tuned'> => {
    if (!tunesThreshold(target, modelSearches[0]))
      return {
        folds: predictions.map((scores, fold) => taskOf(target).metric(target, { ...truths[fold], ...scores })),
      };
    const tuned = tuneThreshold(
      target,
      predictions.map((scores, fold) => countScores(truths[fold], scores)),
    );
    return { folds: tuned.values, tuned };
  };
  // Only a sample of a large fold is kept, so a blend is measured by its lead over the best model on that sample.
  const [best] = members;
  const offsets = judge(best.predictions).folds.map((value, fold) => best.folds[fold] - value);
  const truth = truthOf(frame, target, Int32Array.from(foldRows.flatMap((rows) => [...rows])));
  const selected = selectWeights(target, members, truth);
  for (const retreat of RETREATS) {
    const weights = tidy(selected.map((weight, member) => (1 - retreat) * weight + (member === 0 ? retreat : 0)));
    const used = members.filter((_member, at) => weights[at] > 0);
    if (used.length === 0 || !isServable(costOfAll(used.map(({ serving }) => serving)))) continue;
    const blended = blendFolds(used, weights.filter(Boolean));
    const calibration = calibrationOf(target, truth, blended);
    if (used.length < 2 && !calibration) continue;
    const judged = judge(
      blended.map(({ prediction, probability }) => ({
        prediction,
        probability: probability && calibration ? calibrated(calibration, probability) : probability,
      })),
    );
    const folds = judged.folds.map((value, fold) => value + offsets[fold]);
    const cv = sum(folds) / folds.length;
    if (compareMetric(target.metric, cv, sum(best.folds) / folds.length) < 0) {
      const byName = Object.fromEntries(used.map((member) => [member.name, weights[members.indexOf(member)]]));
      return { weights: byName, calibration, cv, folds, tuned: judged.tuned };
    }
  }
  return undefined;
}

function blendFolds(members: Member[], weights: number[]): Prediction[] {
  return members[0].predictions.map((_scores, fold) =>
    blendPredictions(
      members.map(({ predictions }) => predictions[fold]),
      weights,
    ),
  );
}

const valuesOf = (folds: Prediction[]): Float64Array =>
  Float64Array.from(folds.flatMap(({ prediction, probability }) => [...(probability?.values ?? prediction)]));

function selectWeights(target: TargetPlan, members: Member[], truth: Truth): number[] {
  const size = members[0].predictions[0].probability?.size;
  const values = members.map(({ predictions }) => valuesOf(predictions));
  const allows = (chosen: number[]): boolean => isServable(costOfAll(chosen.map((member) => members[member].serving)));
  if (!size) return selectEnsemble(values, truth, numberLoss(truth, target.metric), allows);
  const plain = selectEnsemble(values, truth, classLoss(truth, size, 1), allows);
  // Once the mean is sharpened, a member that is right but unsure is worth more.
  const power = calibrationOf(target, truth, blendFolds(members, plain))?.slope;
  return power ? selectEnsemble(values, truth, classLoss(truth, size, power), allows) : plain;
}

function calibrationOf({ classes = [] }: TargetPlan, truth: Truth, folds: Prediction[]): Calibration | undefined {
  if (classes.length < 3) return undefined;
  const slope = bestPower(truth, valuesOf(folds));
  return Math.abs(slope - 1) > 0.04 ? { floor: FLOOR, slope, intercepts: classes.map(() => 0) } : undefined;
}

/** In hundredths that add up to 1. */
function tidy(weights: number[]): number[] {
  const kept = weights.map((weight) => (weight < LEAST_WEIGHT ? 0 : weight));
  if (sum(kept) === 0) return kept;
  const parts = kept.map((weight) => Math.round((100 * weight) / sum(kept)));
  parts[parts.indexOf(Math.max(...parts))] += 100 - sum(parts);
  return parts.map((part) => part / 100);
}

/** `members` are in the order of the blend's weights. */
export function blendPipeline(members: PipelineModel[], { weights, calibration, tuned }: Blend): PipelineModel {
  const { predictionCol, probabilityCol = '' } = columnsOf(members[0]);
  const blend = new BlendModel(
    { ...tuned?.params, predictionCol, probabilityCol },
    { members, weights: Object.values(weights) },
  );
  const followers = calibration
    ? [new CalibrationModel({ inputCol: probabilityCol, probabilityCol, predictionCol }, calibration)]
    : [];
  return new PipelineModel({}, { stages: [blend, ...followers] });
}
