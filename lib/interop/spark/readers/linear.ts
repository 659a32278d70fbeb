// Linear models and naive Bayes.
import { LinearRegressionModel, LinearSVCModel, LogisticRegressionModel, NaiveBayesModel } from '../../../mllib';
import { double, matrix, vector } from '../linalg';
import type { StageReader } from '../step';
import { predictor } from './predictor';

export const readLinearRegression: StageReader = async (saved) => {
  const state = await saved.folder.row({ coefficients: vector, intercept: double });
  return predictor(saved, LinearRegressionModel, state, { task: 'regression', size: state.coefficients.length });
};

export const readLinearSvc: StageReader = async (saved) => {
  const state = await saved.folder.row({ coefficients: vector, intercept: double });
  const shape = { task: 'classification', classCount: 2, size: state.coefficients.length } as const;
  return predictor(saved, LinearSVCModel, state, shape);
};

export const readLogisticRegression: StageReader = async (saved) => {
  // Spark 2.0 had only two classes, and saved one vector.
  const isBinomialLayout = /^(1\.|2\.0)/.test(saved.metadata.sparkVersion ?? '');
  const { coefficientMatrix, interceptVector } = isBinomialLayout
    ? await saved.folder.row({ coefficients: vector, intercept: double }).then(({ coefficients, intercept }) => ({
        coefficientMatrix: { rows: 1, columns: coefficients.length, byRow: coefficients },
        interceptVector: Float64Array.of(intercept),
      }))
    : await saved.folder.row({ coefficientMatrix: matrix, interceptVector: vector });
  const { rows, columns, byRow } = coefficientMatrix;
  if (interceptVector.length !== rows) throw saved.folder.damaged('does not have an intercept for each class');
  // `thresholds` stands above `threshold`, whose default is saved beside it; a multinomial model never reads the latter.
  const params = saved.params.thresholds || rows > 1 ? { threshold: undefined } : {};
  const shape = { task: 'classification', classCount: Math.max(2, rows), size: columns, params } as const;
  return predictor(saved, LogisticRegressionModel, { coefficients: byRow, intercepts: interceptVector }, shape);
};

export const readNaiveBayes: StageReader = async (saved) => {
  const { pi, theta, sigma } = await saved.folder.row({ pi: vector, theta: matrix, sigma: matrix.nullish() });
  const variances = saved.params.modelType === 'gaussian' ? (sigma?.byRow ?? new Float64Array()) : undefined;
  if (pi.length !== theta.rows || (variances && variances.length !== theta.byRow.length)) {
    throw saved.folder.damaged('has pi, theta and sigma that do not fit each other');
  }
  const shape = { task: 'classification', classCount: pi.length, size: theta.columns } as const;
  return predictor(saved, NaiveBayesModel, { pi, theta: theta.byRow, sigma: variances }, shape);
};
