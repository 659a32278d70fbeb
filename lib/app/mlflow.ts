// A run that ends is listed in storage until MLflow has all of it. MLflow cannot create a run only if it is absent, so
// whoever logs one holds a lease on its entry.
import type { Run } from '../api/resources';
import { messageOf } from '../base/errors';
import { logRun, MlflowClient, MlflowError } from '../interop/mlflow';
import { renderRunReport } from '../report';
import type { Storage } from '../store';
import { toLoggedRun } from './mlflow-run';
import { RunFiles } from './run-files';

const LEASE_MS = 30 * 60_000;

type Settings = Record<string, string | undefined>;

/** Only a fault of storage is thrown. One of MLflow's is left for `catchUp`. */
export async function logEndedRun(storage: Storage, settings: Settings, run: Run): Promise<void> {
  await storage.unloggedRuns.add({ id: run.id, leasedUntil: 0 });
  await send(storage, settings, run).catch((error: unknown) =>
    console.warn(`Run ${run.id} is not in MLflow yet. ${messageOf(error)}`),
  );
}

/** Logs the runs that are still listed, and says why any failed. */
export async function catchUp(storage: Storage, settings: Settings, deadline: number): Promise<string[]> {
  const errors: string[] = [];
  for await (const { id } of storage.unloggedRuns.all({})) {
    if (Date.now() > deadline) break;
    try {
      const run = await storage.runs.get(id);
      if (!run) await storage.unloggedRuns.remove(id);
      else if (run.status !== 'running') await send(storage, settings, run);
    } catch (error) {
      errors.push(`Run ${id}: ${messageOf(error)}`);
      if (error instanceof MlflowError && error.isOutage) break;
    }
  }
  return errors;
}

async function send({ unloggedRuns, blobs, registry }: Storage, settings: Settings, run: Run): Promise<void> {
  let isOurs = false;
  await unloggedRuns.update(run.id, ({ leasedUntil }) => {
    isOurs = leasedUntil < Date.now();
    return isOurs ? { leasedUntil: Date.now() + LEASE_MS } : undefined;
  });
  if (!isOurs) return;
  try {
    const files = new RunFiles(blobs, run.id);
    const [recipe, details] = await Promise.all([files.readRecipe(), files.readDetails()]);
    const lineage = run.version === null ? undefined : await registry.version(run.name, run.version);
    const artifacts = { 'recipe.yaml': recipe, 'report.html': renderRunReport({ run, recipe, ...details }).html };
    await logRun(new MlflowClient(settings), run.name, toLoggedRun(run, lineage, artifacts));
  } catch (error) {
    await unloggedRuns.update(run.id, () => ({ leasedUntil: 0 }));
    throw error;
  }
  await unloggedRuns.remove(run.id);
}
