import { requireRunning, startSpan, updateRun } from '../../lib/app/open-run';
import { openPass, positionOf, type OpenPass, type PassId } from '../../lib/app/passes';
import { saveModel } from '../../lib/mllib';
import type { Storage } from '../../lib/store';
import { mergeSiblings, type Siblings } from './merge-sums';
import { counted } from '../../lib/base/text';

/**
 * Finishes the pass before, whose subtotals are `last`, and says how many activities this one takes.
 * It takes none once the job is done, whose results are then stored.
 */
export async function planPass(storage: Storage, { last, ...id }: PassId & { last?: Siblings }): Promise<number> {
  const { scratch } = await requireRunning(storage, id.runId);
  const [job] = positionOf(id);
  if (last) {
    const before = { ...id, pass: id.pass - 1 };
    if (!(await scratch.find('answers', ...positionOf(before)))) {
      const pass = await openPass(storage, before);
      await scratch.put('answers', pass.position, pass.sums.finish(await mergeSiblings(pass, last)));
    }
    await scratch.discard('subtotals', ...positionOf(before));
  } else if (!(await scratch.find('job', job))) {
    const { progress } = await storage.runs.require(id.runId);
    await scratch.put('job', [job], { start: Date.now(), passesBefore: progress.passes ?? 0 });
  }

  const [{ start, passesBefore }, pass] = await Promise.all([scratch.get('job', job), openPass(storage, id)]);
  const passes = passesBefore + id.pass;
  await updateRun(storage, id.runId, ({ progress }) =>
    passes > (progress.passes ?? -1) ? { progress: { ...progress, passes, rows: pass.plan.rows.kept } } : undefined,
  );
  if (!pass.outcome) return pass.groups.length;
  await storeOutcome(pass, pass.outcome, start);
  return 0;
}

async function storeOutcome(
  { files: { scratch }, position: [job, passes] }: OpenPass,
  outcome: NonNullable<OpenPass['outcome']>,
  start: number,
): Promise<void> {
  const label = `${counted(passes, 'pass', 'passes')} over the partitions`;
  if ('refits' in outcome) {
    for (const [index, { training, all, ...measured }] of outcome.refits.entries())
      await scratch.put('given', [index], {
        ...measured,
        training: training && saveModel(training),
        all: all && saveModel(all),
        span: startSpan('refit', start)(label),
      });
  } else if (outcome.trials.length > 0) {
    const index = (await scratch.get('batches', job)).length - 1;
    await scratch.put('trials', [job, index, outcome.trials.length], {
      results: outcome.trials,
      span: startSpan('trial', start)(label),
    });
  }
}
