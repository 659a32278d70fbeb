import {
  readPrediction,
  type Frame,
  type PipelineModel,
  type Prediction,
  type PredictorColumns,
  type Transformer,
} from '../mllib/core';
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

/** A prediction with what made it, for the tasks that ask more of a model than its columns. */
export interface Predicted extends Prediction {
  readonly predictor?: Transformer;
  /** The rows as the model left them. */
  readonly scored?: Frame;
}

export function predict(model: PipelineModel, input: Frame): Predicted {
  const scored = model.transformFrame(input);
  return { ...readPrediction(scored, columnsOf(model)), predictor: predictorOf(model), scored };
}
