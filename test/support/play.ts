// Drives the real orchestrations in this process, with no host, so that a test can stand between them and the activities.
import { activities } from '../../activities';
import { InputError } from '../../lib/base/errors';
import type { Storage } from '../../lib/store';
import { orchestrations } from '../../orchestrations';

type Task = () => Promise<unknown>;

/** Plays an orchestration through, and gives the number of tasks in its longest history. */
export async function play(name: string, input: unknown, runActivity: (name: string, input: any) => Promise<unknown>) {
  const lengths: number[] = [];
  const instance = async (name: string, input: unknown): Promise<unknown> => {
    const history = lengths.push(0) - 1;
    const task = (work: Task) => (lengths[history]++, work);
    let next: unknown;
    const df = {
      getInput: () => input,
      callActivityWithRetry: (activity: string, _retry: unknown, payload: unknown) =>
        task(() => runActivity(activity, payload)),
      callSubOrchestratorWithRetry: (child: string, _retry: unknown, payload: unknown) =>
        task(() => instance(child, payload)),
      continueAsNew: (payload: unknown) => (next = payload),
      Task: { all: (tasks: Task[]) => () => Promise.all(tasks.map((each) => each())) },
    };
    const steps = orchestrations[name]({ df });
    let step = steps.next();
    while (!step.done) step = steps.next(await step.value());
    return next ? instance(name, next) : step.value;
  };
  await instance(name, input);
  return Math.max(...lengths);
}

/** What the engine gets from an activity: its value, or the failure that bad input is. */
export async function outcomeOf(storage: Storage, name: string, input: unknown) {
  const activity = await activities[name]();
  return activity(storage, input).then(
    (value: unknown) => ({ value }),
    (error: Error) =>
      error instanceof InputError ? { failure: { message: error.message, mayPass: false } } : Promise.reject(error),
  );
}
