import type { Instances, Vectors } from '../core';
import { scale, sum } from '../linalg/arrays';
import { accumulateRows, multiplyRows } from '../linalg/products';
import { lbfgs } from '../optim/lbfgs';
import type { Objective, Point, Stop } from '../optim/objective';
import { owlqn } from '../optim/owlqn';
import type { InstanceRows } from '../stat/instance-rows';
import type { Penalty, Standardized } from './standardized';

/** Few enough that a block's rows are still in the cache when its gradient is summed. */
const BLOCK_ROWS = 256;

/** Returns the weighted loss of `count` rows from `first` on, and turns each margin into that loss's derivative by it. */
export type Loss = (margins: Float64Array, first: number, count: number) => number;

/** A loss over some rows, and its gradient by the raw coefficients and by the intercepts. */
export interface LossSums {
  total: number;
  gradient: Float64Array;
  interceptGradient: Float64Array;
}

/** A gradient this short costs less to merge than a block of rows does to add up. */
const FEW_COEFFICIENTS = 10_000;

/** The weighted mean loss of a linear model, as a function of its standardized coefficients. */
export function meanLoss(
  space: Standardized,
  vectors: Vectors,
  weights: Float64Array | undefined,
  loss: Loss,
): Objective {
  return objectiveOf(space, weights ? sum(weights) : vectors.rowCount, (raw, intercepts) =>
    sumLoss(vectors, raw, intercepts, loss),
  );
}

/** The same over partitions, with a pass for each value. `key` tells this fit from others of the same rows. */
export function meanLossOver(
  space: Standardized,
  data: InstanceRows,
  key: string,
  lossOf: (instances: Instances) => Loss,
): Objective {
  let step = 0;
  return objectiveOf(space, data.moments().weightSum, (raw, intercepts) =>
    data.sum(`${key} step ${step++}`, {
      accumulate: (instances) => sumLoss(instances.features.vectors, raw, intercepts, lossOf(instances)),
      bytes: raw.byteLength,
      inBlocks: raw.length < FEW_COEFFICIENTS,
    }),
  );
}

export function objectiveOf(
  space: Standardized,
  weightSum: number,
  sumAt: (raw: Float64Array, intercepts: Float64Array) => LossSums,
): Objective {
  const raw = new Float64Array(space.size * space.width);
  return (x, gradient) => {
    const sums = sumAt(raw, space.writeRaw(x, raw, space.width, 1));
    space.readGradient(sums.gradient, sums.interceptGradient, gradient);
    scale(gradient, 1 / weightSum);
    return sums.total / weightSum;
  };
}

export function sumLoss(vectors: Vectors, raw: Float64Array, intercepts: Float64Array, loss: Loss): LossSums {
  const width = intercepts.length;
  const [gradient, interceptGradient] = [new Float64Array(raw.length), new Float64Array(width)];
  const margins = new Float64Array(BLOCK_ROWS * width);
  let total = 0;
  for (let first = 0; first < vectors.rowCount; first += BLOCK_ROWS) {
    const count = Math.min(BLOCK_ROWS, vectors.rowCount - first);
    repeat(intercepts, count, margins);
    multiplyRows(vectors, first, count, raw, width, margins);
    total += loss(margins, first, count);
    accumulateRows(vectors, first, count, margins, width, gradient);
    addColumnSums(margins, count, interceptGradient);
  }
  return { total, gradient, interceptGradient };
}

/** What tells one run of an optimiser from another: all its parameters but when it stops. */
export const runKey = ({ maxIter, tol, ...rest }: Stop): string => JSON.stringify(rest);

function repeat(row: Float64Array, count: number, into: Float64Array): void {
  for (let column = 0; column < row.length; column++)
    for (let at = column, value = row[column]; at < count * row.length; at += row.length) into[at] = value;
}

function addColumnSums(rows: Float64Array, count: number, sums: Float64Array): void {
  for (let column = 0; column < sums.length; column++) {
    let total = 0;
    for (let at = column; at < count * sums.length; at += sums.length) total += rows[at];
    sums[column] += total;
  }
}

export function withL2(objective: Objective, l2: Float64Array): Objective {
  return (x, gradient) => {
    const value = objective(x, gradient);
    let penalty = 0;
    for (let at = 0; at < l2.length; at++) {
      penalty += l2[at] * x[at] * x[at];
      gradient[at] += l2[at] * x[at];
    }
    return value + penalty / 2;
  };
}

/** The path to the minimum of a penalised loss, by OWL-QN if there is an L1 term and else by L-BFGS. */
export function descend(loss: Objective, { l1, l2 }: Penalty, start: Float64Array): Iterable<Point> {
  return l1.some((weight) => weight > 0) ? owlqn(withL2(loss, l2), l1, start) : lbfgs(withL2(loss, l2), start);
}
