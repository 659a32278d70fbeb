import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  fromSample,
  largestOfEachRow,
  modelOf,
  numberColumn,
  Random,
  readFeatures,
  vectorColumn,
  wholeRows,
  type DenseVectors,
  type Frame,
  type Rows,
  type StageSpec,
  type Vectors,
} from '../core';
import { featuresCol, maxIter, predictionCol, probabilityCol, seed, tol, weightCol } from '../core/shared-params';
import { fittedOn } from '../evaluation/summary';
import { splitRows } from '../linalg/rows';
import { iterativeLearner } from '../linear/learners';
import { aggregationDepth } from '../linear/params';
import { oneRow, predictOne, rejectMissing } from '../linear/scoring';
import { bestOfStarts } from './lloyd';
import {
  expectation,
  expectationMaximisation,
  mergeMixtureSums,
  shapesOf,
  startingMixture,
  sumMixture,
  type Mixture,
  type MixtureSums,
} from './mixture';
import { readPoints, STARTING_ROWS } from './points';
import { GaussianMixtureSummary, type ClusteringTraining } from './summary';

const spec = {
  name: 'GaussianMixture',
  summary: 'Clusters rows as draws from k Gaussians, each with a full covariance.',
  learner: iterativeLearner('clustering'),
  params: {
    k: z.int().min(2).default(2).describe('The number of Gaussians; fewer if there are fewer distinct rows.'),
    maxIter: maxIter(100),
    tol: tol(0.01),
    seed,
    featuresCol,
    weightCol,
    predictionCol,
    probabilityCol,
    aggregationDepth,
  },
} satisfies StageSpec;

const MOST_FEATURES = 1024;

export interface GaussianMixtureState extends Mixture {
  readonly training?: ClusteringTraining;
}

export class GaussianMixture extends estimatorOf(spec) {
  fitFrame(frame: Frame): GaussianMixtureModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): GaussianMixtureModel {
    const { params } = this;
    const { size } = readPoints(rows.head, params).vectors;
    if (size > MOST_FEATURES) {
      throw new InputError(
        `GaussianMixture takes at most ${MOST_FEATURES} features, but there are ${size}. Use fewer, or use KMeans.`,
      );
    }
    const key = `mixture ${JSON.stringify(params)}`;
    const fitFrom = (start: number): ReturnType<typeof expectationMaximisation> => {
      let step = 0;
      const sumAt = (mixture: Mixture): MixtureSums =>
        rows.sum(`${key} start ${start} step ${step++}`, {
          accumulate: (frame) => sumMixture(readPoints(frame, params), mixture),
          merge: mergeMixtureSums,
          bytes: 8 * params.k * size ** 2,
        });
      const seeded = fromSample(
        rows,
        `${key} start ${start}`,
        [params.featuresCol, params.weightCol],
        STARTING_ROWS,
        (sample) => startingMixture(readPoints(sample, params), params.k, new Random(params.seed + start)),
      );
      return expectationMaximisation(sumAt, seeded, params);
    };
    const { mixture, sizes, logLikelihoods } = bestOfStarts(
      params.k * (rows.count() + size) * (size + 4) ** 2,
      fitFrom,
      (fit) => -fit.logLikelihoods[fit.logLikelihoods.length - 1],
    );
    const training = { objectiveHistory: logLikelihoods, clusterSizes: sizes };
    return new GaussianMixtureModel(params, fittedOn(rows.head, { ...mixture, training }));
  }
}

export class GaussianMixtureModel extends modelOf<typeof spec, GaussianMixtureState>(spec, 'GaussianMixtureModel') {
  get numFeatures(): number {
    return this.state.means.length / this.weights.length;
  }

  get weights(): Float64Array {
    return this.state.weights;
  }

  get gaussians(): { mean: Float64Array; cov: Float64Array[] }[] {
    const covariances = splitRows(this.state.covariances, this.weights.length);
    return splitRows(this.state.means, this.weights.length).map((mean, component) => ({
      mean,
      cov: splitRows(covariances[component], mean.length),
    }));
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): GaussianMixtureSummary {
    return new GaussianMixtureSummary(this);
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  predictProbability(features: ArrayLike<number>): Float64Array {
    return this.probabilities(oneRow(features, this.numFeatures)).values;
  }

  transformFrame(frame: Frame): Frame {
    const { params } = this;
    const probability = this.probabilities(readFeatures(frame, params.featuresCol, this.numFeatures));
    return rejectMissing(frame, params.featuresCol)
      .with(params.probabilityCol, vectorColumn(probability, params.probabilityCol))
      .with(params.predictionCol, numberColumn(largestOfEachRow(probability), { origin: 'integer' }))
      .without('');
  }

  private probabilities(vectors: Vectors): DenseVectors {
    const shapes = memo(this.state, 'shapes', () => shapesOf(this.state));
    return expectation(vectors, this.state, shapes).probability;
  }
}
