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
  /** Set where the indices are those of lanes: lane `i` runs `i`, `i + count`, … below `total`, one after another. */
  lanes?: { count: number; total: number };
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
  /** Runs `count` activities at once, or a run's `fitsAtOnce` at a time, and gives the first failure among them. */
  fanOut: <Name extends Indexed>(
    activity: Name,
    input: Omit<InputOf<Name>, 'index'>,
    count: number,
  ) => Steps<Failure | undefined>;
}

export function stepsOf({ df }: OrchestrationContext): Caller {
  // In the input, so that a replay sees the same number, and an instance from before this limit has none.
  const { fitsAtOnce } = df.getInput<{ fitsAtOnce?: number }>();
  return {
    *call<Name extends ActivityName>(activity: Name, input: InputOf<Name>) {
      const outcome = (yield df.callActivityWithRetry(activity, RETRY, input)) as Outcome<OutputOf<Name>>;
      if ('failure' in outcome) throw new StepFailed(outcome.failure);
      return outcome.value;
    },
    *fanOut(activity, input, count) {
      if (count === 0) return undefined;
      const lanes = fitsAtOnce && count > fitsAtOnce ? { count: fitsAtOnce, total: count } : undefined;
      const whole: Wave = { activity, input, start: 0, end: lanes?.count ?? count, lanes };
      if (count > 1) return failureIn([(yield childTask(df, 'wave', whole)) as Outcome<unknown>]);
      return yield* failureOf(runWave(df, whole));
    },
  };
}

/** Tried again like an activity, since an orchestration fails if its process ends in the middle of a replay. */
export function childTask(
  df: OrchestrationContext['df'],
  orchestration: 'wave' | 'lane' | 'score' | 'passes',
  input: object,
): Task {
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

/** Has one activity in the hub's queue at a time, and stops at a failure. It starts a new history every so often. */
export function* lane({ df }: OrchestrationContext): Steps<Outcome<null> | undefined> {
  const part = df.getInput<Required<Wave>>();
  const { activity, input, start, lanes } = part;
  for (let index = start; index < lanes.total; index += lanes.count) {
    if (index === start + WIDTH * lanes.count) return void df.continueAsNew({ ...part, start: index });
    const failure = yield* failureOf(runWave(df, { activity, input, start: index, end: index + 1 }));
    if (failure) return { failure };
  }
  return { value: null };
}

function* runWave(df: OrchestrationContext['df'], { activity, input, start, end, lanes }: Wave): Steps {
  let stride = 1;
  while (stride * WIDTH < end - start) stride *= WIDTH;
  const tasks: Task[] = [];
  for (let index = start; index < end; index += stride) {
    const part: Wave = { activity, input, start: index, end: Math.min(index + stride, end), lanes };
    if (stride > 1 || lanes) tasks.push(childTask(df, stride > 1 ? 'wave' : 'lane', part));
    else tasks.push(df.callActivityWithRetry(activity, RETRY, { ...input, index }));
  }
  const failure = failureIn((yield df.Task.all(tasks)) as Outcome<unknown>[]);
  if (failure) throw new StepFailed(failure);
}

function failureIn(outcomes: Outcome<unknown>[]): Failure | undefined {
  return outcomes.find((outcome) => 'failure' in outcome)?.failure;
}
