import { frames } from '../../lib/app/open-run';
import { RunFiles } from '../../lib/app/run-files';
import type { Storage } from '../../lib/store';
import type { Failure } from '../outcome';
import { keptOfRuns } from '../../lib/app/passes';

export async function endRun(
  storage: Storage,
  { runId, failure }: { runId: string; failure?: Failure },
): Promise<void> {
  const { blobs, runs, events } = storage;
  frames.delete(runId);
  keptOfRuns.delete(runId);
  await new RunFiles(blobs, runId).scratch.remove();
  const { id, name, status, endedAt, error, version, promotion } = await runs.update(runId, (run) => {
    if (run.status !== 'running') return undefined;
    const endedAt = new Date().toISOString();
    if (failure) return { status: 'failed', endedAt, error: failure.message };
    return { status: 'succeeded', endedAt, progress: { ...run.progress, stage: 'done' } };
  });
  const data = { id, name, status, error, version, promoted: promotion?.promoted ?? false };
  await events.send({ id, type: `fanfold.run.${status}`, subject: `runs/${id}`, time: endedAt, data });
}
