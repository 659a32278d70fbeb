// Passes over the partitions, until a job is done. Each is a fan-out, and a merge of its subtotals as a tree.
import type { OrchestrationContext } from 'durable-functions';
import type { InputOf } from '../activities';
import type { Outcome } from '../activities/outcome';
import { childTask, failureOf, StepFailed, stepsOf, type Caller, type Steps } from './steps';

type PassId = Omit<InputOf<'sumPartitions'>, 'index'>;

const FAN_IN = 16;
/** After this many passes the history starts anew, so that it stays short. */
const PASSES_A_HISTORY = 20;

interface Progress extends PassId {
  /** The activities of the next pass, once that is planned. */
  groups?: number;
}

export function* runPasses({ df }: OrchestrationContext, job: PassId['job']): Steps {
  const outcome = (yield childTask(df, 'passes', { ...df.getInput<object>(), job, pass: 0 })) as Outcome<null>;
  if ('failure' in outcome) throw new StepFailed(outcome.failure);
}

export function* passes(context: OrchestrationContext): Steps<Outcome<null> | undefined> {
  const progress = { ...context.df.getInput<Progress>() };
  const failure = yield* failureOf(somePasses(stepsOf(context), progress));
  if (failure) return { failure };
  return progress.groups === 0 ? { value: null } : void context.df.continueAsNew(progress);
}

function* somePasses({ call, fanOut }: Caller, progress: Progress): Steps {
  const { runId, job } = progress;
  progress.groups ??= yield* call('planPass', { runId, job, pass: 0 });
  for (let made = 0; made < PASSES_A_HISTORY && progress.groups > 0; made++) {
    const id = { runId, job, pass: progress.pass };
    let [level, count]: number[] = [0, progress.groups];
    let failure = yield* fanOut('sumPartitions', id, count);
    for (; !failure && count > FAN_IN; [level, count] = [level + 1, Math.ceil(count / FAN_IN)])
      failure = yield* fanOut('mergeSums', { ...id, level, count, fanIn: FAN_IN }, Math.ceil(count / FAN_IN));
    if (failure) throw new StepFailed(failure);
    progress.groups = yield* call('planPass', { ...id, pass: ++progress.pass, last: { level, start: 0, end: count } });
  }
}
