export { Binarizer } from './binarizer';
export { Bucketizer } from './bucketizer';
export { CountVectorizer, CountVectorizerModel } from './count-vectorizer';
export { DateFeatures, DateFeaturesModel } from './date-features';
export { ElementwiseProduct } from './elementwise-product';
export { HashingTF } from './hashing-tf';
export { IDF, IDFModel } from './idf';
export { ImageFeatures } from './image-features';
export { Imputer, ImputerModel } from './imputer';
export { IndexToString } from './index-to-string';
export { Interaction } from './interaction';
export { MaxAbsScaler, MaxAbsScalerModel } from './max-abs-scaler';
export { MinMaxScaler, MinMaxScalerModel } from './min-max-scaler';
export { NGram } from './n-gram';
export { Normalizer } from './normalizer';
export { OneHotEncoder, OneHotEncoderModel } from './one-hot-encoder';
export { PCA, PCAModel } from './pca';
export { QuantileDiscretizer } from './quantile-discretizer';
export { RFormula, RFormulaModel } from './r-formula';
export { RegexTokenizer } from './regex-tokenizer';
export { RobustScaler, RobustScalerModel } from './robust-scaler';
export { StandardScaler, StandardScalerModel } from './standard-scaler';
export { StopWordsRemover } from './stop-words-remover';
export { StringIndexer, StringIndexerModel } from './string-indexer';
export { TargetStatisticsModel } from './target-statistics';
export { Tokenizer } from './tokenizer';
export { VectorAssembler } from './vector-assembler';
export { VectorIndexer, VectorIndexerModel } from './vector-indexer';
export { VectorSizeHint } from './vector-size-hint';
export { VectorSlicer } from './vector-slicer';
export { FPGrowth, FPGrowthModel, type AssociationRule, type FrequentItemset } from '../fpm/fp-growth';
export { DCT } from './dct';
export { FeatureHasher } from './feature-hasher';
export { BucketedRandomProjectionLSH, BucketedRandomProjectionLSHModel, MinHashLSH, MinHashLSHModel } from './lsh';
export { PolynomialExpansion } from './polynomial-expansion';
export {
  ChiSqSelector,
  ChiSqSelectorModel,
  UnivariateFeatureSelector,
  UnivariateFeatureSelectorModel,
  VarianceThresholdSelector,
  VarianceThresholdSelectorModel,
} from './selectors';
export { TargetEncoder, TargetEncoderModel } from './target-encoder';
