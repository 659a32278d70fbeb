import { RetryOptions, type OrchestrationContext, type Task } from 'durable-functions';
import type { ActivityName, InputOf, OutputOf } from '../activities';
import type { Failure, Outcome } from '../activities/outcome';
import { describeFault } from './faults';

/** Six tries over half a minute outlast a restarted worker or a storage hiccup. */
const RETRY = Object.assign(new RetryOptions(1000, 6), { backoffCoefficient: 2 });

/** The most tasks that one instance waits for: replay costs about the square of this. */
export const WIDTH = 32;

export type Steps<Result = void> = Generator<Task, Result, unknown>;

/** One activity, to be run once for each `index` from `start` up to `end`. */
export interface Wave {
  activity: ActivityName;
  input: object;
  start: number;
  end: number;
}

type Indexed = { [Name in ActivityName]: InputOf<Name> extends { index: number } ? Name : never }[ActivityName];

export class StepFailed extends Error {
  constructor(readonly failure: Failure) {
    super(failure.message);
  }
}

export interface Caller {
  /** Runs one activity, and throws if it fails. */
  call: <Name extends ActivityName>(activity: Name, input: InputOf<Name>) => Steps<OutputOf<Name>>;
  /** Runs `count` activities at once, to the last one, and gives the first failure among them. */
  fanOut: <Name extends Indexed>(
    activity: Name,
    input: Omit<InputOf<Name>, 'index'>,
    count: number,
  ) => Steps<Failure | undefined>;
}

export function stepsOf({ df }: OrchestrationContext): Caller {
  return {
    *call<Name extends ActivityName>(activity: Name, input: InputOf<Name>) {
      const outcome = (yield df.callActivityWithRetry(activity, RETRY, input)) as Outcome<OutputOf<Name>>;
      if ('failure' in outcome) throw new StepFailed(outcome.failure);
      return outcome.value;
    },
    *fanOut(activity, input, count) {
      if (count === 0) return undefined;
      const whole: Wave = { activity, input, start: 0, end: count };
      if (count > 1) return failureIn([(yield childTask(df, 'wave', whole)) as Outcome<unknown>]);
      return yield* failureOf(runWave(df, whole));
    },
  };
}

/** Tried again like an activity, since an orchestration fails if its process ends in the middle of a replay. */
export function childTask(df: OrchestrationContext['df'], orchestration: 'wave' | 'score', input: object): Task {
  return df.callSubOrchestratorWithRetry(orchestration, RETRY, input);
}

/** Runs some steps, and gives their failure instead of throwing it. */
export function* failureOf(steps: Steps): Steps<Failure | undefined> {
  try {
    yield* steps;
    return undefined;
  } catch (error) {
    return error instanceof StepFailed ? error.failure : { message: describeFault(error), mayPass: true };
  }
}

/**
 * The orchestration behind `fanOut`. A wide wave splits into narrower ones, so no history grows with the fan-out.
 * It also keeps a failed `Task.all` apart: a step that follows one in the same instance can get a sibling's result.
 */
export function* wave({ df }: OrchestrationContext): Steps<Outcome<null>> {
  const failure = yield* failureOf(runWave(df, df.getInput<Wave>()));
  return failure ? { failure } : { value: null };
}

function* runWave(df: OrchestrationContext['df'], { activity, input, start, end }: Wave): Steps {
  let stride = 1;
  while (stride * WIDTH < end - start) stride *= WIDTH;
  const tasks: Task[] = [];
  for (let index = start; index < end; index += stride) {
    const part: Wave = { activity, input, start: index, end: Math.min(index + stride, end) };
    tasks.push(
      stride === 1 ? df.callActivityWithRetry(activity, RETRY, { ...input, index }) : childTask(df, 'wave', part),
    );
  }
  const failure = failureIn((yield df.Task.all(tasks)) as Outcome<unknown>[]);
  if (failure) throw new StepFailed(failure);
}

function failureIn(outcomes: Outcome<unknown>[]): Failure | undefined {
  return outcomes.find((outcome) => 'failure' in outcome)?.failure;
}
