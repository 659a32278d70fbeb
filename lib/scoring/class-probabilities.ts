import { slotOf, type DenseVectors, type PipelineModel } from '../mllib/core';
import { columnsOf } from '../tasks/prediction';
import type { Output, Target } from '../tasks/task';

/** `<prefix>_probability_<class>` for each class, if the model gives probabilities. */
export function classProbabilities(prefix: string, { classes }: Target, model: PipelineModel): Output[] {
  if (!classes || !columnsOf(model).probabilityCol) return [];
  return classes.map(({ spelling }, index) => ({
    column: { name: `${prefix}_probability_${spelling}`, type: 'number' },
    read: ({ probability }) => slotOf(probability as DenseVectors, index),
  }));
}
