import { groupBy } from '../../base/collections';
import { isLargerBetter } from '../../mllib/evaluation/metric-names';
import type { Params, TargetPlan, TrialResult } from '../types';
import { tuneThreshold, type Tuned } from './thresholds';

export interface RankedCandidate {
  candidate: number;
  params: Params;
  cv: number;
  folds: number[];
  tuned?: Tuned;
  /** By fold. */
  trials: TrialResult[];
}

/** Negative if the left value is the better one. */
export function compareMetric(metric: string, left: number, right: number): number {
  return isLargerBetter(metric) ? right - left : left - right;
}

/**
 * A model's candidates, best first, by the last round in which any of them finished every fold.
 * Of equals, the one listed first wins.
 */
export function rankCandidates(target: TargetPlan, model: string, results: readonly TrialResult[]): RankedCandidate[] {
  const succeeded = results.filter(
    (result) => result.target === target.name && result.model === model && result.value !== undefined,
  );
  const tries = groupBy(succeeded, ({ round, candidate }) => [round, candidate]);
  // A fold on which every candidate failed tells none apart, and is not held against them.
  const judged = (round: number): number =>
    new Set(succeeded.filter((result) => result.round === round).map(({ fold }) => fold)).size;
  const foldCounts = new Map([...new Set(succeeded.map(({ round }) => round))].map((round) => [round, judged(round)]));
  const complete = tries.filter((trials) => trials.length === foldCounts.get(trials[0].round));
  const lastRound = Math.max(...complete.map(([{ round }]) => round));
  return complete
    .filter(([{ round }]) => round === lastRound)
    .map((trials) => {
      const inOrder = trials.toSorted((left, right) => left.fold - right.fold);
      const counts = inOrder.flatMap(({ scoreCounts }) => scoreCounts ?? []);
      const tuned = counts.length > 0 ? tuneThreshold(target, counts) : undefined;
      const folds = tuned?.values ?? inOrder.map(({ value }) => Number(value));
      const { candidate, params } = trials[0];
      return {
        candidate,
        params,
        folds,
        tuned,
        trials: inOrder,
        cv: folds.reduce((sum, value) => sum + value, 0) / folds.length,
      };
    })
    .sort((left, right) => compareMetric(target.metric, left.cv, right.cv) || left.candidate - right.candidate);
}
