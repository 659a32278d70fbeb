import { metricsOf, type Outcomes } from '../mllib/evaluation/tally';
import { classification } from './classification';
import { clustering } from './clustering';
import { regression } from './regression';
import type { Target, Task } from './task';

export const TASKS: readonly Task[] = [classification, regression, clustering];

export const TASK_NAMES = TASKS.map(({ name }) => name);

export function taskNamed(name: string): Task {
  const task = TASKS.find((each) => each.name === name);
  if (!task) throw new TypeError(`There is no task "${name}". Upgrade Fanfold.`);
  return task;
}

export const taskOf = ({ task }: Pick<Target, 'task'>): Task => taskNamed(task);

/** Whether a target of this task is a column. One whose task is still open is. */
export const hasLabel = (task: string | undefined): boolean =>
  task === undefined || taskNamed(task).labelUse !== undefined;

/** Every metric of the task that these rows define. */
export function allMetrics(target: Target, outcomes: Outcomes): Record<string, number> {
  const task = taskOf(target);
  if (task.tally) return metricsOf(task.tally(target, outcomes));
  const value = task.metric(target, outcomes);
  return Number.isFinite(value) ? { [target.metric]: value } : {};
}
