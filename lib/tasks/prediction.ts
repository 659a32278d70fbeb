import type { DenseVectors, Frame, PipelineModel, Transformer } from '../mllib/core';
import type { MetricTask } from '../mllib/evaluation/metric-names';
import { slotOf } from '../mllib/evaluation/tally';
import { TransformedTargetModel } from '../mllib/regression/transformed-target';
import type { TargetSpec } from '../scoring/types';

/** What one of a target's models says of some rows. */
export interface Predicted {
  /** The rows with every column that the model added. */
  frame: Frame;
  /** A number, a class's index or a cluster. */
  prediction: Float64Array;
  probability?: DenseVectors;
  /** What to rank by where a two-class model gives no probability. */
  score?: Float64Array;
}

interface PredictorColumns {
  featuresCol?: string;
  predictionCol: string;
  probabilityCol?: string;
  rawPredictionCol?: string;
}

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

export function predict(model: PipelineModel, input: Frame): Predicted {
  const frame = model.transformFrame(input);
  const { predictionCol, probabilityCol, rawPredictionCol } = columnsOf(model);
  const dense = (name: string): DenseVectors => frame.vectors(name).vectors as DenseVectors;
  return {
    frame,
    prediction: frame.numbers(predictionCol).values,
    probability: probabilityCol ? dense(probabilityCol) : undefined,
    score: !probabilityCol && rawPredictionCol ? slotOf(dense(rawPredictionCol), 1) : undefined,
  };
}

export function metricTaskOf({ task, classes }: Pick<TargetSpec, 'task' | 'classes'>): MetricTask {
  if (task !== 'classification') return task;
  return classes?.length === 2 ? 'binary' : 'multiclass';
}
