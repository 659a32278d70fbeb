import { InputError } from '../../base/errors';
import { both, type Rows } from '../core';
import { sum } from '../linalg/arrays';
import { logisticLoss, softmaxLoss } from '../linear/losses';
import { descend, meanLossOver, runKey } from '../linear/objective';
import { Standardized } from '../linear/standardized';
import { followPath } from '../optim/objective';
import { InstanceRows } from '../stat/instance-rows';
import type { LogisticParams, LogisticState } from './logistic-spec';

/** The state of each of some settings that differ only in when they stop. */
export function fitLogistic(rows: Rows, run: readonly LogisticParams[]): LogisticState[] {
  const [params] = run;
  const data = new InstanceRows(rows, params);
  const [moments, shares] = both(
    () => data.moments(),
    () => data.classWeights(),
  );
  const classCount = shares.length;
  if (params.family === 'binomial' && classCount > 2)
    throw new InputError(`family is "binomial", but "${params.labelCol}" has ${classCount} classes.`);
  if (params.thresholds && params.thresholds.length !== classCount)
    throw new InputError(`thresholds has ${params.thresholds.length} numbers, but there are ${classCount} classes.`);

  const width = params.family === 'multinomial' || classCount > 2 ? classCount : 1;
  const space = new Standardized(data.features, undefined, params.fitIntercept, 'variance', width, moments);
  const logOdds = [Math.log(shares[1] / shares[0])];
  if (params.fitIntercept && shares.filter((share) => share > 0).length === 1) {
    const certain = space.origin(width === 1 ? logOdds : shares.map((share) => (share > 0 ? Infinity : 0)));
    return run.map(() => ({ ...space.toRaw(certain), training: { objectiveHistory: [0] } }));
  }

  const loss = meanLossOver(space, data, `logistic ${runKey(params)}`, ({ labels, weights }) =>
    width === 1 ? logisticLoss(labels, weights) : softmaxLoss(labels, weights, classCount),
  );
  const start = space.origin(width === 1 ? logOdds : shares.map(Math.log1p));
  if (width > 1) centreClasses(start.subarray(-width), width);
  const path = descend(loss, space.penalty(params), start);
  return followPath(path, run).map(({ x, objectiveHistory }) => {
    const { coefficients, intercepts } = space.toRaw(x);
    if (width > 1) centreClasses(intercepts, width);
    if (width > 1 && params.regParam === 0) centreClasses(coefficients, width);
    return { coefficients, intercepts, training: { objectiveHistory } };
  });
}

/** Adding one number to every class's margin changes no probability. Like Spark, take the solution that sums to 0. */
function centreClasses(matrix: Float64Array, classCount: number): void {
  const size = matrix.length / classCount;
  const column = new Float64Array(classCount);
  for (let slot = 0; slot < size; slot++) {
    for (let row = 0; row < classCount; row++) column[row] = matrix[row * size + slot];
    const mean = sum(column) / classCount;
    for (let row = 0; row < classCount; row++) matrix[row * size + slot] -= mean;
  }
}
