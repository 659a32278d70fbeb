export { InputError } from '../base/errors';
export { Estimator, Evaluator, Model, Transformer, type Param, type ParamMap, type PipelineStage } from './core';
export { PrefixSpan, type FrequentSequence } from './fpm/prefix-span';
export { loadModel, saveModel } from './persistence';
export * from './stages';
export { ChiSquareTest, Correlation, KolmogorovSmirnovTest, Summarizer, type VectorSummary } from './stat';
export { collect, createDataFrame, randomSplit, show, showString, type Cell, type SparseVector } from './tables';
