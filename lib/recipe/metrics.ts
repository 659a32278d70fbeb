import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import type { Task } from '../scoring/types';
import { estimatorTasks } from './classes';
import type { TargetRecipe } from './schema';

export const TASK_METRICS: Record<Task, readonly string[]> = {
  classification: [...new Set<string>([...METRIC_NAMES.binary, ...METRIC_NAMES.multiclass])],
  regression: METRIC_NAMES.regression,
  clustering: METRIC_NAMES.clustering,
};

/** A target's task, where the recipe states or implies one. */
export function impliedTask({ task, models, metric, positiveLabel }: TargetRecipe): Task | undefined {
  const [first] = Object.values(models);
  const tasks = Object.keys(TASK_METRICS) as Task[];
  return (
    task ??
    (first && estimatorTasks.get(first.estimator)) ??
    tasks.find((each) => metric !== undefined && TASK_METRICS[each].includes(metric)) ??
    (positiveLabel === undefined ? undefined : 'classification')
  );
}
