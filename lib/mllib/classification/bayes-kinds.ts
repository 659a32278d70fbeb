// The four kinds of naive Bayes: what each accepts, learns and computes.
import { both, denseVectors, toDense, type DenseVectors, type Instances, type Vectors } from '../core';
import { softmax, sum } from '../linalg/arrays';
import { addRow, forEachInRow, splitRows } from '../linalg/rows';
import { marginsOf } from '../linear/scoring';
import type { RawCoefficients } from '../linear/standardized';
import type { InstanceRows } from '../stat/instance-rows';
import { columnMoments, mergeMoments, type Moments } from '../stat/moments';

export type BayesKind = 'multinomial' | 'complement' | 'bernoulli' | 'gaussian';

/** `theta` and `sigma` have a row for each class, row-major. */
export interface NaiveBayesState {
  /** The log of each class's prior. */
  readonly pi: Float64Array;
  /** Log-probabilities (negated for the complement kind), or the Gaussian kind's means. */
  readonly theta: Float64Array;
  /** The Gaussian kind's variances. */
  readonly sigma?: Float64Array;
}

const COUNTS = { isValid: (value: number) => value >= 0 && value < Infinity, needs: 'numbers that are 0 or more' };

export const FEATURE_RULES: Record<BayesKind, { isValid: (value: number) => boolean; needs: string }> = {
  multinomial: COUNTS,
  complement: COUNTS,
  bernoulli: { isValid: (value) => value === 0 || value === 1, needs: 'only 0 and 1' },
  gaussian: { isValid: Number.isFinite, needs: 'finite numbers' },
};

/** `check` refuses rows that the kind cannot take. */
export function fitBayes(
  kind: BayesKind,
  data: InstanceRows,
  smoothing: number,
  check: (instances: Instances) => void,
): NaiveBayesState {
  const { size } = data.features.vectors;
  const classCount = data.classCount();
  const [totals, learnt] = both(
    () => data.classWeights(),
    () => (kind === 'gaussian' ? classGaussians(data, check) : { theta: classSums(data, kind, check) }),
  );
  const priorSmoothing = kind === 'gaussian' ? 0 : smoothing;
  const smoothed = totals.map((total) => (total > 0 ? total + priorSmoothing : 0));
  const all = sum(smoothed);
  const pi = smoothed.map((total) => Math.log(total / all));
  if (kind === 'gaussian') return { pi, ...learnt };

  const theta = learnt.theta.slice();
  const sumsByClass = splitRows(theta, classCount);
  if (kind === 'complement') {
    for (let slot = 0; slot < size; slot++) {
      const everywhere = sumsByClass.reduce((total, sums) => total + sums[slot], 0);
      for (const sums of sumsByClass) sums[slot] = everywhere - sums[slot];
    }
  }
  sumsByClass.forEach((sums, label) => {
    const whole = kind === 'bernoulli' ? totals[label] + 2 * smoothing : sum(sums) + size * smoothing;
    const sign = kind === 'complement' ? -1 : 1;
    for (let slot = 0; slot < size; slot++) sums[slot] = sign * finiteLog((sums[slot] + smoothing) / whole);
  });
  return { pi, theta };
}

/** Without smoothing a probability can be 0, and an infinite log times an absent feature would be NaN. */
function finiteLog(probability: number): number {
  return Math.log(probability > 0 ? probability : Number.MIN_VALUE);
}

function classSums(data: InstanceRows, kind: BayesKind, check: (instances: Instances) => void): Float64Array {
  const classCount = data.classCount();
  return data.sum(`${kind} sums`, {
    accumulate(instances) {
      check(instances);
      const {
        features: { vectors },
        labels,
        weights,
      } = instances;
      const sums = new Float64Array(classCount * vectors.size);
      labels.forEach((label, row) => addRow(vectors, row, weights ? weights[row] : 1, sums, label * vectors.size));
      return sums;
    },
  });
}

function classGaussians(data: InstanceRows, check: (instances: Instances) => void): Omit<NaiveBayesState, 'pi'> {
  const [{ size }, classCount] = [data.features.vectors, data.classCount()];
  const byClass = data.sum<Moments[]>('moments by class', {
    accumulate(instances) {
      check(instances);
      const { features, labels, weights } = instances;
      return Array.from({ length: classCount }, (_, label) =>
        columnMoments(
          features.vectors,
          labels.map((each, row) => (each === label ? (weights?.[row] ?? 1) : 0)),
        ),
      );
    },
    merge: (first, second) => first.map((moments, label) => mergeMoments(moments, second[label])),
  });
  const [theta, sigma] = [new Float64Array(classCount * size), new Float64Array(classCount * size)];
  // As in Spark, every variance is raised by a billionth of the largest one, so that none is 0.
  const least = 1e-9 * (byClass.reduce(mergeMoments).populationVariance.reduce((a, b) => Math.max(a, b), 0) || 1);
  byClass.forEach(({ count, mean, populationVariance }, label) => {
    if (count === 0) return;
    theta.set(mean, label * size);
    sigma.set(populationVariance, label * size);
  });
  return { theta, sigma: sigma.map((variance) => variance + least) };
}

/** The counting kinds are linear in the features. */
export function asLinear(kind: BayesKind, { pi, theta }: NaiveBayesState): RawCoefficients {
  if (kind === 'multinomial') return { coefficients: theta, intercepts: pi };
  // The complement kind has no prior, but a class without rows must still never be predicted.
  if (kind === 'complement') return { coefficients: theta, intercepts: pi.map((log) => (log === -Infinity ? log : 0)) };
  const absent = theta.map((log) => finiteLog(-Math.expm1(log)));
  const absentByClass = splitRows(absent, pi.length);
  return {
    coefficients: theta.map((log, at) => log - absent[at]),
    intercepts: pi.map((log, label) => log + sum(absentByClass[label])),
  };
}

/** The complement kind's raw scores are its log-probabilities. */
export function complementScores(vectors: Vectors, linear: RawCoefficients): DenseVectors {
  const margins = marginsOf(vectors, linear);
  const { rowCount, size, values } = margins;
  const scratch = values.slice();
  for (let row = 0; row < rowCount; row++) {
    const logTotal = softmax(scratch, row * size, size);
    for (let at = row * size; at < (row + 1) * size; at++) values[at] -= logTotal;
  }
  return margins;
}

/** Sparse rows up to this size are filled in, since correcting the all-zero row's score costs some digits. */
const MOST_FILLED_SLOTS = 64;

export function gaussianScores(features: Vectors, { pi, theta, sigma }: Required<NaiveBayesState>): DenseVectors {
  const vectors = features.size <= MOST_FILLED_SLOTS ? toDense(features) : features;
  const { rowCount, size } = vectors;
  const raw = denseVectors(rowCount, pi.length);
  const cost = (at: number, value: number): number => (value - theta[at]) ** 2 / (2 * sigma[at]);
  const costOfZero = (at: number): number => (vectors.layout === 'sparse' ? cost(at, 0) : 0);
  pi.forEach((prior, label) => {
    let base = prior;
    for (let at = label * size; at < (label + 1) * size; at++) base -= Math.log(sigma[at]) / 2 + costOfZero(at);
    let score = base;
    const visit = (slot: number, value: number): void => {
      score -= cost(label * size + slot, value) - costOfZero(label * size + slot);
    };
    for (let row = 0; row < rowCount; row++) {
      score = base;
      forEachInRow(vectors, row, visit);
      raw.values[row * pi.length + label] = score;
    }
  });
  return raw;
}
