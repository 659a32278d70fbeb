import { groupBy } from '../../base/collections';
import { styleOf } from '../../recipe/pipeline';
import type { ModelSearch, SearchPlan, TrainingPlan, Trial, TrialBatch, TrialResult } from '../types';
import { sharedFitsOf, trialSeconds, workloadOf } from './cost';
import { rankCandidates } from './ranking';
import { named } from './search-plan';

/** Work that shares a fold and its encoding stays together up to this many seconds, and fans out above. */
const SHARED_SECONDS = 3;
/** Work shorter than this is not worth an activity of its own. */
const SHORTEST_SECONDS = 0.25;
const MOST_TRIALS = 250;

interface Work {
  trials: Trial[];
  seconds: number;
}

/** The activities of one round of tuning, longest first. There are none once tuning is over. */
export function planTrials(plan: TrainingPlan, round: number, earlier: TrialResult[]): TrialBatch[] {
  const workOf = (searchPlan: SearchPlan): Work[] =>
    pack(workOfRound(plan, searchPlan, round, earlier), SHORTEST_SECONDS);
  const isPartitioned = ({ modelSearches }: SearchPlan): boolean =>
    modelSearches.some((each) => each.tunesOnPartitions);
  const batches = plan.searches
    .filter((searchPlan) => !isPartitioned(searchPlan))
    .flatMap(workOf)
    .sort((left, right) => right.seconds - left.seconds)
    .map(({ trials }) => ({ label: labelOf(trials), trials }));
  const { trials } = join(plan.searches.filter(isPartitioned).flatMap(workOf));
  return trials.length > 0
    ? [...batches, { label: 'Passes over the partitions', trials, isPartitioned: true }]
    : batches;
}

function workOfRound(plan: TrainingPlan, searchPlan: SearchPlan, round: number, earlier: TrialResult[]): Work[] {
  const { target, modelSearches } = searchPlan;
  const before = earlier.filter((result) => result.round < round);
  const inRound = modelSearches.map((modelSearch) => ({
    modelSearch,
    survivors: survivorsOf(searchPlan, modelSearch, round, before),
  }));
  const workload = workloadOf(plan.shape, target, target.trainRows);
  return target.folds.flatMap((fold) => {
    const work = inRound.flatMap(({ modelSearch: { name, model, rounds }, survivors }) => {
      if (survivors.length === 0) return [];
      const { share } = rounds[round];

      const trials = survivors.map((each): Trial => ({
        target: target.name,
        model: name,
        ...each,
        round,
        fold,
        ...(share < 1 && { share }),
      }));
      const sharedFits = sharedFitsOf(model.estimator, trials).map((sharedFit) => ({
        trials: sharedFit,
        seconds: trialSeconds(
          model,
          sharedFit.map(({ params }) => params),
          workload,
          target,
          share,
        ),
      }));
      return pack(sharedFits, SHARED_SECONDS);
    });
    return groupBy(work, ({ trials }) => encodingOf(named(modelSearches, trials[0].model))).flatMap((alike) =>
      pack(alike, SHARED_SECONDS),
    );
  });
}

function encodingOf({ model, style = styleOf(model) }: ModelSearch): unknown {
  return [style, model.stages];
}

/** The candidates of a model search that take part in a round. */
function survivorsOf(
  { target }: SearchPlan,
  { name, candidates, rounds, stepsOf }: ModelSearch,
  round: number,
  before: TrialResult[],
): Pick<Trial, 'candidate' | 'params'>[] {
  if (round >= rounds.length) return [];
  const isFirst = rounds.slice(0, round).every((earlier) => earlier.candidates === 0);
  const ranked = isFirst
    ? candidates.map((params, candidate) => ({ candidate, params }))
    : rankCandidates(target, name, before).map(({ candidate }) => ({ candidate, params: candidates[candidate] }));
  // A run that format 1 began is planned anew, and may have judged candidates that this plan lacks.
  const known = ranked.filter(({ candidate }) => candidate < candidates.length);
  return groupBy(known, ({ candidate, params }) => (stepsOf ? { ...params, [stepsOf]: null } : candidate))
    .slice(0, rounds[round].candidates)
    .flatMap((steps) => steps.map(({ candidate, params }) => ({ candidate, params })));
}

function join(parts: Work[]): Work {
  return {
    trials: parts.flatMap(({ trials }) => trials),
    seconds: parts.reduce((sum, { seconds }) => sum + seconds, 0),
  };
}

/** Joins neighbours for as long as they stay within the time. */
function pack(parts: Work[], seconds: number): Work[] {
  const packed: Work[] = [];
  for (const part of parts) {
    const last = packed.at(-1);
    const fits =
      last && last.seconds + part.seconds <= seconds && last.trials.length + part.trials.length <= MOST_TRIALS;
    if (fits) packed[packed.length - 1] = join([last, part]);
    else packed.push(part);
  }
  return packed;
}

function labelOf(trials: Trial[]): string {
  const models = new Set(trials.map(({ model }) => model));
  const folds = new Set(trials.map(({ fold }) => fold + 1));
  return `${trials[0].target}: ${[...models].join(', ')}, fold${folds.size > 1 ? 's' : ''} ${[...folds].join(', ')}`;
}
