import { openRun, readTrials, updateRun } from '../../lib/app/open-run';
import type { Storage } from '../../lib/store';
import { planTrials as plan } from '../../lib/training';

/** Stores a round's batches of trials, and says how many there are: none once tuning is over. */
export async function planTrials(
  storage: Storage,
  { runId, round }: { runId: string; round: number },
): Promise<number> {
  const run = await openRun(storage, runId);
  const { trials } = await readTrials(run.files, round);
  const batches = plan(run.plan, round, trials);
  if (batches.length === 0) return 0;
  await run.files.scratch.put('batches', [round], batches);
  const total = batches.reduce((sum, batch) => sum + batch.trials.length, trials.length);
  await updateRun(storage, runId, ({ progress }) =>
    total > progress.total ? { progress: { ...progress, stage: 'tuning', done: trials.length, total } } : undefined,
  );
  return batches.length;
}
