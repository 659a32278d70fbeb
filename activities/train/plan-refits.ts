import { openRun, readTrials, updateRun } from '../../lib/app/open-run';
import type { Storage } from '../../lib/store';
import { planRefits as plan } from '../../lib/training';

/** Picks each model's best parameters from all the rounds, and says how many models there are to fit. */
export async function planRefits(
  storage: Storage,
  { runId, round }: { runId: string; round: number },
): Promise<number> {
  const run = await openRun(storage, runId);
  const { trials } = await readTrials(run.files, round);
  const refits = plan(run.plan, trials);
  await run.files.scratch.put('refits', [], refits);
  const total = trials.length + refits.length;
  await updateRun(storage, runId, ({ progress }) =>
    total > progress.total ? { progress: { ...progress, stage: 'refitting', done: trials.length, total } } : undefined,
  );
  return refits.length;
}
