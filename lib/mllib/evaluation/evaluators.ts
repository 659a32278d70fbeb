import { z } from 'zod';
import { InputError } from '../../base/errors';
import { evaluatorOf, readWeights, requireFinite, slotOf, toDense, type Frame, type StageSpec } from '../core';
import {
  featuresCol,
  labelCol,
  predictionCol,
  probabilityCol,
  rawPredictionCol,
  weightCol,
} from '../core/shared-params';
import { sum } from '../linalg/arrays';
import { confusionMetric, confusionOf, logLossSum } from './confusion';
import { BY_LABEL_METRICS, CLASS_METRICS, isLargerBetter, RANKING_METRICS, REGRESSION_METRICS } from './metric-names';
import { rankingMetric, rankingOf, thinRanking } from './ranking';
import { residualMetric, residualsOf } from './residuals';
import { silhouette } from './silhouette';

const METRIC = 'The metric to compute.';

const binarySpec = {
  name: 'BinaryClassificationEvaluator',
  summary: 'The area under the ROC or the precision-recall curve.',
  params: {
    metricName: z.enum(RANKING_METRICS).default('areaUnderROC').describe(METRIC),
    rawPredictionCol: rawPredictionCol.describe('The scores of class 1: numbers, or vectors with one for each class.'),
    labelCol,
    weightCol,
    numBins: z.int().min(0).default(0).describe('Thins the curve to about this many points; 0 keeps it exact.'),
  },
} satisfies StageSpec;

export class BinaryClassificationEvaluator extends evaluatorOf(binarySpec) {
  evaluateFrame(frame: Frame): number {
    const { params } = this;
    const labels = readFilled(frame, params.labelCol);
    const ranking = rankingOf(labels, readScores(frame, params.rawPredictionCol), readWeights(frame, params.weightCol));
    return rankingMetric(thinRanking(ranking, params.numBins), params.metricName);
  }

  isLargerBetter(): boolean {
    return isLargerBetter(this.params.metricName);
  }
}

const multiclassSpec = {
  name: 'MulticlassClassificationEvaluator',
  summary: 'Accuracy, precision, recall, F-measure and log loss, for two classes or more.',
  params: {
    metricName: z
      .enum([...CLASS_METRICS, ...BY_LABEL_METRICS])
      .default('f1')
      .describe(METRIC),
    metricLabel: z.number().min(0).default(0).describe('The class that the `…ByLabel` metrics are of.'),
    beta: z.number().positive().default(1).describe('How many times recall outweighs precision in an F-measure.'),
    eps: z.number().gt(0).lt(0.5).default(1e-15).describe('How far `logLoss` keeps a probability from 0 and 1.'),
    predictionCol,
    probabilityCol,
    labelCol,
    weightCol,
  },
} satisfies StageSpec;

export class MulticlassClassificationEvaluator extends evaluatorOf(multiclassSpec) {
  evaluateFrame(frame: Frame): number {
    const { params } = this;
    const labels = readFilled(frame, params.labelCol);
    const weights = readWeights(frame, params.weightCol);
    if (params.metricName === 'logLoss') {
      const probability = toDense(frame.vectors(params.probabilityCol).vectors);
      return logLossSum(labels, probability, weights, params.eps) / (weights ? sum(weights) : labels.length);
    }
    const confusion = confusionOf(labels, readFilled(frame, params.predictionCol), weights);
    const value = confusionMetric(confusion, params.metricName, params.metricLabel, params.beta);
    if (Number.isNaN(value)) throw new InputError(`metricLabel is ${params.metricLabel}, but no row has that class.`);
    return value;
  }

  isLargerBetter(): boolean {
    return isLargerBetter(this.params.metricName);
  }
}

const regressionSpec = {
  name: 'RegressionEvaluator',
  summary: 'The errors of predicted quantities.',
  params: {
    metricName: z.enum(REGRESSION_METRICS).default('rmse').describe(METRIC),
    throughOrigin: z.boolean().default(false).describe('Whether `r2` compares with predicting 0 rather than the mean.'),
    predictionCol,
    labelCol,
    weightCol,
  },
} satisfies StageSpec;

export class RegressionEvaluator extends evaluatorOf(regressionSpec) {
  evaluateFrame(frame: Frame): number {
    const { params } = this;
    const [labels, predictions] = [params.labelCol, params.predictionCol].map((name) => readFilled(frame, name));
    const residuals = residualsOf(labels, predictions, readWeights(frame, params.weightCol));
    return residualMetric(residuals, params.metricName, params.throughOrigin);
  }

  isLargerBetter(): boolean {
    return isLargerBetter(this.params.metricName);
  }
}

const clusteringSpec = {
  name: 'ClusteringEvaluator',
  summary: 'The silhouette: from −1 to 1, how much nearer rows are to their own cluster than to the next.',
  params: {
    metricName: z.enum(['silhouette']).default('silhouette').describe(METRIC),
    distanceMeasure: z
      .enum(['squaredEuclidean', 'cosine'])
      .default('squaredEuclidean')
      .describe('How rows are compared.'),
    featuresCol,
    predictionCol,
    weightCol,
  },
} satisfies StageSpec;

export class ClusteringEvaluator extends evaluatorOf(clusteringSpec) {
  evaluateFrame(frame: Frame): number {
    const { params } = this;
    const clusters = readFilled(frame, params.predictionCol);
    const { vectors } = frame.vectors(params.featuresCol);
    requireFinite(vectors, params.featuresCol);
    return silhouette(vectors, clusters, readWeights(frame, params.weightCol), params.distanceMeasure);
  }

  isLargerBetter(): boolean {
    return isLargerBetter(this.params.metricName);
  }
}

export function readFilled(frame: Frame, name: string): Float64Array {
  return requireFilled(frame.numbers(name).values, name);
}

/** The score of class 1, from a column of numbers or of vectors. */
export function readScores(frame: Frame, name: string): Float64Array {
  const column = frame.column(name);
  if (column.kind !== 'vector') return readFilled(frame, name);
  if (column.vectors.size !== 2 && frame.rowCount > 0) {
    throw new InputError(
      `Column "${name}" scores ${column.vectors.size} classes, but a curve needs two. Use a MulticlassClassificationEvaluator.`,
    );
  }
  return requireFilled(slotOf(toDense(column.vectors), 1), name);
}

function requireFilled(values: Float64Array, name: string): Float64Array {
  if (values.length === 0) throw new InputError('There are no rows to evaluate.');
  for (let row = 0; row < values.length; row++)
    if (Number.isNaN(values[row]))
      throw new InputError(`Row ${row + 1}: "${name}" is empty. Leave such rows out first.`);
  return values;
}
