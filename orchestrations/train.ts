import type { OrchestrationContext } from 'durable-functions';
import type { Failure } from '../activities/outcome';
import { runPasses } from './passes';
import { failureOf, StepFailed, stepsOf, type Caller, type Steps } from './steps';

export function* train(context: OrchestrationContext): Steps {
  const run = context.df.getInput<{ runId: string }>();
  const steps = stepsOf(context);
  const failure = yield* failureOf(tuneAndRegister(context, steps, run));
  yield* steps.call('endRun', { ...run, failure });
}

function* tuneAndRegister(context: OrchestrationContext, { call, fanOut }: Caller, run: { runId: string }): Steps {
  const stopAt = (failure?: Failure): void => {
    // Version 1 went on to its next step, which now fails for the missing result.
    if (failure && context.df.version !== '1') throw new StepFailed(failure);
  };
  let shards = yield* call('prepareData', run);
  const isPartitioned = shards > 0;
  for (let attempt = 0; shards > 0; attempt++) {
    stopAt(yield* fanOut('readShard', { ...run, attempt }, shards));
    shards = yield* call('mergeShards', { ...run, attempt });
  }
  let round = 0;
  for (; ; round++) {
    const batches = yield* call('planTrials', { ...run, round });
    if (batches === 0) break;
    if (isPartitioned) yield* runPasses(context, round);
    stopAt(yield* fanOut('runTrials', { ...run, round }, batches));
  }
  const refits = yield* call('planRefits', { ...run, round });
  if (isPartitioned) yield* runPasses(context, 'refits');
  stopAt(yield* fanOut('refitModel', run, refits));
  const version = yield* call('registerVersion', { ...run, round });
  yield* call('promoteVersion', { ...run, version });
}
