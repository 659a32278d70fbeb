// A model's predictions for held-out rows, and their metrics.
import { takeNumbers, type Frame, type PipelineModel, type Vectors } from '../../mllib/core';
import { silhouette } from '../../mllib/evaluation/silhouette';
import { metricOf, metricsOf, tally } from '../../mllib/evaluation/tally';
import { columnsOf, metricTaskOf, type Predicted } from '../../tasks/prediction';
import type { TargetPlan } from '../types';

export interface Scores extends Omit<Predicted, 'frame'> {
  /** What a clustering was made of. */
  features?: Vectors;
}

export interface Truth {
  label: Float64Array;
  weight?: Float64Array;
}

export function truthOf(frame: Frame, { name, task, weightCol }: TargetPlan, rows: Int32Array): Truth {
  const take = (column: string): Float64Array => takeNumbers(frame.numbers(column).values, rows);
  return {
    label: task === 'clustering' ? new Float64Array() : take(name),
    weight: weightCol === undefined ? undefined : take(weightCol),
  };
}

/** Leaves the frame behind, which holds far more than the scores. */
export function scoresOf({ frame, ...scores }: Predicted, model: PipelineModel, { task }: TargetPlan): Scores {
  return task === 'clustering'
    ? { ...scores, features: frame.vectors(String(columnsOf(model).featuresCol)).vectors }
    : scores;
}

/** The target's own metric; NaN where these rows leave it undefined. */
export function targetMetric(target: TargetPlan, truth: Truth, scores: Scores): number {
  const task = metricTaskOf(target);
  if (task !== 'clustering') return metricOf(task, target.metric, { ...truth, ...scores });
  const { features, prediction } = scores;
  return features && prediction.some((cluster) => cluster !== prediction[0])
    ? silhouette(features, prediction, truth.weight)
    : NaN;
}

/** Every metric of the task that these rows define. */
export function allMetrics(target: TargetPlan, truth: Truth, scores: Scores): Record<string, number> {
  const task = metricTaskOf(target);
  if (task !== 'clustering') return metricsOf(tally(task, { ...truth, ...scores }));
  const value = targetMetric(target, truth, scores);
  return Number.isFinite(value) ? { [target.metric]: value } : {};
}
