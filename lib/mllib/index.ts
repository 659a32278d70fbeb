export { InputError } from '../base/errors';
export { Estimator, Evaluator, Model, Transformer, type Param, type ParamMap, type PipelineStage } from './core';
export { loadModel, saveModel } from './persistence';
export * from './stages';
export { collect, createDataFrame, randomSplit, type Cell, type SparseVector } from './tables';
