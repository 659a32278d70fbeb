// What the estimators that pass over their rows again and again declare of themselves.
import type { Cost, Learner, ReadParam, Workload } from '../core';

/** Up to about this width, least squares is solved in one pass. */
const DIRECT_SLOTS = 1000;

export const iterativeLearner = (task: string): Learner => ({ task, encoding: 'linear', cost: iterativeCost });

export const leastSquaresLearner: Learner = {
  task: 'regression',
  encoding: 'linear',
  sharedParams: ['regParam', 'elasticNetParam', 'maxIter', 'tol'],
  cost(read, workload) {
    const { rows, linearEntries, linearSlots } = workload;
    const cost = iterativeCost(read, workload);
    return linearSlots < DIRECT_SLOTS ? { ...cost, fit: rows * (100 + linearEntries ** 2) + linearSlots ** 3 } : cost;
  },
};

function iterativeCost(read: ReadParam, { rows, linearEntries, linearSlots, outputs }: Workload): Cost {
  const row = outputs * read('k') * (20 + 3 * linearEntries);
  return { fit: Math.min(read('maxIter'), 60) * (rows * row + 100 * outputs * linearSlots), row };
}
