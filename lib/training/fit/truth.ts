import { takeNumbers, type Frame } from '../../mllib/core';
import type { Truth } from '../../mllib/evaluation/tally';
import { hasLabel } from '../../tasks';
import type { Target } from '../../tasks/task';

export function truthOf(frame: Frame, { name, task, weightCol }: Target, rows: Int32Array): Truth {
  const take = (column: string): Float64Array => takeNumbers(frame.numbers(column).values, rows);
  return {
    label: hasLabel(task) ? take(name) : new Float64Array(),
    weight: weightCol === undefined ? undefined : take(weightCol),
  };
}
