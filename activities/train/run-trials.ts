import { openRun, startSpan, withFrame } from '../../lib/app/open-run';
import type { Storage } from '../../lib/store';
import { runTrials as runBatch } from '../../lib/training';

export async function runTrials(
  storage: Storage,
  {
    runId,
    round,
    index,
  }: {
    runId: string;
    round: number;
    index: number;
  },
): Promise<void> {
  const endSpan = startSpan('trial');
  const { files, recipe, plan } = await openRun(storage, runId);
  const batch = (await files.scratch.get('batches', round))[index];
  if (batch.isPartitioned) return;
  const results = await withFrame(storage, runId, (frame) => runBatch(recipe, plan, frame, batch));
  await files.scratch.put('trials', [round, index, batch.trials.length], { results, span: endSpan(batch.label) });
}
