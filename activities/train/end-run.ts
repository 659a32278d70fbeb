import type { Run } from '../../lib/api/resources';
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
  const now = new Date().toISOString();
  const ending = (run: Run): Partial<Run> | undefined => {
    if (run.status !== 'running') return undefined;
    if (failure) return { status: 'failed', endedAt: now, error: failure.message };
    return { status: 'succeeded', endedAt: now, progress: { ...run.progress, stage: 'done' } };
  };
  // Before the run is seen to end, since a command then stops its embedded host.
  if (process.env.MLFLOW_TRACKING_URI) {
    const [{ logEndedRun }, run] = await Promise.all([import('../../lib/app/mlflow.js'), runs.require(runId)]);
    await logEndedRun(storage, process.env, { ...run, ...ending(run) });
  }
  const { id, name, status, endedAt, error, version, promotion } = await runs.update(runId, ending);
  const data = { id, name, status, error, version, promoted: promotion?.promoted ?? false };
  await events.send({ id, type: `fanfold.run.${status}`, subject: `runs/${id}`, time: endedAt, data });
}
