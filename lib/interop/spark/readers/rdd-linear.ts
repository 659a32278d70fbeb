// Linear models of the older `spark.mllib`.
import { z } from 'zod';
import { LinearRegressionModel, LinearSVCModel, LogisticRegressionModel } from '../../../mllib';
import { double, index, vector } from '../linalg';
import type { StageReader } from '../step';
import { predictor } from './predictor';

const data = { weights: vector, intercept: double, threshold: double.nullish() };

export const readRddRegression: StageReader = async (saved) => {
  const { weights: coefficients, intercept } = await saved.folder.row(data);
  return predictor(
    saved,
    LinearRegressionModel,
    { coefficients, intercept },
    { task: 'regression', size: coefficients.length },
  );
};

export const readRddSvm: StageReader = async (saved, context) => {
  const { weights: coefficients, intercept, threshold } = await saved.folder.row(data);
  // After `clearThreshold` it predicts its margin.
  if (threshold == null) return readRddRegression(saved, context);
  const shape = { task: 'classification', classCount: 2, size: coefficients.length, params: { threshold } } as const;
  return predictor(saved, LinearSVCModel, { coefficients, intercept }, shape);
};

export const readRddLogistic: StageReader = async (saved) => {
  const { folder } = saved;
  const { numFeatures: size, numClasses } = folder.parse(
    z.object({ numFeatures: index, numClasses: index }),
    saved.metadata,
    'metadata',
  );
  const { weights, intercept, threshold } = await folder.row(data);
  const shape = { task: 'classification', classCount: numClasses, size } as const;
  const stride = weights.length / (numClasses - 1);
  if (stride !== size && (stride !== size + 1 || numClasses === 2))
    throw folder.damaged(`does not have weights for ${size} features`);
  if (numClasses === 2) {
    const state = { coefficients: weights, intercepts: Float64Array.of(intercept) };
    return predictor(saved, LogisticRegressionModel, state, { ...shape, params: { threshold } });
  }
  // Class 0 is the pivot, all zeros. The weights of each other class end in its intercept, if there are intercepts.
  const coefficients = new Float64Array(numClasses * size);
  const intercepts = new Float64Array(numClasses);
  for (let label = 1, start = 0; label < numClasses; label++, start += stride) {
    coefficients.set(weights.subarray(start, start + size), label * size);
    if (stride > size) intercepts[label] = weights[start + size];
  }
  return predictor(saved, LogisticRegressionModel, { coefficients, intercepts }, shape);
};
