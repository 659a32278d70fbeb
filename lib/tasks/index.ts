import { metricsOf } from '../mllib/evaluation/tally';
import { associations } from './associations';
import { classification } from './classification';
import { clustering } from './clustering';
import { recommendation } from './recommendation';
import { regression } from './regression';
import type { Judged, Target, Task } from './task';
import { topics } from './topics';

export const TASKS: readonly Task[] = [classification, regression, clustering, recommendation, topics];

export const TASK_NAMES = TASKS.map(({ name }) => name);

export function taskNamed(name: string): Task {
  const task = [...TASKS, associations].find((each) => each.name === name);
  if (!task) throw new TypeError(`There is no task "${name}". Upgrade Fanfold.`);
  return task;
}

export const taskOf = ({ task }: Pick<Target, 'task'>): Task => taskNamed(task);

/** Whether a target of this task is a column. One whose task is still open is. */
export const hasLabel = (task: string | undefined): boolean =>
  task === undefined || taskNamed(task).labelUse !== undefined;

/** Every metric of the task that these rows define. */
export function allMetrics(target: Target, outcomes: Judged): Record<string, number> {
  const task = taskOf(target);
  const tally = task.allMetrics ? undefined : task.tally?.(target, outcomes);
  if (tally) return metricsOf(tally);
  const metrics = task.allMetrics?.(target, outcomes) ?? { [target.metric]: task.metric(target, outcomes) };
  return Object.fromEntries(Object.entries(metrics).filter(([, value]) => Number.isFinite(value)));
}
