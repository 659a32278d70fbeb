// Stops an activity whose run has ended, or that is about to pass the host's time limit.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import type { ActivityName } from '../activities';
import { InputError } from '../lib/base/errors';
import { openStorage } from './open-storage';

const LOOK_EVERY_MS = 2000;
const LONGEST_MARGIN_MS = 30_000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

const hostJson = JSON.parse(readFileSync(path.join(__dirname, '../../host.json'), 'utf8')) as {
  functionTimeout?: string;
};
/** The setting overrides host.json, as it does for the Functions host. */
const functionTimeout = process.env.AzureFunctionsJobHost__functionTimeout ?? hostJson.functionTimeout ?? '00:30:00';

/** Of a .NET time span, `[days.]hours:minutes:seconds`. Anything else, such as -1, is no limit. */
function milliseconds(span: string): number {
  const [, days = 0, hours, minutes, seconds] = /^(?:(\d+)\.)?(\d+):(\d+):([\d.]+)$/.exec(span) ?? [];
  return (((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 || Infinity;
}

/** The signal's reason is an InputError, because another try would end the same way. */
export async function watched<Result>(
  activity: ActivityName,
  input: object,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const stopper = new AbortController();
  const stop = (reason: string): void => stopper.abort(new InputError(reason));
  const runId = 'runId' in input ? String(input.runId) : undefined;

  const limit = milliseconds(functionTimeout);
  const remedy = runId
    ? 'Train on fewer rows, or with fewer trees or iterations'
    : 'Lower FANFOLD_SHARD_BYTES or `explain`';
  const timer = setTimeout(
    () =>
      stop(
        `The step ${activity} would pass the time limit of ${functionTimeout}. ${remedy}, or raise functionTimeout in host.json.`,
      ),
    Math.min(limit - Math.min(LONGEST_MARGIN_MS, limit / 5), LONGEST_TIMER_MS),
  );

  const look = async (id: string): Promise<void> => {
    const status = (await (await openStorage()).runs.get(id))?.status ?? 'deleted';
    if (status !== 'running') stop(`The run has ended: it is ${status}.`);
  };
  // A look that fails is made up for by the next.
  const looking =
    runId && activity !== 'endRun'
      ? setInterval(() => void look(runId).catch(() => undefined), LOOK_EVERY_MS)
      : undefined;

  try {
    return await work(stopper.signal);
  } finally {
    clearTimeout(timer);
    clearInterval(looking);
  }
}
