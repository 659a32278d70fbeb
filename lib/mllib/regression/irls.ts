// Iteratively reweighted least squares. An iteration linearises the model at the current coefficients, which gives each
// row a working label and weight; sums their Gram matrix (`sumGram`); and solves it (`solveGram`). Only the sum reads
// rows, and the sums of partitions join with `mergeGrams`. They are centred, so a column far from 0 keeps its digits.
import { InputError } from '../../base/errors';
import type { Vectors } from '../core';
import { addScaled, dot, norm, scale } from '../linalg/arrays';
import { Cholesky } from '../linalg/cholesky';
import { addRow, dotRow } from '../linalg/rows';
import { populationCovariance } from '../stat/covariance';
import { columnMoments, numberMoments } from '../stat/moments';
import type { FamilyAndLink } from './glm-families';

export interface GlmRows {
  readonly vectors: Vectors;
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
  readonly offsets?: Float64Array;
}

export interface Coefficients {
  readonly coefficients: Float64Array;
  readonly intercept: number;
}

/** Weighted means, and sums of products about them, of the features and the working label. */
export interface Gram {
  readonly weight: number;
  readonly mean: Float64Array;
  readonly labelMean: number;
  /** Features by features, row-major. */
  readonly scatter: Float64Array;
  /** Features by the label. */
  readonly cross: Float64Array;
  readonly labelScatter: number;
}

export interface GramSolution extends Coefficients {
  /** The diagonal of (XᵀWX)⁻¹, with the intercept last. NaN if columns are collinear. */
  inverseDiagonal(): number[];
}

export interface IrlsParams {
  readonly fitIntercept: boolean;
  readonly regParam: number;
  readonly maxIter: number;
  readonly tol: number;
}

const COLLINEAR = 1e-12;

/** Without `current`, the sums that give the starting point. */
export function sumGram(rows: GlmRows, { family, link }: FamilyAndLink, current?: Coefficients): Gram {
  const { vectors, labels } = rows;
  const [working, weights] = [new Float64Array(labels.length), new Float64Array(labels.length)];
  for (let row = 0; row < labels.length; row++) {
    const [weight, offset] = [rows.weights?.[row] ?? 1, rows.offsets?.[row] ?? 0];
    if (!current) {
      working[row] = link.link(family.start(labels[row], weight)) - offset;
      weights[row] = weight;
      continue;
    }
    const margin = dotRow(vectors, row, current.coefficients) + current.intercept;
    const mean = family.project(link.unlink(margin + offset));
    const slope = link.slope(mean);
    working[row] = margin + (labels[row] - mean) * slope;
    weights[row] = weight / (slope * slope * family.variance(mean));
  }
  const { weightSum: weight, mean } = columnMoments(vectors, weights);
  const label = numberMoments(working, weights);
  const cross = new Float64Array(vectors.size);
  let rounding = 0;
  for (let row = 0; row < labels.length; row++) {
    const factor = weights[row] * (working[row] - label.mean[0]);
    addRow(vectors, row, factor, cross);
    rounding += factor;
  }
  return {
    weight,
    mean,
    labelMean: label.mean[0],
    scatter: populationCovariance(vectors, weights).map((value) => value * weight),
    cross: addScaled(cross, -rounding, mean),
    labelScatter: label.populationVariance[0] * weight,
  };
}

export function mergeGrams(left: Gram, right: Gram): Gram {
  if (left.weight === 0 || right.weight === 0) return left.weight === 0 ? right : left;
  const weight = left.weight + right.weight;
  const [share, factor] = [right.weight / weight, (left.weight * right.weight) / weight];
  const gap = right.mean.map((value, slot) => value - left.mean[slot]);
  const labelGap = right.labelMean - left.labelMean;
  const size = gap.length;
  return {
    weight,
    mean: addScaled(left.mean.slice(), share, gap),
    labelMean: left.labelMean + share * labelGap,
    scatter: left.scatter.map(
      (value, at) => value + right.scatter[at] + factor * gap[Math.floor(at / size)] * gap[at % size],
    ),
    cross: left.cross.map((value, slot) => value + right.cross[slot] + factor * gap[slot] * labelGap),
    labelScatter: left.labelScatter + right.labelScatter + factor * labelGap ** 2,
  };
}

/** Spark penalises standardized coefficients at the start, which is all there is to a linear model, and raw ones after. */
export function solveGram(gram: Gram, { fitIntercept, regParam }: IrlsParams, isStart: boolean): GramSolution {
  const { weight, mean, labelMean, scatter, cross } = gram;
  const size = mean.length;
  const labelDeviation = Math.sqrt(gram.labelScatter / weight) || Math.abs(labelMean) || 1;
  const penalty = (slot: number): number =>
    regParam * (isStart ? scatter[slot * size + slot] / labelDeviation : weight);
  const uncentred = fitIntercept ? 0 : weight;
  const entry = (row: number, column: number): number =>
    scatter[row * size + column] + uncentred * mean[row] * mean[column] + (row === column ? penalty(row) : 0);
  const factor = new Cholesky(size, entry, COLLINEAR);
  const coefficients = factor.solve(addScaled(cross.slice(), uncentred * labelMean, mean));
  // Of the solutions that collinear columns allow, the shortest does not depend on which column was set aside.
  const basis: Float64Array[] = [];
  for (const vector of factor.nullVectors()) {
    for (const other of basis) addScaled(vector, -dot(vector, other), other);
    basis.push(scale(vector, 1 / norm(vector)));
    addScaled(coefficients, -dot(coefficients, vector), vector);
  }
  const intercept = fitIntercept ? labelMean - dot(mean, coefficients) : 0;
  if (!Number.isFinite(intercept + labelMean + weight + norm(coefficients)))
    throw new InputError('The fit diverged. Try another link, such as log, or a regParam above 0.');
  const quadratic = (vector: Float64Array): number => (basis.length > 0 ? NaN : norm(factor.forward(vector)) ** 2);
  const inverseDiagonal = (): number[] => [
    ...Array.from(mean, (_, slot) => quadratic(new Float64Array(size).fill(1, slot, slot + 1))),
    ...(fitIntercept ? [1 / weight + quadratic(mean)] : []),
  ];
  return { coefficients, intercept, inverseDiagonal };
}

export function hasConverged(before: Coefficients, after: Coefficients, tol: number): boolean {
  return (
    Math.abs(after.intercept - before.intercept) < tol &&
    after.coefficients.every((value, slot) => Math.abs(value - before.coefficients[slot]) < tol)
  );
}

/** `gramAt` sums the rows at a step's coefficients. */
export function irls(
  gramAt: (step: number, current?: Coefficients) => Gram,
  kind: FamilyAndLink,
  params: IrlsParams,
): GramSolution & { iterations: number } {
  let current = solveGram(gramAt(0), params, true);
  if (kind.isLinear) return { ...current, iterations: 1 };
  let iterations = 0;
  while (iterations < params.maxIter) {
    const before = current;
    current = solveGram(gramAt(iterations + 1, before), params, false);
    iterations++;
    if (hasConverged(before, current, params.tol)) break;
  }
  return { ...current, iterations };
}
