import { TASKS } from '../tasks';
import { estimatorTasks } from './classes';
import type { TargetRecipe } from './schema';

export const ALL_METRICS = [...new Set(TASKS.flatMap(({ metrics }) => metrics))];

/** A target's task, where the recipe states or implies one. */
export function impliedTask(target: TargetRecipe): string | undefined {
  const { task, models, metric, positiveLabel } = target;
  const [first] = Object.values(models);
  return (
    task ??
    (first && estimatorTasks.get(first.estimator)) ??
    TASKS.find(({ keys }) => keys?.some((key) => target[key] !== undefined))?.name ??
    TASKS.find(({ metrics }) => metric !== undefined && metrics.includes(metric))?.name ??
    (positiveLabel === undefined ? undefined : 'classification')
  );
}
