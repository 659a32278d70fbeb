import { isDeepStrictEqual } from 'node:util';
import { groupBy } from '../../base/collections';
import { InputError } from '../../base/errors';
import type { Frame, Model, Prediction } from '../../mllib/core';
import { blendPredictions } from '../../mllib/ensemble/blend';
import type { Recipe } from '../../recipe/schema';
import { taskOf } from '../../tasks';
import { predictorOf } from '../../tasks/prediction';
import { fitCandidates, type Fit, type PreparedRun } from '../fit/fitting';
import { foldSplit } from '../fit/rows';
import { truthOf } from '../fit/truth';
import type { SearchPlan, TrainingPlan, Trial, TrialBatch, TrialResult } from '../types';
import { membersOf } from './blending';
import { inLabelUnits } from './label-units';
import { BLEND, named, searchPlanOf } from './search-plan';
import { countScores, tunesThreshold, tuneThreshold } from './thresholds';

/** Runs a batch. A candidate that cannot be fitted to these rows gets an `error`, and the others go on. A fault is thrown. */
export function runTrials(recipe: Recipe, plan: TrainingPlan, frame: Frame, batch: TrialBatch): TrialResult[] {
  return groupBy(batch.trials, ({ target, fold }) => [target, fold]).flatMap((trials) =>
    runFold({ recipe, plan, frame }, searchPlanOf(plan, trials[0].target), trials),
  );
}

function runFold(run: PreparedRun, { target, modelSearches, blendRound }: SearchPlan, trials: Trial[]): TrialResult[] {
  const blending = trials[0].round === blendRound;
  const finalists = new Map<string, Prediction>();
  const models = groupBy(trials, ({ model }) => model);
  return models.flatMap((planned) => {
    const [{ model, fold, share }] = planned;
    // Blends come last, and are judged on the rows that their members were.
    const isBlend = blending && model === BLEND;
    const modelSearch = isBlend ? modelSearches[0] : named(modelSearches, model);
    const group = isBlend
      ? planned
      : planned.map((trial) => ({ ...trial, params: inLabelUnits(run, target, modelSearch, trial.params) }));
    const split = foldSplit(run.recipe, run.frame, target, isBlend ? trials[0] : group[0]);
    const truth = truthOf(run.frame, target, split.heldOut);
    const judge = (trial: Trial, score: () => Prediction): TrialResult => {
      try {
        const scores = score();
        const scoreCounts = tunesThreshold(target, modelSearch) ? countScores(truth, scores) : undefined;
        const value = scoreCounts
          ? tuneThreshold(target, [scoreCounts]).values[0]
          : taskOf(target).metric(target, { ...truth, ...scores });
        return Number.isFinite(value)
          ? { ...trial, value, ...(scoreCounts && { scoreCounts }) }
          : { ...trial, error: `${target.metric} is not defined for its predictions on this fold.` };
      } catch (error) {
        if (error instanceof InputError) return { ...trial, error: error.message };
        throw error;
      }
    };
    if (isBlend) return group.map((trial) => judge(trial, () => blendScores(trial, finalists)));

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
      const score = (): Prediction => {
        const scores = (together?.[at] ?? fit([trial])[0]).scores();
        if (blending) finalists.set(model, scores);
        return scores;
      };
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

function blendScores({ params }: Trial, finalists: ReadonlyMap<string, Prediction>): Prediction {
  const blend = membersOf(params, finalists);
  if (!blend) throw new InputError('One of its members failed.');
  return blendPredictions(blend.members, blend.weights);
}
