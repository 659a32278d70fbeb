// The columns that scoring adds, and where each gets its values.
import type { OutputColumn } from '../data/types';
import type { PipelineModel } from '../mllib/core';
import { slotOf } from '../mllib/evaluation/tally';
import { columnsOf, type Predicted } from '../tasks/prediction';
import type { TargetSpec } from './types';

export interface Output {
  column: OutputColumn;
  read: (predicted: Predicted) => Float64Array;
}

export function outputsOf(prefix: string, target: TargetSpec, model: PipelineModel): Output[] {
  const name = `${prefix}_prediction`;
  const { task, classes } = target;
  const column: OutputColumn = classes
    ? { name, type: 'label', classes }
    : { name, type: task === 'clustering' ? 'integer' : 'number' };
  const outputs: Output[] = [{ column, read: ({ prediction }) => prediction }];
  if (classes && columnsOf(model).probabilityCol) {
    outputs.push({ column: { name: `${prefix}_probability`, type: 'number' }, read: reportedProbability });
  }
  return outputs;
}

/** That of the positive class when there are two, else that of the predicted one. */
export function reportedProbability({ prediction, probability }: Predicted): Float64Array {
  if (!probability) throw new TypeError('This model gives no probabilities.');
  if (probability.size === 2) return slotOf(probability, 1);
  return prediction.map((predicted, row) => probability.values[row * probability.size + predicted]);
}
