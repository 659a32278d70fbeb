import { openRun, readTrials, updateRun } from '../../lib/app/open-run';
import { planRefits as plan } from '../../lib/training';

/** Picks each model's best parameters from all the rounds, and says how many models there are to fit. */
export async function planRefits({ runId, round }: { runId: string; round: number }): Promise<number> {
  const run = await openRun(runId);
  const { trials } = await readTrials(run.files, round);
  const refits = plan(run.recipe, run.plan, trials);
  await run.files.scratch.put('refits', [], refits);
  const total = trials.length + refits.length;
  await updateRun(runId, ({ progress }) =>
    total > progress.total ? { progress: { stage: 'refitting', done: trials.length, total } } : undefined,
  );
  return refits.length;
}
