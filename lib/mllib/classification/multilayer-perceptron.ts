import { z } from 'zod';
import {
  countClasses,
  estimatorOf,
  modelOf,
  ParamError,
  Random,
  readFeatures,
  readInstances,
  requireFinite,
  withClassScores,
  type Frame,
  type Instances,
  type StageSpec,
} from '../core';
import {
  featuresCol,
  ignored,
  labelCol,
  maxIter,
  predictionCol,
  probabilityCol,
  rawPredictionCol,
  seed,
  thresholds,
  tol,
  weightCol,
} from '../core/shared-params';
import { addScaled, softmax, sum } from '../linalg/arrays';
import { predictOne, rejectMissing, softmaxOfRows } from '../linear/scoring';
import { countWeights, Network } from '../neural/network';
import { lbfgs } from '../optim/lbfgs';
import { followPath, type Objective, type Point } from '../optim/objective';

const BATCH_ROWS = 128;
const HIDDEN_UNITS = 16;

const spec = {
  name: 'MultilayerPerceptronClassifier',
  summary: 'A neural network of dense sigmoid layers that ends in a softmax.',
  learner: {
    task: 'classification',
    encoding: 'scaled',
    cost(read, { rows, linearEntries, outputs }) {
      const row = 2 * HIDDEN_UNITS * (10 + linearEntries + outputs);
      return { fit: 3 * read('maxIter') * rows * row, row };
    },
  },
  params: {
    layers: z
      .array(z.int().min(1))
      .min(2)
      .optional()
      .describe('The size of every layer, from the features to the classes. Without it, `hiddenLayers` counts.'),
    hiddenLayers: z
      .array(z.int().min(1))
      .default([HIDDEN_UNITS])
      .describe('Beyond Spark: the sizes of the layers in between, with the first and the last taken from the data.'),
    solver: z.enum(['l-bfgs', 'gd']).default('l-bfgs').describe('L-BFGS, or plain gradient descent.'),
    stepSize: z.number().positive().default(0.03).describe('The learning rate of `gd`.'),
    initialWeights: z.array(z.number()).optional().describe('The weights to start from, in place of random ones.'),
    maxIter: maxIter(100),
    tol: tol(1e-6),
    seed,
    thresholds,
    featuresCol,
    labelCol,
    weightCol,
    predictionCol,
    rawPredictionCol,
    probabilityCol,
    blockSize: ignored(z.int().min(1).default(128)),
  },
} satisfies StageSpec;

export interface PerceptronState {
  readonly layers: readonly number[];
  readonly weights: Float64Array;
}

export class MultilayerPerceptronClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): MultilayerPerceptronClassificationModel {
    const { params } = this;
    const instances = readInstances(frame, params);
    const { vectors } = instances.features;
    requireFinite(vectors, params.featuresCol);
    const classCount = Math.max(2, countClasses(frame, params.labelCol));
    const layers = params.layers ?? [vectors.size, ...params.hiddenLayers, classCount];
    if (layers[0] !== vectors.size || layers[layers.length - 1] < classCount) {
      const problem = `must start with the ${vectors.size} features and end with the ${classCount} classes.`;
      throw new ParamError(
        spec.name,
        'layers',
        `${problem} Or give only hiddenLayers: [${layers.slice(1, -1).join(', ')}].`,
      );
    }
    const { initialWeights } = params;
    if (initialWeights && initialWeights.length !== countWeights(layers))
      throw new ParamError(spec.name, 'initialWeights', `these layers have ${countWeights(layers)} weights.`);

    const network = new Network(layers, BATCH_ROWS);
    const start = initialWeights ? Float64Array.from(initialWeights) : network.randomWeights(new Random(params.seed));
    const loss = crossEntropy(network, instances);
    const path = params.solver === 'gd' ? gradientDescent(loss, start, params.stepSize) : lbfgs(loss, start);
    return new MultilayerPerceptronClassificationModel(
      { ...params, layers },
      { layers, weights: followPath(path, [params])[0].x },
    );
  }
}

function crossEntropy(network: Network, { features: { vectors }, labels, weights }: Instances): Objective {
  const size = network.layers[network.layers.length - 1];
  const totalWeight = weights ? sum(weights) : labels.length;
  return (x, gradient) => {
    let loss = 0;
    gradient.fill(0);
    for (let first = 0; first < labels.length; first += network.batchRows) {
      const count = Math.min(network.batchRows, labels.length - first);
      const scores = network.forward(x, vectors, first, count);
      for (let row = 0; row < count; row++) {
        const share = (weights ? weights[first + row] : 1) / totalWeight;
        const own = row * size + (labels[first + row] | 0);
        const score = scores[own];
        loss += share * (softmax(scores, row * size, size) - score);
        scores[own] -= 1;
        for (let at = row * size; at < (row + 1) * size; at++) scores[at] *= share;
      }
      network.backward(x, vectors, first, count, scores, gradient);
    }
    return loss;
  };
}

function* gradientDescent(loss: Objective, x: Float64Array, stepSize: number): Generator<Point> {
  for (const gradient = new Float64Array(x.length); ; addScaled(x, -stepSize, gradient))
    yield { x, gradient, value: loss(x, gradient) };
}

export class MultilayerPerceptronClassificationModel extends modelOf<typeof spec, PerceptronState>(
  spec,
  'MultilayerPerceptronClassificationModel',
) {
  get weights(): Float64Array {
    return this.state.weights;
  }

  get numFeatures(): number {
    return this.state.layers[0];
  }

  get numClasses(): number {
    return this.state.layers[this.state.layers.length - 1];
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { params, state } = this;
    const vectors = readFeatures(frame, params.featuresCol, this.numFeatures);
    const raw = new Network(state.layers, Math.min(BATCH_ROWS, frame.rowCount)).predict(state.weights, vectors);
    return withClassScores(rejectMissing(frame, params.featuresCol), params, raw, softmaxOfRows(raw));
  }
}
