// Target leakage: a column leaks the target when it settles the target almost without error, which honest predictors do not.
import { isTemporal } from '../../base/format';
import type { ColumnSpec } from '../../data/types';
import type { Frame } from '../../mllib/core';
import { rebuilding, separating, type Reasons } from './combinations';
import {
  centredRanks,
  classesExplained,
  countDistinct,
  formsBands,
  varianceExplained,
  type Series,
} from './dependence';
import { sampleSeries } from './sample';

const NEARLY_ALL_ERRORS = 0.99;
const NEARLY_ALL_VARIANCE = 0.997;
const FEWEST_ROWS = 20;
const MOST_CLASSES = 100;

const presence = (series: Series): Series => ({
  ...series,
  ordered: false,
  values: series.values.map((value) => Number(Number.isNaN(value))),
});

/** Why each column that leaks the target does so. */
export function findTargetLeakage(frame: Frame, targetName: string, candidates: ColumnSpec[]): Reasons {
  const names = candidates.map(({ name }) => name);
  const [target, ...columns] = sampleSeries(frame, targetName, names);
  const reasons: Reasons = new Map();
  if (target.values.length < FEWEST_ROWS) return reasons;

  const classCount = countDistinct(target);
  const ranks = target.ordered && classCount > 2 ? centredRanks(target) : undefined;
  const tells = (column: Series): boolean =>
    ((!target.ordered || classCount <= MOST_CLASSES) && classesExplained(column, target) >= NEARLY_ALL_ERRORS) ||
    (ranks !== undefined && varianceExplained(column, ranks) >= NEARLY_ALL_VARIANCE);
  const isCutFromTarget = (column: Series): boolean =>
    ranks !== undefined &&
    countDistinct(column) <= MOST_CLASSES &&
    classesExplained(target, withMissingAsValue(column)) >= NEARLY_ALL_ERRORS &&
    formsBands(column, target);

  columns.forEach((column, index) => {
    if (tells(presence(column))) reasons.set(column.name, `whether it is empty gives ${targetName} away`);
    // Anything that changes slowly follows the clock closely, and honestly.
    else if (isTemporal(candidates[index].type)) return;
    else if (tells(column)) reasons.set(column.name, `it gives ${targetName} away on its own`);
    else if (isCutFromTarget(column)) reasons.set(column.name, `it is ${targetName} cut into bands`);
  });

  const innocent = (): Series[] => columns.filter(({ name, ordered }) => ordered && !reasons.has(name));
  const add = (found: Reasons): void => found.forEach((reason, name) => reasons.set(name, reason));
  for (const secret of [target, ...columns.filter(({ name }) => reasons.has(name))]) {
    if (secret.ordered) add(rebuilding(secret, innocent(), targetName));
  }
  add(separating(target, innocent()));
  return reasons;
}

/** NaN does not equal itself, so as a class it needs a number. */
function withMissingAsValue(series: Series): Series {
  return { ...series, values: series.values.map((value) => (Number.isNaN(value) ? Infinity : value)) };
}
