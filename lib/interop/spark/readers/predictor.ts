import { z } from 'zod';
import type { StageSpec, Transformer } from '../../../mllib/core';
import type { SavedStage } from '../saved-stages';
import type { Predicts, Step } from '../step';

const OUTPUT_COLUMNS = ['predictionCol', 'probabilityCol', 'rawPredictionCol'];

/** The others steered the training, and may have values that Fanfold could not train with. */
const PARAMS_OF_PREDICTION = [
  'featuresCol',
  'labelCol',
  ...OUTPUT_COLUMNS,
  'threshold',
  'thresholds',
  'modelType',
  'distanceMeasure',
];

const namedColumns = z.object({ featuresCol: z.string().default('features'), labelCol: z.string().optional() });

export interface Shape extends Omit<Predicts, 'labelCol'> {
  /** The number of features. */
  readonly size: number;
  /** In place of the saved ones. */
  readonly params?: Record<string, unknown>;
}

export function predictor<State>(
  saved: SavedStage,
  Model: { readonly spec: StageSpec; new (params: object, state: State): Transformer },
  state: State,
  { size, params, ...predicts }: Shape,
): Step[] {
  const { featuresCol, labelCol } = saved.folder.parse(namedColumns, saved.params, 'columns');
  // An empty name turns an output off in Spark, but scoring needs them all.
  const given = PARAMS_OF_PREDICTION.filter((name) => name in Model.spec.params && saved.params[name] !== '');
  const stage = new Model({ ...Object.fromEntries(given.map((name) => [name, saved.params[name]])), ...params }, state);
  const outputs = OUTPUT_COLUMNS.map((name) => stage.params[name]).filter((column) => typeof column === 'string');
  return [{ stage, inputs: [featuresCol], reads: 'vector', size, outputs, predicts: { ...predicts, labelCol } }];
}
