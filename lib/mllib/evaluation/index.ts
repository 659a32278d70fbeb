export {
  BinaryClassificationEvaluator,
  ClusteringEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from './evaluators';
export { MultilabelClassificationEvaluator } from './multilabel';
