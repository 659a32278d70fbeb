import type { Table } from 'apache-arrow';
import { z } from 'zod';
import {
  estimatorOf,
  fromArrow,
  modelOf,
  numberColumn,
  readFeatures,
  type Explainable,
  type Frame,
  type ParamMap,
  type ParamsOf,
  type StageSpec,
  type Vectors,
} from '../core';
import { seed } from '../core/shared-params';
import { fitGrid } from '../linear/fit-grid';
import { elasticNetParam, linearParams } from '../linear/params';
import { linearTerms, marginsOf, predictOne, rejectGaps, singleMargin } from '../linear/scoring';
import { fitLinear } from './fit-linear';
import type { Inference } from './least-squares';
import { LinearRegressionSummary } from './summary';

const spec = {
  name: 'LinearRegression',
  summary: 'Least squares with an elastic-net penalty, or robust regression with the Huber loss.',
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

export class LinearRegression extends estimatorOf(spec) {
  fitFrame(frame: Frame): LinearRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): LinearRegressionModel[] {
    return fitGrid(this, frame, paramMaps, fitLinear, LinearRegressionModel);
  }
}

export class LinearRegressionModel
  extends modelOf<typeof spec, LinearState>(spec, 'LinearRegressionModel')
  implements Explainable
{
  get coefficients(): Float64Array {
    return this.state.coefficients;
  }

  get intercept(): number {
    return this.state.intercept;
  }

  /** The scale of the errors that the Huber loss fitted; 1 for least squares. */
  get scale(): number {
    return this.state.scale ?? 1;
  }

  get numFeatures(): number {
    return this.state.coefficients.length;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): LinearRegressionSummary {
    return new LinearRegressionSummary(this);
  }

  evaluate(table: Table): LinearRegressionSummary {
    return new LinearRegressionSummary(this, fromArrow(table));
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol } = this.params;
    const { values } = marginsOf(readFeatures(frame, featuresCol, this.numFeatures), singleMargin(this.state));
    return rejectGaps(frame, featuresCol).with(predictionCol, numberColumn(values)).without('');
  }

  contributions(features: Vectors, row: number, _class: number, add: (slot: number, term: number) => void): number {
    return linearTerms(singleMargin(this.state), features, row, 0, add);
  }
}
