// The work of a run that needs passes: a round of trials, and the refits. All of one job shares each pass.
import { groupBy } from '../../base/collections';
import { InputError } from '../../base/errors';
import { both, rowsWhere, together, type Frame, type PipelineModel, type Prediction } from '../../mllib/core';
import { limitRanking } from '../../mllib/evaluation/ranking';
import { mergeTallies, metricsOf, type Tally, type Truth } from '../../mllib/evaluation/tally';
import { TEST } from '../../mllib/tuning/folds';
import { taskOf } from '../../tasks';
import { predict } from '../../tasks/prediction';
import { asNewRows, type PreparedRun } from '../fit/fitting';
import type { GivenFit } from '../fit/refit';
import { foldSplit, testSplit } from '../fit/rows';
import { truthOf } from '../fit/truth';
import { trainsOn } from '../prepare/folds';
import { named, searchPlanOf } from '../search/search-plan';
import { countScores, tunesThreshold, tuneThreshold } from '../search/thresholds';
import type { ModelSearch, Refit, ScoreCounts, TargetPlan, Trial, TrialResult } from '../types';
import { fitOnPartitions, rowsOfParts, sumPredictions, type Fitted } from './fit';
import type { PartitionedRows, Pass } from './pass';
import { memo } from '../../base/memo';

/** Areas under curves of so many points are right to about six digits. */
const MOST_SCORES = 50_000;

export function trialsOnPartitions(pass: Pass, run: PreparedRun, trials: Trial[]): TrialResult[] {
  const groups = groupBy(trials, ({ target, model, fold, share }) => [target, model, fold, share]);
  return together(groups, (group) => {
    const [{ target: name, model, fold, share }] = group;
    const { target, modelSearches } = searchPlanOf(run.plan, name);
    const modelSearch = named(modelSearches, model);
    const training = rowsOfParts(pass, run, target, (part) => trainsOn(run.recipe, fold, part), share);
    const fits = fitOnPartitions(
      run,
      target,
      modelSearch,
      group.map(({ params }) => params),
      training,
    );
    const heldOut = rowsOfParts(pass, run, target, (part) => part === fold);
    return together(group, (trial, at): TrialResult => {
      try {
        const judged = judge(run, target, modelSearch, trial, required(fits[at]), heldOut);
        return Number.isFinite(judged.value)
          ? { ...trial, ...judged }
          : { ...trial, error: `${target.metric} is not defined for its predictions on this fold.` };
      } catch (error) {
        if (error instanceof InputError) return { ...trial, error: error.message };
        throw error;
      }
    });
  }).flat();
}

function required(fitted: Fitted): PipelineModel {
  if (fitted instanceof InputError) throw fitted;
  return fitted;
}

function judge(
  run: PreparedRun,
  target: TargetPlan,
  modelSearch: ModelSearch,
  trial: Trial,
  model: PipelineModel,
  heldOut: PartitionedRows,
): Pick<TrialResult, 'value' | 'scoreCounts'> {
  // The job is run again for each pass, and this is too slow for that.
  if (!taskOf(target).tally)
    return {
      value: memo(run.frame, JSON.stringify(trial), () => {
        const rows = foldSplit(run.recipe, run.frame, target, trial).heldOut;
        const predicted = predict(model, asNewRows(run.frame, Object.keys(run.plan.kinds), rows));
        return taskOf(target).metric(target, { ...truthOf(run.frame, target, rows), ...predicted });
      }),
    };
  if (!tunesThreshold(target, modelSearch)) return { value: metricsOn(target, model, heldOut)[target.metric] };
  const scoreCounts = sumPredictions<ScoreCounts>(
    model,
    heldOut,
    'score counts',
    (rows, scores) => countScores(truthIn(rows, target), scores),
    addCounts,
  );
  return { value: tuneThreshold(target, [scoreCounts]).values[0], scoreCounts };
}

function addCounts(first: ScoreCounts, second: ScoreCounts): ScoreCounts {
  const add = (side: 'negatives' | 'positives'): number[] =>
    first[side].map((count, step) => count + second[side][step]);
  return { ...first, negatives: add('negatives'), positives: add('positives') };
}

export function refitsOnPartitions(pass: Pass, run: PreparedRun, refits: Refit[]): GivenFit[] {
  return together(refits, ({ target: name, model, params }): GivenFit => {
    const { target, modelSearches } = searchPlanOf(run.plan, name);
    const fitOn = (takes: (part: number) => boolean): PipelineModel =>
      required(
        fitOnPartitions(run, target, named(modelSearches, model), [params], rowsOfParts(pass, run, target, takes))[0],
      );
    const heldOut = rowsOfParts(pass, run, target, (part) => part === TEST);
    const isTested = heldOut.count() > 0;
    const tested = (): GivenFit => {
      const training = fitOn((part) => part > TEST);
      if (!isTested || !taskOf(target).tally) return { training };
      const [test, baseline] = both(
        () => metricsOn(target, training, heldOut),
        () => baselineOn(run, target, heldOut),
      );
      return { training, test, baseline };
    };
    try {
      const [fit, all] = both(tested, () =>
        isTested && run.recipe.splitBy?.time !== undefined ? fitOn(() => true) : undefined,
      );
      return { ...fit, all };
    } catch (error) {
      if (error instanceof InputError) return { error: error.message };
      throw error;
    }
  });
}

function metricsOn(target: TargetPlan, model: PipelineModel, heldOut: PartitionedRows): Record<string, number> {
  return metricsOf(sumPredictions(model, heldOut, 'tally', (rows, scores) => tallyOf(target, rows, scores), merge));
}

/** The sample gives the mean, or the classes' shares, that it always predicts. */
function baselineOn({ frame }: PreparedRun, target: TargetPlan, heldOut: PartitionedRows): Record<string, number> {
  const accumulate = (rows: Frame): Tally => {
    const training = memo(frame, `training truth of ${target.name}`, () =>
      truthOf(frame, target, testSplit(frame, target).train),
    );
    return tallyOf(target, rows, taskOf(target).baseline?.(target, training, rows.rowCount) as Prediction);
  };
  return metricsOf(heldOut.sum('baseline', { accumulate, merge }));
}

const truthIn = (rows: Frame, target: TargetPlan): Truth =>
  truthOf(
    rows,
    target,
    rowsWhere(rows.rowCount, () => true),
  );

const tallyOf = (target: TargetPlan, rows: Frame, scores: Prediction): Tally =>
  limited(taskOf(target).tally?.(target, { ...truthIn(rows, target), ...scores }) as Tally);

const merge = (first: Tally, second: Tally): Tally => limited(mergeTallies([first, second]));

const limited = (tally: Tally): Tally => ({
  ...tally,
  ranking: tally.ranking && limitRanking(tally.ranking, MOST_SCORES),
});
