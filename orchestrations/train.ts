import type { OrchestrationContext } from 'durable-functions';
import type { Failure } from '../activities/outcome';
import { failureOf, StepFailed, stepsOf, type Caller, type Steps } from './steps';

export function* train(context: OrchestrationContext): Steps {
  const run = context.df.getInput<{ runId: string }>();
  const steps = stepsOf(context);
  const failure = yield* failureOf(tuneAndRegister(steps, run, context.df.version));
  yield* steps.call('endRun', { ...run, failure });
}

function* tuneAndRegister({ call, fanOut }: Caller, run: { runId: string }, appVersion?: string): Steps {
  const stopAt = (failure?: Failure): void => {
    // Version 1 went on to its next step, which now fails for the missing result.
    if (failure && appVersion !== '1') throw new StepFailed(failure);
  };
  yield* call('prepareData', run);
  let round = 0;
  for (; ; round++) {
    const batches = yield* call('planTrials', { ...run, round });
    if (batches === 0) break;
    stopAt(yield* fanOut('runTrials', { ...run, round }, batches));
  }
  const refits = yield* call('planRefits', { ...run, round });
  stopAt(yield* fanOut('refitModel', run, refits));
  const version = yield* call('registerVersion', { ...run, round });
  yield* call('promoteVersion', { ...run, version });
}
