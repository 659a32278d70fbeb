export { LinearSVC, LinearSVCModel } from './linear-svc';
export { LogisticRegression, LogisticRegressionModel } from './logistic-regression';
export { NaiveBayes, NaiveBayesModel } from './naive-bayes';
export type { ClassificationSummary } from './summary';
export { FMClassificationModel, FMClassifier } from './fm-classifier';
export { MultilayerPerceptronClassificationModel, MultilayerPerceptronClassifier } from './multilayer-perceptron';
export { OneVsRest, OneVsRestModel } from './one-vs-rest';
