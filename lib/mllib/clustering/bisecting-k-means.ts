// Starts from one cluster, and level by level splits each in two by k-means, the largest first, until there are k.
// A row is assigned by walking down that tree to the nearer child, which need not end at the nearest leaf.
import { z } from 'zod';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  numberColumn,
  Random,
  readFeatures,
  rowsWhere,
  takeNumbers,
  takeVectors,
  type Frame,
  type RowFailures,
  type StageSpec,
  type Vectors,
} from '../core';
import { featuresCol, maxIter, predictionCol, seed, weightCol } from '../core/shared-params';
import { fittedOn } from '../evaluation/summary';
import { NO_DIRECTION, squaredDistanceTo, unitRows } from '../linalg/distances';
import { joinRows, splitRows } from '../linalg/rows';
import { iterativeLearner } from '../linear/learners';
import { predictOne, rejectMissing } from '../linear/scoring';
import { assign, bestOfStarts, lloyd, seedCentres, type Points } from './lloyd';
import { readPoints } from './points';
import { KMeansSummary, type ClusteringTraining } from './summary';

const spec = {
  name: 'BisectingKMeans',
  summary: 'Clusters rows by splitting them in two, again and again.',
  learner: iterativeLearner('clustering'),
  params: {
    k: z.int().min(2).default(4).describe('The number of clusters; fewer if no more can be split.'),
    minDivisibleClusterSize: z
      .number()
      .positive()
      .default(1)
      .describe('The fewest rows of a cluster that may be split; below 1, their share.'),
    distanceMeasure: z.enum(['euclidean', 'cosine']).default('euclidean').describe('How rows are compared.'),
    maxIter: maxIter(20),
    seed,
    featuresCol,
    weightCol,
    predictionCol,
  },
} satisfies StageSpec;

/** Node 0 is the root. */
export interface BisectingState {
  /** A row for each node, row-major. */
  readonly centres: Float64Array;
  readonly children: readonly (readonly number[])[];
  /** The node of each cluster. */
  readonly leaves: readonly number[];
  readonly training?: ClusteringTraining;
}

interface Node {
  readonly centre: Float64Array;
  readonly cost: number;
  readonly size: number;
  readonly children: number[];
  /** Dropped once the node is split. */
  points?: Points;
}

export class BisectingKMeans extends estimatorOf(spec) {
  fitFrame(frame: Frame): BisectingKMeansModel {
    const { params } = this;
    const isCosine = params.distanceMeasure === 'cosine';
    const given = readPoints(frame, params);
    const random = new Random(params.seed);
    const leastSize = params.minDivisibleClusterSize * (params.minDivisibleClusterSize < 1 ? frame.rowCount : 1);
    const nodeOf = (points: Points): Node => {
      const { centres, costs } = lloyd(
        points,
        [new Float64Array(points.vectors.size)],
        { maxIter: 1, tol: 0 },
        isCosine,
      );
      return {
        centre: centres[0],
        cost: costs[1] / (isCosine ? 2 : 1),
        size: points.weights.length,
        children: [],
        points,
      };
    };
    const nodes = [nodeOf(isCosine ? { ...given, vectors: unitRows(given.vectors) } : given)];
    for (let level = [...nodes], leafCount = 1; level.length > 0;) {
      const next: Node[] = [];
      for (const node of level.sort((left, right) => right.size - left.size)) {
        if (leafCount === params.k || node.size < leastSize || !node.points) continue;
        const halves = bisect(node.points, random, params.maxIter, isCosine).map(nodeOf);
        if (halves.length === 0) continue;
        node.children.push(...halves.map((half) => nodes.push(half) - 1));
        node.points = undefined;
        next.push(...halves);
        leafCount++;
      }
      level = next;
    }
    const leavesOf = (at: number): number[] =>
      nodes[at].children.length > 0 ? nodes[at].children.flatMap(leavesOf) : [at];
    const leaves = leavesOf(0);
    const training = {
      objectiveHistory: [leaves.reduce((cost, leaf) => cost + nodes[leaf].cost, 0)],
      clusterSizes: leaves.map((leaf) => nodes[leaf].size),
    };
    const [centres, children] = [joinRows(nodes.map(({ centre }) => centre)), nodes.map((node) => node.children)];
    return new BisectingKMeansModel(params, fittedOn(frame, { centres, children, leaves, training }));
  }
}

/** The two halves, or none if the rows are all alike. */
function bisect(points: Points, random: Random, maxIter: number, isCosine: boolean): Points[] {
  const { vectors, weights } = points;
  const { centres } = bestOfStarts(
    2 * (vectors.values.length + vectors.size),
    () => lloyd(points, seedCentres(points, 2, random, true), { maxIter, tol: 0 }, isCosine),
    ({ costs }) => costs[costs.length - 1],
  );
  const { clusters } = assign(vectors, centres);
  const halves = [0, 1].map((half) => rowsWhere(vectors.rowCount, (row) => clusters[row] === half));
  if (halves.some((rows) => rows.length === 0)) return [];
  return halves.map((rows) => ({ vectors: takeVectors(vectors, rows), weights: takeNumbers(weights, rows) }));
}

export class BisectingKMeansModel extends modelOf<typeof spec, BisectingState>(spec, 'BisectingKMeansModel') {
  get numFeatures(): number {
    return this.state.centres.length / this.state.children.length;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): KMeansSummary {
    return new KMeansSummary(this);
  }

  clusterCenters(): Float64Array[] {
    const centres = splitRows(this.state.centres, this.state.children.length);
    return this.state.leaves.map((leaf) => centres[leaf]);
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol, distanceMeasure } = this.params;
    const { children, leaves } = this.state;
    let vectors = readFeatures(frame, featuresCol, this.numFeatures);
    let centres: Vectors = denseVectors(children.length, vectors.size, this.state.centres);
    const aimless: RowFailures = new Map();
    if (distanceMeasure === 'cosine') {
      vectors = unitRows(vectors, (row) => aimless.set(row, NO_DIRECTION));
      centres = unitRows(centres, () => undefined);
    }
    const distances = splitRows(centres.values, children.length).map((centre) => squaredDistanceTo(vectors, centre));
    const clusterOf = new Int32Array(children.length);
    leaves.forEach((leaf, cluster) => (clusterOf[leaf] = cluster));
    const clusters = new Float64Array(frame.rowCount).map((_, row) => {
      let node = 0;
      while (children[node].length > 0)
        node = children[node].reduce((best, child) => (distances[child](row) < distances[best](row) ? child : best));
      return clusterOf[node];
    });
    return rejectMissing(frame, featuresCol)
      .rejecting(aimless)
      .with(predictionCol, numberColumn(clusters, { origin: 'integer' }))
      .without('');
  }
}
