import { app, type InvocationContext } from '@azure/functions';
import * as df from 'durable-functions';
import { activities, type ActivityName, type InputOf } from '../activities';
import type { Outcome } from '../activities/outcome';
import { InputError, messageOf } from '../lib/base/errors';
import { orchestrations } from '../orchestrations';
import { markCause } from '../orchestrations/faults';
import { inBackground } from './background';
import { log } from './log';
import { watched } from './watch-activity';

for (const [name, orchestration] of Object.entries(orchestrations)) df.app.orchestration(name, orchestration);

for (const name of Object.keys(activities) as ActivityName[]) {
  df.app.activity(name, { handler: (input: InputOf<ActivityName>, context) => runActivity(name, input, context) });
}

app.warmup('warmUp', { handler: () => inBackground('warmUp', undefined, { purpose: 'activities' }) });

async function runActivity(
  activity: ActivityName,
  input: InputOf<ActivityName>,
  context: InvocationContext,
): Promise<Outcome<unknown>> {
  const started = Date.now();
  try {
    const run = (signal: AbortSignal): Promise<unknown> =>
      inBackground(activity, input, { purpose: 'activities', signal });
    const value = (await watched(activity, input, run)) ?? null;
    log(context, 'info', activity, { ...input, result: value, ms: Date.now() - started });
    return { value };
  } catch (error) {
    if (error instanceof InputError) {
      log(context, 'info', `${activity}.refused`, { ...input, reason: error.message });
      return { failure: { message: error.message, mayPass: false } };
    }
    log(context, 'error', `${activity}.failed`, { ...input, error: (error as Error).stack });
    throw new Error(markCause(messageOf(error) || String((error as NodeJS.ErrnoException).code)), { cause: error });
  }
}
