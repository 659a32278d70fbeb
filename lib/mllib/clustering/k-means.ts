import { z } from 'zod';
import { memo } from '../../base/memo';
import {
  denseVectors,
  estimatorOf,
  fromSample,
  modelOf,
  numberColumn,
  Random,
  readFeatures,
  wholeRows,
  type Frame,
  type RowFailures,
  type Rows,
  type StageSpec,
} from '../core';
import { featuresCol, ignored, maxIter, predictionCol, seed, tol, weightCol } from '../core/shared-params';
import { fittedOn } from '../evaluation/summary';
import { NO_DIRECTION, unitRows } from '../linalg/distances';
import { joinRows, splitRows } from '../linalg/rows';
import { iterativeLearner } from '../linear/learners';
import { maxBlockSizeInMB } from '../linear/params';
import { predictOne, rejectMissing } from '../linear/scoring';
import { assign, bestOfStarts, iterateCentres, seedCentres, sumClusters, type ClusterSums, type Points } from './lloyd';
import { readPoints, STARTING_ROWS } from './points';
import { KMeansSummary, type ClusteringTraining } from './summary';

const spec = {
  name: 'KMeans',
  summary: 'Clusters rows around the nearest of k centres.',
  learner: iterativeLearner('clustering'),
  params: {
    k: z.int().min(2).default(2).describe('The number of clusters; fewer if there are fewer distinct rows.'),
    initMode: z
      .enum(['k-means||', 'k-means++', 'random'])
      .default('k-means||')
      .describe('How the first centres are chosen. On one machine `k-means||` is `k-means++`.'),
    distanceMeasure: z.enum(['euclidean', 'cosine']).default('euclidean').describe('How rows are compared.'),
    maxIter: maxIter(20),
    tol: tol(1e-4),
    seed,
    featuresCol,
    weightCol,
    predictionCol,
    initSteps: ignored(z.int().min(1).default(2)),
    solver: ignored(z.enum(['auto', 'row', 'block']).default('auto')),
    intermediateStorageLevel: ignored(z.string().default('MEMORY_AND_DISK')),
    maxBlockSizeInMB,
  },
} satisfies StageSpec;

export interface KMeansState {
  readonly k: number;
  /** A row for each cluster, row-major. */
  readonly centres: Float64Array;
  readonly training?: ClusteringTraining;
}

export class KMeans extends estimatorOf(spec) {
  fitFrame(frame: Frame): KMeansModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): KMeansModel {
    const { params } = this;
    const isCosine = params.distanceMeasure === 'cosine';
    const pointsOf = (frame: Frame): Points =>
      memo(frame, `points ${params.featuresCol} ${params.weightCol} ${isCosine}`, () => {
        const given = readPoints(frame, params);
        return isCosine ? { ...given, vectors: unitRows(given.vectors) } : given;
      });
    const { values, size } = pointsOf(rows.head).vectors;
    // Between rows of length 1, the squared distance is twice the cosine distance.
    const stop = { ...params, tol: isCosine ? Math.sqrt(2 * params.tol) : params.tol };
    const key = `k-means ${JSON.stringify(params)}`;
    const fitFrom = (start: number): ReturnType<typeof iterateCentres> => {
      let step = 0;
      const sumAt = (centres: Float64Array[]): ClusterSums =>
        rows.sum(`${key} start ${start} step ${step++}`, {
          accumulate: (frame) => sumClusters(pointsOf(frame), centres),
        });
      const seeded = fromSample(
        rows,
        `${key} start ${start}`,
        [params.featuresCol, params.weightCol],
        STARTING_ROWS,
        (sample) =>
          seedCentres(pointsOf(sample), params.k, new Random(params.seed + start), params.initMode !== 'random'),
      );
      return iterateCentres(sumAt, seeded, stop, isCosine);
    };
    const { centres, costs, sizes } = bestOfStarts(
      params.k * ((values.length / rows.head.rowCount) * rows.count() + size),
      fitFrom,
      (fit) => fit.costs[fit.costs.length - 1],
    );
    const training = { objectiveHistory: costs.map((cost) => (isCosine ? cost / 2 : cost)), clusterSizes: sizes };
    return new KMeansModel(params, fittedOn(rows.head, { k: centres.length, centres: joinRows(centres), training }));
  }
}

export class KMeansModel extends modelOf<typeof spec, KMeansState>(spec, 'KMeansModel') {
  get numFeatures(): number {
    return this.state.centres.length / this.state.k;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): KMeansSummary {
    return new KMeansSummary(this);
  }

  clusterCenters(): Float64Array[] {
    return splitRows(this.state.centres, this.state.k);
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol, distanceMeasure } = this.params;
    const { k } = this.state;
    let [vectors, centres] = [readFeatures(frame, featuresCol, this.numFeatures), this.state.centres];
    const aimless: RowFailures = new Map();
    if (distanceMeasure === 'cosine') {
      vectors = unitRows(vectors, (row) => aimless.set(row, NO_DIRECTION));
      centres = unitRows(denseVectors(k, vectors.size, centres)).values;
    }
    const { clusters } = assign(vectors, splitRows(centres, k));
    return rejectMissing(frame, featuresCol)
      .rejecting(aimless)
      .with(predictionCol, numberColumn(clusters, { origin: 'integer' }))
      .without('');
  }
}
