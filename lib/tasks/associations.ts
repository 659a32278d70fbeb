// The result of an imported FPGrowthModel: the items that its rules add to a row. No recipe trains one.
import { InputError } from '../base/errors';
import type { Frame } from '../mllib/core';
import { columnsOf } from './prediction';
import type { Task } from './task';

/** The model's prediction column counts the items, and this one spells them. */
export const itemsColumnOf = (predictionCol: string): string => `${predictionCol}:items`;

function refuseTraining(): never {
  throw new InputError('Association rules are imported, or fitted with the library.');
}

export const associations: Task = {
  name: 'associations',
  metrics: ['none'],
  encodeLabel: refuseTraining,
  defaultSearch: refuseTraining,
  metric: () => NaN,
  describe: () => ({}),
  outputs: (prefix, _target, model) => [
    {
      column: { name: `${prefix}_prediction`, type: 'text' },
      read: ({ scored }) => (scored as Frame).text(itemsColumnOf(columnsOf(model).predictionCol)),
    },
  ],
  driftKind: () => 'numbers',
};
