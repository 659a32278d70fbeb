// A factorization machine adds to a linear margin the term ⟨vᵢ, vⱼ⟩ xᵢ xⱼ for every pair of features. For each factor the
// pairs sum to ½ ((Σ vᵢxᵢ)² − Σ (vᵢxᵢ)²), so a row costs its stored values times the number of factors.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  Random,
  requireFinite,
  type DenseVectors,
  type Instances,
  type Learner,
  type ParamsOf,
  type Vectors,
} from '../core';
import { featuresCol, labelCol, maxIter, predictionCol, seed, tol, weightCol } from '../core/shared-params';
import { norm } from '../linalg/arrays';
import { addRow, dotRow, rowStart } from '../linalg/rows';
import { drawNormal } from '../stat/distributions';
import { linearParams } from './params';

export const machineParams = {
  factorSize: z.int().min(1).default(8).describe('The number of factors of each feature.'),
  fitIntercept: linearParams.fitIntercept,
  fitLinear: z.boolean().default(true).describe('Whether each feature also has a coefficient of its own.'),
  regParam: z.number().min(0).default(0).describe('The weight decay of `adamW`, or the L2 penalty of `gd`.'),
  miniBatchFraction: z.number().gt(0).max(1).default(1).describe('The share of the rows that a step reads.'),
  initStd: z.number().positive().default(0.01).describe('The deviation of the first, random factors.'),
  stepSize: z.number().positive().default(1).describe('The learning rate. 0.01 to 0.1 suits standardized features.'),
  solver: z.enum(['adamW', 'gd']).default('adamW').describe('AdamW, or plain gradient descent.'),
  maxIter: maxIter(100),
  tol: tol(1e-6),
  seed,
  featuresCol,
  labelCol,
  weightCol,
  predictionCol,
};

type MachineParams = ParamsOf<{ name: string; summary: string; params: typeof machineParams }>;

export const machineLearner = (task: string): Learner => ({
  task,
  encoding: 'scaled',
  cost(read, { rows, linearEntries, linearSlots }) {
    const row = 30 + 3 * linearEntries * read('factorSize');
    return {
      fit: read('maxIter') * (2 * rows * row * read('miniBatchFraction') + 10 * linearSlots * read('factorSize')),
      row,
    };
  },
});

export interface Machine {
  readonly intercept: number;
  readonly linear: Float64Array;
  /** A row for each feature, row-major. */
  readonly factors: Float64Array;
}

const [MOMENTUM, SQUARES_MOMENTUM, EPSILON] = [0.9, 0.999, 1e-8];

/** Leaves each factor's Σ vᵢxᵢ in `sums`. */
function marginOf({ intercept, linear, factors }: Machine, vectors: Vectors, row: number, sums: Float64Array): number {
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  const start = rowStart(vectors, row);
  let pairs = 0;
  sums.fill(0);
  for (let at = start, end = rowStart(vectors, row + 1); at < end; at++) {
    const from = (indices ? indices[at] : at - start) * sums.length;
    for (let factor = 0; factor < sums.length; factor++) {
      const term = factors[from + factor] * vectors.values[at];
      pairs += term * sums[factor];
      sums[factor] += term;
    }
  }
  return intercept + dotRow(vectors, row, linear) + pairs;
}

export function machineMargins(machine: Machine, vectors: Vectors): DenseVectors {
  const sums = new Float64Array(machine.factors.length / machine.linear.length);
  const margins = new Float64Array(vectors.rowCount).map((_, row) => marginOf(machine, vectors, row, sums));
  return denseVectors(vectors.rowCount, 1, margins);
}

/** `slopeOf` is the derivative of a row's loss by its margin. */
export function fitMachine(
  { features: { vectors }, labels, weights }: Instances,
  params: MachineParams,
  slopeOf: (margin: number, label: number) => number,
): Machine {
  requireFinite(vectors, params.featuresCol);
  const { factorSize, stepSize, regParam, miniBatchFraction } = params;
  const random = new Random(params.seed);
  const linearFrom = vectors.size * factorSize;
  const last = linearFrom + vectors.size;
  const x = new Float64Array(last + 1).map((_, at) => (at < linearFrom ? params.initStd * drawNormal(random) : 0));
  const [gradient, moment, squares] = [0, 1, 2].map(() => new Float64Array(x.length));
  const sums = new Float64Array(factorSize);
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  const current = (): Machine => ({
    factors: x.subarray(0, linearFrom),
    linear: x.subarray(linearFrom, last),
    intercept: x[last],
  });

  for (let step = 1; step <= params.maxIter; step++) {
    const machine = current();
    let batchWeight = 0;
    gradient.fill(0);
    for (let row = 0; row < labels.length; row++) {
      if (miniBatchFraction < 1 && random.next() >= miniBatchFraction) continue;
      const weight = weights ? weights[row] : 1;
      const slope = weight * slopeOf(marginOf(machine, vectors, row, sums), labels[row]);
      batchWeight += weight;
      if (params.fitIntercept) gradient[last] += slope;
      if (params.fitLinear) addRow(vectors, row, slope, gradient, linearFrom);
      for (let start = rowStart(vectors, row), at = start, end = rowStart(vectors, row + 1); at < end; at++) {
        const value = vectors.values[at];
        const from = (indices ? indices[at] : at - start) * factorSize;
        for (let factor = 0; factor < factorSize; factor++)
          gradient[from + factor] += slope * value * (sums[factor] - x[from + factor] * value);
      }
    }
    if (batchWeight === 0) continue;
    const [momentScale, squaresScale] = [1 - MOMENTUM ** step, 1 - SQUARES_MOMENTUM ** step];
    let squaredMove = 0;
    for (let at = 0; at < x.length; at++) {
      const slope = gradient[at] / batchWeight;
      moment[at] = MOMENTUM * moment[at] + (1 - MOMENTUM) * slope;
      squares[at] = SQUARES_MOMENTUM * squares[at] + (1 - SQUARES_MOMENTUM) * slope * slope;
      const move =
        params.solver === 'gd'
          ? (stepSize / Math.sqrt(step)) * (slope + regParam * x[at])
          : (stepSize * moment[at]) / momentScale / (Math.sqrt(squares[at] / squaresScale) + EPSILON) +
            regParam * x[at];
      x[at] -= move;
      squaredMove += move * move;
    }
    if (!Number.isFinite(squaredMove)) throw new InputError('The fit diverged. Lower stepSize, or scale the features.');
    if (Math.sqrt(squaredMove) < params.tol * Math.max(norm(x), 1)) break;
  }
  return current();
}
