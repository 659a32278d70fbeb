// The steps of a run one after another in this process, as the orchestration runs them side by side.
import type { SourceFile } from '../lib/data/types';
import type { Recipe } from '../lib/recipe';
import {
  conclude,
  planRefits,
  planTrials,
  prepare,
  refit,
  runTrials,
  type Conclusion,
  type Prepared,
  type TrialResult,
} from '../lib/training';

export const BYTE_BUDGET = 1e9;

export interface FinishedRun extends Prepared, Conclusion {
  results: TrialResult[];
}

export async function trainInProcess(recipe: Recipe, files: SourceFile[]): Promise<FinishedRun> {
  return trainPrepared(recipe, await prepare(recipe, files, BYTE_BUDGET));
}

export function trainPrepared(recipe: Recipe, prepared: Prepared): FinishedRun {
  const { plan, frame } = prepared;
  const results: TrialResult[] = [];
  for (let round = 0; ; round++) {
    const batches = planTrials(plan, round, results);
    if (batches.length === 0) break;
    results.push(...batches.flatMap((batch) => runTrials(recipe, plan, frame, batch)));
  }
  const refits = planRefits(plan, results).map((each) => ({
    refit: each,
    ...refit(recipe, plan, frame, each),
  }));
  return { ...prepared, ...conclude(recipe, plan, frame, results, refits), results };
}
