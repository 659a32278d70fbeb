import { keyError } from '../base/key-errors';
import { counted } from '../base/text';
import { evenSample, type Frame, type PipelineModel, type Prediction } from '../mllib/core';
import { isLargerBetter } from '../mllib/evaluation/metric-names';
import type { Split } from '../mllib/tuning/folds';
import type { Recipe } from '../recipe/schema';
import type { NamedModel, ScoringSpec, TargetSpec } from '../scoring/types';
import { allMetrics, taskOf } from '../tasks';
import { columnsOf, predict } from '../tasks/prediction';
import { finish, refitterOf } from './decide/finish';
import type { Refitter } from './decide/out-of-fold';
import { blendImportances } from './diagnostics/describe-model';
import { warningsOn } from './diagnostics/skill';
import { asNewRows, fitCandidates, inputsOf, type PreparedRun } from './fit/fitting';
import type { FinalFit } from './fit/refit';
import { testSplit } from './fit/rows';
import { truthOf } from './fit/truth';
import { blendPipeline, membersOf } from './search/blending';
import { notesOnGrids } from './search/grid-notes';
import { compareMetric, rankCandidates } from './search/ranking';
import { BLEND } from './search/search-plan';
import type { ModelOutcome, Refit, SearchPlan, TargetOutcome, TargetPlan, TrainingPlan, TrialResult } from './types';

const TRAINING_ROWS_CHECKED = 20_000;

export interface Refitted extends FinalFit {
  refit: Refit;
}

export interface Conclusion {
  spec: ScoringSpec;
  targets: Record<string, TargetOutcome>;
  models: NamedModel[];
  notes: string[];
  warnings: string[];
}

interface Finisher extends FinalFit {
  name: string;
  refitter: Refitter;
  /** If it was tuned away from the usual one. */
  threshold?: number;
}

/** Picks each target's best model by cross-validation, and says what scoring needs to know. */
export function conclude(
  recipe: Recipe,
  plan: TrainingPlan,
  frame: Frame,
  results: TrialResult[],
  refits: Refitted[],
): Conclusion {
  const concluded = plan.searches.map((searchPlan) =>
    concludeTarget({ recipe, plan, frame }, searchPlan, results, refits),
  );
  const { scoreWith, explain, maxErrorFraction, output, key } = recipe;
  return {
    spec: {
      table: plan.table,
      targets: concluded.map(({ spec }) => spec),
      scoreWith,
      explain,
      maxErrorFraction,
      trainedBelow: plan.trainedBelow,
      output,
      key,
    },
    targets: Object.fromEntries(concluded.map(({ spec, outcome }) => [spec.name, outcome])),
    models: concluded.flatMap(({ models }) => models),
    notes: concluded.flatMap(({ notes }) => notes),
    warnings: concluded.flatMap(({ warnings }) => warnings),
  };
}

function concludeTarget(
  run: PreparedRun,
  searchPlan: SearchPlan,
  results: TrialResult[],
  refits: Refitted[],
): Pick<Conclusion, 'models' | 'notes' | 'warnings'> & { spec: TargetSpec; outcome: TargetOutcome } {
  const { target, modelSearches } = searchPlan;
  const { name, task, metric, classes, weightCol, top } = target;
  const finishers = modelSearches.flatMap((modelSearch): Finisher[] =>
    refits
      .filter(({ refit }) => refit.target === name && refit.model === modelSearch.name)
      .map(({ refit, ...fit }) => ({
        name: modelSearch.name,
        ...fit,
        refitter: refitterOf(run, target, modelSearch, refit),
        threshold: rankCandidates(target, modelSearch.name, results).at(0)?.tuned?.threshold,
      })),
  );
  if (!finishers.some(({ model }) => model)) {
    const reasons = finishers.map((each) => ` ${each.name}: ${each.outcome.error}`);
    throw keyError(['targets', name], `no model could be fitted.${reasons.join('')}`);
  }
  if (searchPlan.blendRound !== undefined) finishers.push(...favouredBlend(run, target, results, finishers));
  const inputs = [...new Set(modelSearches.flatMap(({ model }) => inputsOf(run.plan, target, model)))];
  const chosen = bestOf(metric, finishers);
  const decision = finish(run, target, { ...chosen, model: chosen.model as PipelineModel, inputs });
  const winner = { ...chosen, ...decision.fit };
  finishers[finishers.indexOf(chosen)] = winner;
  const models = finishers.flatMap((each) =>
    each.model ? [{ target: name, name: each.name, model: each.served ?? each.model }] : [],
  );
  const [best, bestModel] = [winner.name, winner.model];
  // No model's name has a slash.
  const tested = winner.served && { target: name, name: `${best}/tested`, model: bestModel };
  const baseline = winner.baseline ?? baselineOf(run, target, testSplit(run.frame, target));
  return {
    spec: {
      name,
      task,
      metric,
      classes,
      inputs,
      weightCol,
      top,
      best,
      tested: tested?.name,
      models: models.map((each) => each.name),
    },
    outcome: {
      task,
      metric,
      largerIsBetter: isLargerBetter(metric),
      best,
      baseline,
      models: Object.fromEntries(finishers.map((each) => [each.name, each.outcome])),
    },
    models: tested ? [...models, tested] : models,
    notes: [
      ...notesOnGrids(searchPlan),
      ...finishers.flatMap((each) => notesOn(target, each, results)),
      ...(decision.stages.length > 0 ? decision.notes : noteOnThreshold(target, winner)),
      ...(tested
        ? [`Once it was tested, the model of "${name}" was fitted again with the test rows, which are the latest.`]
        : []),
    ],
    warnings: [...warnOfWinner(run, target, bestModel, winner.outcome, baseline), ...decision.warnings],
  };
}

/** Without test rows, the model is held to its own training rows: what fails there fails on new rows too. */
function warnOfWinner(
  run: PreparedRun,
  target: TargetPlan,
  model: PipelineModel,
  outcome: ModelOutcome,
  baseline: Record<string, number>,
): string[] {
  const { plan, frame } = run;
  const { train, heldOut } = testSplit(frame, target);
  if (heldOut.length > 0) return warningsOn(target, outcome, baseline, `the ${counted(heldOut.length, 'test row')}`);
  if (!taskOf(target).baseline) return [];
  const rows = evenSample(train, TRAINING_ROWS_CHECKED);
  const [truth, scores] = [
    truthOf(frame, target, rows),
    predict(model, asNewRows(frame, Object.keys(plan.kinds), rows)),
  ];
  const measured = {
    test: allMetrics(target, { ...truth, ...scores }),
    diagnostics: taskOf(target).describe(target, { ...truth, ...scores }),
  };
  return warningsOn(
    target,
    measured,
    baselineOf(run, target, { train, heldOut: rows }),
    counted(rows.length, 'training row'),
  );
}

/** Of equals, the one listed first. A model that no fold judged comes last. */
function bestOf(metric: string, finishers: Finisher[]): Finisher {
  const compare = ({ cv: left }: ModelOutcome, { cv: right }: ModelOutcome): number =>
    left === null || right === null
      ? Number(left === null) - Number(right === null)
      : compareMetric(metric, left, right);
  return finishers.filter(({ model }) => model).sort((left, right) => compare(left.outcome, right.outcome))[0];
}

/** The best blend of refitted members, if cross-validation puts it ahead of every single model. */
function favouredBlend(
  { plan, frame }: PreparedRun,
  target: TargetPlan,
  results: TrialResult[],
  singles: Finisher[],
): Finisher[] {
  const fitted = new Map(singles.flatMap(({ name, model, ...fit }) => (model ? [[name, { model, ...fit }]] : [])));
  const toBeat = bestOf(target.metric, singles).outcome.cv;
  for (const { params, cv, folds, tuned } of rankCandidates(target, BLEND, results)) {
    if (toBeat !== null && compareMetric(target.metric, cv, toBeat) >= 0) break;
    const blend = membersOf(params, fitted);
    if (!blend) continue;
    const blendOf = (members: PipelineModel[]): PipelineModel =>
      blendPipeline({ members, weights: blend.weights }, tuned?.params);
    const model = blendOf(blend.members.map((member) => member.model));
    const served = blend.members.flatMap((member) => member.served ?? []);
    const { heldOut } = testSplit(frame, target);
    const truth = truthOf(frame, target, heldOut);
    const scores = predict(model, asNewRows(frame, plan.features, heldOut));
    const importances = blendImportances(
      blend.members.map((member) => member.outcome),
      blend.weights,
    );
    const diagnostics = { ...taskOf(target).describe(target, { ...truth, ...scores }), importances };
    return [
      {
        name: BLEND,
        model,
        served: served.length > 0 ? blendOf(served) : undefined,
        refitter: {
          seconds: blend.members.reduce((sum, { refitter }) => sum + refitter.seconds, 0),
          fitOn: (split, key) => blendOf(blend.members.map(({ refitter }) => refitter.fitOn(split, key))),
        },
        outcome: {
          estimator: 'Blend',
          params,
          cv,
          folds,
          test: allMetrics(target, { ...truth, ...scores }),
          diagnostics,
        },
        threshold: tuned?.threshold,
      },
    ];
  }
  return [];
}

function baselineOf(run: PreparedRun, target: TargetPlan, split: Split): Record<string, number> {
  const [{ frame }, { train, heldOut }, task] = [run, split, taskOf(target)];
  const fitted = (estimator: string): Prediction => {
    const search = {
      name: estimator,
      model: { estimator, params: {}, grid: {}, stages: [] },
      candidates: [],
      rounds: [],
    };
    return fitCandidates(run, target, search, [{}], split, JSON.stringify([target.name, 'training']))[0].scores();
  };
  const predicted = task.baselineEstimator
    ? fitted(task.baselineEstimator)
    : task.baseline?.(target, truthOf(frame, target, train), heldOut.length);
  return predicted ? allMetrics(target, { ...truthOf(frame, target, heldOut), ...predicted }) : {};
}

function noteOnThreshold({ name, classes = [], metric }: TargetPlan, { model, threshold }: Finisher): string[] {
  if (!model || threshold === undefined) return [];
  const score = columnsOf(model).probabilityCol ? 'its probability' : 'its margin';
  return [
    `"${name}" is predicted as "${classes[1].spelling}" where ${score} is above ${threshold}, a threshold tuned for ${metric} on out-of-fold scores.`,
  ];
}

function notesOn(target: TargetPlan, { name, outcome }: Finisher, results: TrialResult[]): string[] {
  if (outcome.error) return [`The model "${name}" of "${target.name}" could not be fitted: ${outcome.error}`];
  const trials = results.filter((result) => result.target === target.name && result.model === name);
  const errors = trials.flatMap(({ error }) => error ?? []).sort();
  if (errors.length === 0) return [];
  return [`${errors.length} of the ${trials.length} trials of "${name}" for "${target.name}" failed: ${errors[0]}`];
}
