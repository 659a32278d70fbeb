import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../base/collections';
import { InputError } from '../../base/errors';
import type { Frame, Model, Prediction } from '../../mllib/core';
import type { Recipe } from '../../recipe/schema';
import { taskOf } from '../../tasks';
import { predictorOf } from '../../tasks/prediction';
import { fitCandidates, type Fit, type PreparedRun } from '../fit/fitting';
import { foldSplit } from '../fit/rows';
import { truthOf } from '../fit/truth';
import type { SearchPlan, TrainingPlan, Trial, TrialBatch, TrialResult } from '../types';
import { keepPredictions } from './kept-predictions';
import { inLabelUnits } from './label-units';
import { searchPlanOf } from './search-plan';
import { countScores, tunesThreshold, tuneThreshold } from './thresholds';

/** Runs a batch. A candidate that cannot be fitted to these rows gets an `error`, and the others go on. A fault is thrown. */
export function runTrials(recipe: Recipe, plan: TrainingPlan, frame: Frame, batch: TrialBatch): TrialResult[] {
  return groupBy(batch.trials, ({ target, fold }) => [target, fold]).flatMap((trials) =>
    runFold({ recipe, plan, frame }, searchPlanOf(plan, trials[0].target), trials),
  );
}

function runFold(run: PreparedRun, { target, modelSearches, blendShare }: SearchPlan, trials: Trial[]): TrialResult[] {
  return groupBy(trials, ({ model }) => model).flatMap((planned) => {
    const [{ model, fold, share }] = planned;
    const modelSearch = modelSearches.find(({ name }) => name === model);
    // Format 1 also planned trials of blends.
    if (!modelSearch) return [];
    const group = planned.map((trial) => ({ ...trial, params: inLabelUnits(run, target, modelSearch, trial.params) }));
    const split = foldSplit(run.recipe, run.frame, target, group[0]);
    const truth = truthOf(run.frame, target, split.heldOut);
    const judge = (trial: Trial, score: () => Prediction): TrialResult => {
      try {
        const scores = score();
        const scoreCounts = tunesThreshold(target, modelSearch) ? countScores(truth, scores) : undefined;
        const value = scoreCounts
          ? tuneThreshold(target, [scoreCounts]).values[0]
          : taskOf(target).metric(target, { ...truth, ...scores });
        const predictions = (share ?? 1) === blendShare ? keepPredictions(target, scores) : undefined;
        return Number.isFinite(value)
          ? { ...trial, value, ...(scoreCounts && { scoreCounts }), ...(predictions && { predictions }) }
          : { ...trial, error: `${target.metric} is not defined for its predictions on this fold.` };
      } catch (error) {
        if (error instanceof InputError) return { ...trial, error: error.message };
        throw error;
      }
    };

    const fit = (some: Trial[]): Fit[] =>
      fitCandidates(
        run,
        target,
        modelSearch,
        some.map(({ params }) => params),
        split,
        JSON.stringify([target.name, fold, share]),
      );
    const together = group.length > 1 ? fitTogether(() => fit(group)) : undefined;
    const results: TrialResult[] = [];
    for (const [at, trial] of group.entries()) {
      const twin =
        together && results.find((other, earlier) => areTwins(other, together[earlier], trial, together[at]));
      const score = (): Prediction => (together?.[at] ?? fit([trial])[0]).scores();
      results.push(twin ? { ...twin, ...trial } : judge(trial, score));
    }
    return results;
  });
}

/** Candidates that differ only in when they stop often stop at the same model, which need be judged only once. */
function areTwins(trial: Trial, fit: Fit, otherTrial: Trial, otherFit: Fit): boolean {
  const identify = ({ params: { maxIter, tol, ...others } }: Trial, { model }: Fit): unknown[] => [
    others,
    (predictorOf(model) as Model).state,
  ];
  return isDeepStrictEqual(identify(trial, fit), identify(otherTrial, otherFit));
}

/** One bad candidate spoils a shared fit. Each is then fitted alone, and reports its own error. */
function fitTogether(fit: () => Fit[]): Fit[] | undefined {
  try {
    return fit();
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
