import { groupBy } from '../../base/collections';
// About how many seconds of one core a fit takes. It sizes searches and batches, so that no result depends on a clock.
import { specOf } from '../../recipe/classes';
import type { ModelRecipe } from '../../recipe/schema';
import { validationShare } from '../fit/rows';
import type { FeatureShape } from '../../mllib/core';
import type { Params, TargetPlan } from '../types';
import { learnerOf } from '../../recipe/classes';
import type { Cost, Workload } from '../../mllib/core';

const NANOSECOND = 1e-9;
const OVERHEAD = 0.002;
/** Nanoseconds for a row to count in a metric. */
const METRIC_COST = 100;
/** Nanoseconds to encode one of a row's values. */
const ENTRY_COST = 25;

export function workloadOf(shape: FeatureShape, { classes = [] }: TargetPlan, rows: number): Workload {
  return { ...shape, rows, classifies: classes.length > 0, outputs: classes.length > 2 ? classes.length : 1 };
}

/** About how many rows a fold trains on. */
export function foldRows({ trainRows, folds }: TargetPlan): number {
  return trainRows * (folds.length > 1 ? 1 - 1 / folds.length : 0.75);
}

export function fitSeconds(model: ModelRecipe, candidate: Params, workload: Workload): number {
  return OVERHEAD + NANOSECOND * costOf(model, candidate, workload).fit;
}

/** To encode one row and predict it. */
export function rowSeconds(model: ModelRecipe, candidate: Params, workload: Workload): number {
  return NANOSECOND * (costOf(model, candidate, workload).row + METRIC_COST + ENTRY_COST * workload.linearEntries);
}

/** To fit candidates that share a fit on a share of one fold, and to judge each. */
export function trialSeconds(
  model: ModelRecipe,
  family: Params[],
  workload: Workload,
  target: TargetPlan,
  share: number,
): number {
  const heldOut = target.trainRows - foldRows(target);
  const judged = heldOut * validationShare(heldOut, share);
  const costs = family.map((candidate) => costOf(model, candidate, { ...workload, rows: share * foldRows(target) }));
  const judging = costs.reduce((sum, { row }) => sum + OVERHEAD + NANOSECOND * judged * (row + METRIC_COST), 0);
  return NANOSECOND * Math.max(...costs.map(({ fit }) => fit)) + judging;
}

function costOf({ estimator, params }: ModelRecipe, candidate: Params, workload: Workload): Cost {
  const given: Params = { ...params, ...candidate };
  const { params: declared } = specOf(estimator);
  const read = (name: string, fallback: number = 1): number => {
    const value = Number(given[name] ?? (Object.hasOwn(declared, name) ? declared[name].parse(undefined) : NaN));
    return Number.isFinite(value) ? value : fallback;
  };
  return learnerOf(estimator).cost(read, workload);
}

/** Candidates in sets that share their work. */
export function sharedFitsOf<Item extends { params: Params }>(estimator: string, items: readonly Item[]): Item[][] {
  const shared = learnerOf(estimator).sharedParams ?? [];
  return groupBy(items, ({ params }) => Object.entries(params).filter(([name]) => !shared.includes(name)));
}
