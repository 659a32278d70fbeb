import type { StageReader } from '../step';
import { readGaussianMixture, readKMeans } from './clustering';
import { factorReaders } from './factors';
import { featureReaders } from './features';
import { readLinearRegression, readLinearSvc, readLogisticRegression, readNaiveBayes } from './linear';
import { readLightGbm } from './lightgbm';
import { otherPredictorReaders } from './other-predictors';
import { readRddLogistic, readRddRegression, readRddSvm } from './rdd-linear';
import { readRddEnsemble, readRddTree } from './rdd-trees';
import { readSql } from './sql';
import { treeReaders } from './trees';
import { readXgboost } from './xgboost';

const within = (prefix: string, readers: Record<string, StageReader>): [string, StageReader][] =>
  Object.entries(readers).map(([name, reader]) => [`${prefix}.${name}`, reader]);

/** How to read each class that Fanfold can run. */
export const readers: ReadonlyMap<string, StageReader> = new Map([
  ...within('ml.feature', featureReaders),
  ...within('ml', {
    ...treeReaders,
    ...factorReaders,
    ...otherPredictorReaders,
    'classification.LogisticRegressionModel': readLogisticRegression,
    'classification.LinearSVCModel': readLinearSvc,
    'classification.NaiveBayesModel': readNaiveBayes,
    'regression.LinearRegressionModel': readLinearRegression,
    'clustering.KMeansModel': readKMeans,
    'clustering.GaussianMixtureModel': readGaussianMixture,
  }),
  ['ml.feature.SQLTransformer', readSql],
  ...within('xgboost', {
    SparkXGBClassifierModel: readXgboost,
    SparkXGBRegressorModel: readXgboost,
    SparkXGBRankerModel: readXgboost,
  }),
  ...within('lightgbm', {
    LightGBMClassificationModel: readLightGbm,
    LightGBMRegressionModel: readLightGbm,
    LightGBMRankerModel: readLightGbm,
  }),
  ...within('mllib', {
    'classification.LogisticRegressionModel': readRddLogistic,
    'classification.SVMModel': readRddSvm,
    'regression.LinearRegressionModel': readRddRegression,
    'regression.RidgeRegressionModel': readRddRegression,
    'regression.LassoModel': readRddRegression,
    'tree.DecisionTreeModel': readRddTree,
    'tree.model.RandomForestModel': readRddEnsemble,
    'tree.model.GradientBoostedTreesModel': readRddEnsemble,
  }),
]);
