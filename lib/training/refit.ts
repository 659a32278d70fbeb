import { InputError, type Frame, type PipelineModel } from '../mllib/core';
import type { Recipe } from '../recipe/schema';
import { contestOf, contestsOf, named } from './contest';
import { fitSeconds, workloadOf } from './cost';
import { describeModel } from './describe-model';
import { describePredictions } from './describe-predictions';
import { asNewRows, fitCandidates, inputsOf } from './fitting';
import { evenSample, testSides } from './rows';
import { allMetrics, truthOf } from './scores';
import { standingsOf } from './standings';
import type { ModelOutcome, Refit, TrainingPlan, TrialResult } from './types';

/** Enough training rows to tell how much each feature varies. */
const DESCRIBED_ROWS = 20_000;

/** Each model with its best candidate, longest fit first. One that no trial judged gets its first candidate. */
export function planRefits(recipe: Recipe, plan: TrainingPlan, results: TrialResult[]): Refit[] {
  const refits = contestsOf(recipe, plan).flatMap(({ target, entrants }) =>
    entrants.map(({ name, model, candidates }) => {
      const { params, cv, folds } = standingsOf(target, name, results).at(0) ?? {
        params: candidates[0],
        cv: null,
        folds: [],
      };
      const seconds = fitSeconds(model, params, workloadOf(plan.shape, target, target.trainRows));
      return {
        seconds,
        refit: {
          target: target.name,
          model: name,
          label: `${target.name}: ${name}`,
          estimator: model.estimator,
          params,
          cv,
          folds,
        },
      };
    }),
  );
  return refits.sort((left, right) => right.seconds - left.seconds).map(({ refit }) => refit);
}

/** Fits a model on all training rows and measures it on the test rows. Bad input gives an outcome with an `error`. */
export function refit(
  recipe: Recipe,
  plan: TrainingPlan,
  frame: Frame,
  planned: Refit,
): { model?: PipelineModel; outcome: ModelOutcome } {
  const { target, entrants } = contestOf(recipe, plan, planned.target);
  const entrant = named(entrants, planned.model);
  const { estimator, cv, folds } = planned;
  const outcome = {
    estimator,
    params: { ...entrant.model.params, ...planned.params },
    cv,
    folds,
    test: {},
  };
  try {
    const sides = testSides(frame, target);
    const [fit] = fitCandidates(
      { recipe, plan, frame },
      target,
      entrant,
      [planned.params],
      sides,
      JSON.stringify([target.name]),
    );
    const truth = truthOf(frame, target, sides.heldOut);
    const scores = fit.scores();
    const sample = asNewRows(frame, inputsOf(plan, entrant.model), evenSample(sides.train, DESCRIBED_ROWS));
    const diagnostics = { ...describePredictions(target, truth, scores), ...describeModel(target, fit.model, sample) };
    return { model: fit.model, outcome: { ...outcome, test: allMetrics(target, truth, scores), diagnostics } };
  } catch (error) {
    if (error instanceof InputError) return { outcome: { ...outcome, error: error.message } };
    throw error;
  }
}
