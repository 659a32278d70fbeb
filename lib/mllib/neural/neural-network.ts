import { z } from 'zod';
import {
  estimatorOf,
  modelOf,
  type Cost,
  type Frame,
  type ReadParam,
  type StageSpec,
  type Vectors,
  type Workload,
} from '../core';
import {
  featuresCol,
  labelCol,
  predictionCol,
  probabilityCol,
  rawPredictionCol,
  seed,
  thresholds,
  weightCol,
} from '../core/shared-params';
import { fitNetworks, networkMargins, type Networks } from './fit-networks';
import { pathTerms, readProblem, withClasses, withRegression } from './margins';

const params = {
  hiddenUnits: z.int().min(1).max(4096).default(128).describe('The width of each hidden layer.'),
  numLayers: z.int().min(1).max(8).default(2).describe('How many hidden layers there are.'),
  numNetworks: z
    .int()
    .min(1)
    .max(100)
    .default(3)
    .describe('How many networks are averaged. Each holds out other rows.'),
  numBins: z
    .int()
    .min(0)
    .max(255)
    .default(0)
    .describe('From 2 up, a number is also read as this many ramps between its quantiles.'),
  maxIter: z
    .int()
    .min(1)
    .default(60)
    .describe('The most passes over the rows. A network keeps its best on the held-out rows.'),
  learningRate: z.number().gt(0).max(1).default(0.005).describe("AdamW's highest rate."),
  weightDecay: z.number().min(0).default(0.05).describe("AdamW's decay of the weights."),
  dropout: z.number().min(0).lt(1).default(0.1).describe('The share of the hidden units left out of each step.'),
  seed,
  featuresCol,
  labelCol,
  weightCol,
  predictionCol,
};

function cost(read: ReadParam, { rows, linearSlots, linearEntries, outputs }: Workload): Cost {
  const [units, ramps] = [read('hiddenUnits'), read('numBins') * linearEntries];
  const products = units * (linearEntries + 0.3 * ramps + 0.4 * (units * (read('numLayers') - 1) + outputs));
  const row = read('numNetworks') * (300 + 2 * (linearSlots + ramps) + 0.16 * products);
  const step = read('numNetworks') * 1.2 * units * (linearSlots + ramps + 2 * units * (read('numLayers') - 1));
  const steps = Math.max(rows / 256, Math.min(24, rows / 32));
  return { fit: read('maxIter') * (2.7 * rows * row + steps * step), row };
}

const classifierSpec = {
  name: 'NeuralNetworkClassifier',
  summary: 'Beyond Spark: the mean of several ReLU networks, trained by AdamW with dropout and early stopping.',
  learner: { task: 'classification', encoding: 'scaled', cost },
  params: { ...params, rawPredictionCol, probabilityCol, thresholds },
} satisfies StageSpec;

export class NeuralNetworkClassifier extends estimatorOf(classifierSpec) {
  fitFrame(frame: Frame): NeuralNetworkClassificationModel {
    return new NeuralNetworkClassificationModel(
      this.params,
      fitNetworks(readProblem(frame, this.params, true), this.params),
    );
  }
}

export class NeuralNetworkClassificationModel extends modelOf<typeof classifierSpec, Networks>(
  classifierSpec,
  'NeuralNetworkClassificationModel',
) {
  transformFrame(frame: Frame): Frame {
    return withClasses(frame, this.params, this.state.inputs, (rows) => networkMargins(this.state, rows));
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    return pathTerms(this.state.inputs, (rows) => networkMargins(this.state, rows), features, row, classIndex, add);
  }
}

const regressorSpec = {
  name: 'NeuralNetworkRegressor',
  summary: 'Beyond Spark: the mean of several ReLU networks, trained by AdamW with dropout and early stopping.',
  learner: { task: 'regression', encoding: 'scaled', cost },
  params,
} satisfies StageSpec;

export class NeuralNetworkRegressor extends estimatorOf(regressorSpec) {
  fitFrame(frame: Frame): NeuralNetworkRegressionModel {
    return new NeuralNetworkRegressionModel(
      this.params,
      fitNetworks(readProblem(frame, this.params, false), this.params),
    );
  }
}

export class NeuralNetworkRegressionModel extends modelOf<typeof regressorSpec, Networks>(
  regressorSpec,
  'NeuralNetworkRegressionModel',
) {
  transformFrame(frame: Frame): Frame {
    return withRegression(frame, this.params, this.state.inputs, (rows) => networkMargins(this.state, rows));
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    return pathTerms(this.state.inputs, (rows) => networkMargins(this.state, rows), features, row, classIndex, add);
  }
}
