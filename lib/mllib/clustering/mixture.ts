// A mixture of Gaussians: its densities, and expectation-maximisation.
import {
  addSums,
  denseVectors,
  largestOfEachRow,
  rowsWhere,
  takeNumbers,
  takeVectors,
  toDense,
  type DenseVectors,
  type Random,
  type Vectors,
} from '../core';
import { dot, softmax } from '../linalg/arrays';
import { Cholesky } from '../linalg/cholesky';
import { symmetricEigenpairs } from '../linalg/eigen';
import { addRow, joinRows, splitRows } from '../linalg/rows';
import type { Stop } from '../optim/objective';
import { mergeScatters, scatterOf, type Scatter } from '../stat/covariance';
import { columnMoments, mergeMoments } from '../stat/moments';
import { assign, lloyd, seedCentres, type Points } from './lloyd';
import { countClusters } from './summary';

/** `means` has a row and `covariances` a square matrix for each component, row-major. */
export interface Mixture {
  readonly weights: Float64Array;
  readonly means: Float64Array;
  readonly covariances: Float64Array;
  /**
   * Set when every covariance has an inverse, as in a mixture fitted here. Without it the densities are Spark's: through
   * the pseudo-inverse, and raised by 2⁻⁵², so that a row far from all components belongs to each alike.
   */
  readonly isRegular?: boolean;
}

/** The share of a feature's variance that is added to it in each component, which keeps the covariance invertible. */
const RIDGE = 1e-9;

/** A covariance's log-determinant, and the squared Mahalanobis length of an offset from the mean. */
interface Shape {
  readonly logDeterminant: number;
  squaredLength(offset: Float64Array): number;
}

function regularShape(covariance: Float64Array, size: number): Shape {
  const factor = new Cholesky(size, (row, column) => covariance[row * size + column], 0);
  const whitened = new Float64Array(size);
  return {
    logDeterminant: factor.logDeterminant,
    squaredLength: (offset) => dot(factor.forward(offset, whitened), whitened),
  };
}

function pseudoInverseShape(covariance: Float64Array, size: number): Shape {
  const pairs = symmetricEigenpairs(covariance, size);
  const axes = pairs.filter(({ value }) => value > Number.EPSILON * size * pairs[0].value);
  return {
    logDeterminant: axes.reduce((total, { value }) => total + Math.log(value), 0),
    squaredLength: (offset) => axes.reduce((total, { value, vector }) => total + dot(vector, offset) ** 2 / value, 0),
  };
}

export function shapesOf({ weights, means, covariances, isRegular }: Mixture): Shape[] {
  const shapeOf = isRegular ? regularShape : pseudoInverseShape;
  return splitRows(covariances, weights.length).map((covariance) => shapeOf(covariance, means.length / weights.length));
}

/** The probability of each component for each row, and the log of each row's density. */
export function expectation(
  features: Vectors,
  mixture: Mixture,
  shapes: readonly Shape[] = shapesOf(mixture),
): { probability: DenseVectors; logDensities: Float64Array } {
  const { weights, means, isRegular } = mixture;
  const { rowCount, size } = features;
  const k = weights.length;
  const constants = shapes.map(
    (shape, component) => Math.log(weights[component]) - (size * Math.log(2 * Math.PI) + shape.logDeterminant) / 2,
  );
  const probability = denseVectors(rowCount, k);
  const logDensities = new Float64Array(rowCount);
  const [vector, offset] = [new Float64Array(size), new Float64Array(size)];
  for (let row = 0; row < rowCount; row++) {
    addRow(features, row, 1, vector.fill(0));
    for (let component = 0; component < k; component++) {
      for (let slot = 0; slot < size; slot++) offset[slot] = vector[slot] - means[component * size + slot];
      const log = constants[component] - shapes[component].squaredLength(offset) / 2;
      probability.values[row * k + component] = isRegular || log > 0 ? log : Math.log(Math.exp(log) + Number.EPSILON);
    }
    logDensities[row] = softmax(probability.values, row * k, k);
  }
  return { probability, logDensities };
}

/** The rows of each component, which has `share(row, component)` of each. */
function scatterComponents(
  { vectors, weights }: Points,
  k: number,
  share: (row: number, component: number) => number,
): Scatter[] {
  return Array.from({ length: k }, (_, component) =>
    scatterOf(
      vectors,
      weights.map((weight, row) => weight * share(row, component)),
    ),
  );
}

/** Each component's mean and covariance. One with no rows is dropped. */
function maximisation(components: readonly Scatter[]): Mixture {
  const whole = components.map(({ moments }) => moments).reduce(mergeMoments);
  const size = whole.mean.length;
  const members = components.filter(({ moments }) => moments.weightSum > Number.EPSILON * whole.weightSum);
  const covariances = joinRows(members.map(({ covariance }) => covariance));
  for (const covariance of splitRows(covariances, members.length))
    for (let slot = 0; slot < size; slot++)
      covariance[slot * (size + 1)] += RIDGE * (whole.populationVariance[slot] || 1);
  return {
    weights: Float64Array.from(members, ({ moments }) => moments.weightSum / whole.weightSum),
    means: joinRows(members.map(({ moments }) => moments.mean)),
    covariances,
    isRegular: true,
  };
}

/** How many values the start looks at. */
const MOST_SAMPLED = 1_000_000;

/** The clusters of k-means on a standardized sample, so that the start does not depend on the features' units. */
export function startingMixture(all: Points, k: number, random: Random): Mixture {
  const counted = random.shuffle(rowsWhere(all.weights.length, (row) => all.weights[row] > 0));
  const rows = counted.subarray(0, Math.max(10 * k, MOST_SAMPLED / all.vectors.size));
  const points = { vectors: toDense(takeVectors(all.vectors, rows)), weights: takeNumbers(all.weights, rows) };
  const { rowCount, size, values } = points.vectors;
  const deviations = columnMoments(all.vectors, all.weights).populationVariance.map(Math.sqrt);
  const vectors = denseVectors(
    rowCount,
    size,
    values.map((value, at) => value / (deviations[at % size] || 1)),
  );
  const scaled = { ...points, vectors };
  const { centres } = lloyd(scaled, seedCentres(scaled, k, random, true), { maxIter: 5, tol: 0 });
  const { clusters } = assign(vectors, centres);
  return maximisation(scatterComponents(points, centres.length, (row, component) => +(clusters[row] === component)));
}

/** What one step needs of the rows. */
export interface MixtureSums {
  logLikelihood: number;
  sizes: number[];
  components: Scatter[];
}

export function sumMixture(points: Points, mixture: Mixture): MixtureSums {
  const { probability, logDensities } = expectation(points.vectors, mixture);
  const { size: k, values } = probability;
  return {
    logLikelihood: dot(logDensities, points.weights),
    sizes: countClusters(largestOfEachRow(probability), k),
    components: scatterComponents(points, k, (row, component) => values[row * k + component]),
  };
}

export function mergeMixtureSums(first: MixtureSums, second: MixtureSums): MixtureSums {
  return {
    logLikelihood: first.logLikelihood + second.logLikelihood,
    sizes: addSums(first.sizes, second.sizes),
    components: first.components.map((scatter, component) => mergeScatters(scatter, second.components[component])),
  };
}

/** Runs until the log-likelihood of all the rows gains no more than `tol`. */
export function expectationMaximisation(
  sumAt: (mixture: Mixture) => MixtureSums,
  start: Mixture,
  { maxIter, tol }: Stop,
): { mixture: Mixture; sizes: number[]; logLikelihoods: number[] } {
  const logLikelihoods: number[] = [];
  for (let mixture = start; ;) {
    const { logLikelihood, sizes, components } = sumAt(mixture);
    const previous = logLikelihoods.at(-1) ?? -Infinity;
    logLikelihoods.push(logLikelihood);
    if (logLikelihoods.length > maxIter || logLikelihood - previous <= tol) return { mixture, sizes, logLikelihoods };
    mixture = maximisation(components);
  }
}
