import { readPrediction, type Frame, type PipelineModel, type Prediction, type PredictorColumns, type Transformer } from '../mllib/core';
import { TransformedTargetModel } from '../mllib/regression/transformed-target';

/** The stage after the predictor, in a model whose predictions are bounded or were fitted on a changed label. */
export function targetTransformOf({ stages }: PipelineModel): TransformedTargetModel | undefined {
  const last = stages.at(-1);
  return last instanceof TransformedTargetModel ? last : undefined;
}

export function predictorOf(model: PipelineModel): Transformer {
  return model.stages[model.stages.length - (targetTransformOf(model) ? 2 : 1)];
}

export function columnsOf(model: PipelineModel): PredictorColumns {
  return predictorOf(model).params as object as PredictorColumns;
}

export function predict(model: PipelineModel, input: Frame): Prediction {
  return readPrediction(model.transformFrame(input), columnsOf(model));
}
