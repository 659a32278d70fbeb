import { z } from 'zod';
import type { ParamsOf, StageSpec } from '../core';
import { seed } from '../core/shared-params';
import { leastSquaresLearner } from '../linear/learners';
import { elasticNetParam, linearParams } from '../linear/params';
import type { Inference } from './least-squares';

export const spec = {
  name: 'LinearRegression',
  summary: 'Least squares with an elastic-net penalty, or robust regression with the Huber loss.',
  learner: leastSquaresLearner,
  params: {
    solver: z
      .enum(['auto', 'normal', 'l-bfgs', 'sgd'])
      .default('auto')
      .describe('The normal equations, L-BFGS or stochastic gradient descent; `auto` chooses between the first two.'),
    loss: z.enum(['squaredError', 'huber']).default('squaredError').describe('What an error costs.'),
    epsilon: z.number().gt(1).default(1.35).describe('The scaled error beyond which the Huber loss grows linearly.'),
    elasticNetParam,
    ...linearParams,
    stepSize: z.number().positive().default(1).describe('The first step of `sgd`; step t is this divided by √t.'),
    miniBatchFraction: z.number().gt(0).max(1).default(1).describe('The share of the rows in each step of `sgd`.'),
    seed,
  },
} satisfies StageSpec;

export type LinearParams = ParamsOf<typeof spec>;

export interface LinearState {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale?: number;
  readonly training?: { readonly objectiveHistory: readonly number[] } & Partial<Inference>;
}
