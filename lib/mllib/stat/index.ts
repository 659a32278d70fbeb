// The statistics of `pyspark.ml.stat`. Each gives plain values, where Spark gives a table of one row.
import type { Table } from 'apache-arrow';
import { InputError, suggest } from '../../base/errors';
import { denseVectors, fromArrow, readInstances, readWeights, requireFinite, toDense, type Vectors } from '../core';
import { forEachInRow, splitRows } from '../linalg/rows';
import { ranksOf } from './correlation';
import { populationCovariance } from './covariance';
import { chiSquareTests, type FeatureTests } from './feature-tests';
import { columnMoments } from './moments';

export { KolmogorovSmirnovTest } from './kolmogorov-smirnov';

const MOST_CORRELATED = 8192;

function readVectors(table: Table, column: string): Vectors {
  const { vectors } = fromArrow(table).vectors(column);
  if (vectors.rowCount === 0) throw new InputError('There are no rows to describe.');
  requireFinite(vectors, column);
  return vectors;
}

function ranked(vectors: Vectors): Vectors {
  const { rowCount, size, values } = toDense(vectors);
  const ranks = denseVectors(rowCount, size);
  for (let slot = 0; slot < size; slot++) {
    const column = Float64Array.from({ length: rowCount }, (_, row) => values[row * size + slot]);
    ranksOf(column).forEach((rank, row) => (ranks.values[row * size + slot] = rank));
  }
  return ranks;
}

export const Correlation = {
  /** The matrix, by rows. A constant slot has NaN beside every other. */
  corr(table: Table, column: string, method: 'pearson' | 'spearman' = 'pearson'): Float64Array[] {
    const methods = ['pearson', 'spearman'];
    if (!methods.includes(method)) throw new InputError(`There is no method "${method}". ${suggest(method, methods)}`);
    const vectors = readVectors(table, column);
    const { size } = vectors;
    if (size > MOST_CORRELATED)
      throw new InputError(`"${column}" has ${size} slots, and at most ${MOST_CORRELATED} can be correlated.`);
    const covariance = populationCovariance(method === 'spearman' ? ranked(vectors) : vectors);
    const deviation = (slot: number): number => Math.sqrt(covariance[slot * size + slot]);
    return splitRows(covariance, size).map((line, row) =>
      line.map((value, slot) => (slot === row ? 1 : value / (deviation(row) * deviation(slot)))),
    );
  },
};

export const ChiSquareTest = {
  /** Tests each feature's independence of the label. */
  test(table: Table, featuresCol: string, labelCol: string): FeatureTests {
    const { labels } = readInstances(fromArrow(table), { featuresCol, labelCol });
    return chiSquareTests(readVectors(table, featuresCol), labels);
  },
};

type SlotMetric = 'mean' | 'sum' | 'variance' | 'std' | 'numNonZeros' | 'max' | 'min' | 'normL1' | 'normL2';
export type VectorSummary = Record<SlotMetric, Float64Array> & { count: number };

export const Summarizer = {
  /** Every metric of each slot, over the rows whose weight is above 0. */
  summary(table: Table, featuresCol: string, weightCol?: string): VectorSummary {
    const vectors = readVectors(table, featuresCol);
    const weights = readWeights(fromArrow(table), weightCol);
    const { count, weightSum, mean, variance, min, max } = columnMoments(vectors, weights);
    const [numNonZeros, normL1, squares] = [0, 1, 2].map(() => new Float64Array(vectors.size));
    for (let row = 0; row < vectors.rowCount; row++) {
      const weight = weights?.[row] ?? 1;
      forEachInRow(vectors, row, (slot, value) => {
        numNonZeros[slot] += Number(value !== 0 && weight > 0);
        normL1[slot] += weight * Math.abs(value);
        squares[slot] += weight * value * value;
      });
    }
    return {
      count,
      mean: mean.slice(),
      sum: mean.map((value) => value * weightSum),
      variance: variance.slice(),
      std: variance.map(Math.sqrt),
      numNonZeros,
      max: max.slice(),
      min: min.slice(),
      normL1,
      normL2: squares.map(Math.sqrt),
    };
  },
};
