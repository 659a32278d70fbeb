import { groupBy } from '../../base/collections';
// About how many seconds of one core a fit takes. It sizes searches and batches, so that no result depends on a clock.
import { declares, specOf } from '../../recipe/classes';
import { isBooster, isTreeEstimator } from '../../recipe/pipeline';
import type { ModelRecipe } from '../../recipe/schema';
import { validationShare } from '../fit/rows';
import type { FeatureShape, Params, TargetPlan } from '../types';

const NANOSECOND = 1e-9;
const OVERHEAD = 0.002;
/** Nanoseconds for a row to go down one level of a tree, and to count in a metric. */
const LEVEL_COST = 4;
const METRIC_COST = 100;
/** Up to about this width, least squares is solved in one pass. */
const DIRECT_SLOTS = 1000;

export interface Workload extends FeatureShape {
  rows: number;
  classifies: boolean;
  /** How many scores a model has for a row: one, or one for each of three or more classes. */
  outputs: number;
}

/** Nanoseconds to fit, and to predict one row. */
interface Cost {
  fit: number;
  row: number;
}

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
  if (isBooster(estimator)) return boosterCost(read, workload);
  return isTreeEstimator(estimator) ? treesCost(read, workload) : iterativeCost(read, workload, estimator);
}

type Read = (param: string, fallback?: number) => number;

function boosterCost(read: Read, { rows, treeSlots, outputs, classifies }: Workload): Cost {
  const leaves = Math.max(2, Math.min(read('maxLeafNodes'), rows / read('minSamplesLeaf') / 1.5));
  const levels = Math.log2(leaves);
  const passes = rows * ((classifies ? 22 : 14) + levels * (4 + 0.55 * treeSlots));
  const trees = read('maxIter') * outputs;
  return { fit: trees * (passes + leaves * (4000 + 500 * treeSlots)), row: trees * levels * LEVEL_COST };
}

function treesCost(read: Read, { rows, treeSlots, outputs }: Workload): Cost {
  const drawn = rows * read('subsamplingRate');
  const leaves = Math.max(2, Math.min(2 ** read('maxDepth'), drawn / read('minInstancesPerNode') / 1.5));
  const levels = Math.min(read('maxDepth'), 1.3 * Math.log2(leaves));
  const slots = treeSlots * Math.min(1, read('featureSubsetStrategy', read('numTrees') > 1 ? 1 / 3 : 1));
  const trees = read('numTrees', read('maxIter'));
  const tree = 20 * rows + drawn * levels * (10 + 2 * slots) + leaves * (4500 + 200 * slots * outputs);
  return { fit: trees * tree, row: trees * levels * 2 * LEVEL_COST };
}

function iterativeCost(read: Read, { rows, linearEntries, linearSlots, outputs }: Workload, estimator: string): Cost {
  const row = outputs * read('k') * (20 + 3 * linearEntries);
  const direct = estimator === 'LinearRegression' && linearSlots < DIRECT_SLOTS;
  if (direct) return { fit: rows * (100 + linearEntries ** 2) + linearSlots ** 3, row };
  return { fit: Math.min(read('maxIter'), 60) * (rows * row + 100 * outputs * linearSlots), row };
}

/** The parameters in which candidates can differ and still be fitted for about the price of the dearest. */
function sharedParams(estimator: string): string[] {
  if (estimator === 'LinearRegression') return ['regParam', 'elasticNetParam', 'maxIter', 'tol'];
  if (!isTreeEstimator(estimator)) return [];
  return declares(specOf(estimator), 'maxIter') ? ['maxIter'] : ['numTrees', 'maxDepth'];
}

/** Candidates in sets that share their work. */
export function sharedFitsOf<Item extends { params: Params }>(estimator: string, items: readonly Item[]): Item[][] {
  const shared = sharedParams(estimator);
  return groupBy(items, ({ params }) => Object.entries(params).filter(([name]) => !shared.includes(name)));
}
