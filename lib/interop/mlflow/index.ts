// Logs a run and its children so that a repeat adds only what is missing. Each is found again by a tag, and is ended
// last, so one that has ended is complete.
import { MlflowError, type MlflowClient } from './client';
import { inBatches, keyOf, shortened, VALUE_BYTES, type Entry, type Kind } from './limits';

export { MlflowClient, MlflowError } from './client';

export interface LoggedRun {
  /** Unique in its experiment, and free of quotes. */
  key: string;
  name: string;
  status: 'FINISHED' | 'FAILED' | 'KILLED';
  /** In epoch milliseconds. */
  start: number;
  end: number;
  /** Null and undefined are left out, and so is a metric that is not finite. */
  params: Record<string, unknown>;
  tags: Record<string, unknown>;
  metrics: Record<string, number | null>;
  artifacts?: Record<string, string>;
  children?: LoggedRun[];
}

interface StoredRun {
  info: { run_id: string; status: string; artifact_uri: string; lifecycle_stage: string };
  data?: Partial<Record<Kind, Entry[]>>;
}

const KEY_TAG = 'fanfold.key';

export async function logRun(client: MlflowClient, experiment: string, run: LoggedRun): Promise<void> {
  await logInto(client, await experimentId(client, experiment), run);
}

async function experimentId(client: MlflowClient, name: string): Promise<string> {
  const find = async (): Promise<string> =>
    (await client.get<{ experiment: { experiment_id: string } }>('experiments/get-by-name', { experiment_name: name }))
      .experiment.experiment_id;
  const create = async (): Promise<string> =>
    (await client.post<{ experiment_id: string }>('experiments/create', { name })).experiment_id;
  const on = (code: string, next: () => Promise<string>) => (error: unknown) => {
    if (error instanceof MlflowError && error.code === code) return next();
    throw error;
  };
  return find().catch(on('RESOURCE_DOES_NOT_EXIST', create)).catch(on('RESOURCE_ALREADY_EXISTS', find));
}

async function logInto(client: MlflowClient, experiment: string, run: LoggedRun, parent?: string): Promise<void> {
  const { info, data = {} } = await findOrCreate(client, experiment, run, parent);
  if (info.status !== 'RUNNING' || info.lifecycle_stage === 'deleted') return;
  const { run_id } = info;
  const tags = { ...run.tags };
  for (const [name, text] of Object.entries(run.artifacts ?? {}))
    if (!(await client.putArtifact(info.artifact_uri, name, text)))
      tags['fanfold.artifacts'] = 'Not logged: the tracking server does not serve the artifacts of this experiment.';

  const missing = (kind: Kind, entries: Entry[]): Entry[] =>
    entries.filter(({ key }) => !data[kind]?.some((stored) => stored.key === key));
  const metrics = Object.entries(run.metrics).flatMap(([name, value]) =>
    value !== null && Number.isFinite(value) ? [{ key: keyOf(name), value, timestamp: run.end, step: 0 }] : [],
  );
  const batches = inBatches({
    params: missing('params', textEntries(run.params, VALUE_BYTES.params)),
    tags: missing('tags', textEntries(tags, VALUE_BYTES.tags)),
    metrics: missing('metrics', metrics),
  });
  for (const batch of batches) await client.post('runs/log-batch', { run_id, ...batch });
  for (const child of run.children ?? []) await logInto(client, experiment, child, run_id);
  await client.post('runs/update', { run_id, status: run.status, end_time: run.end });
}

async function findOrCreate(
  client: MlflowClient,
  experiment: string,
  run: LoggedRun,
  parent?: string,
): Promise<StoredRun> {
  const search = {
    experiment_ids: [experiment],
    filter: `tags.\`${KEY_TAG}\` = '${run.key}'`,
    run_view_type: 'ALL',
    max_results: 1,
  };
  const { runs = [] } = await client.post<{ runs?: StoredRun[] }>('runs/search', search);
  if (runs.length > 0) return runs[0];
  const tags = textEntries(
    { [KEY_TAG]: run.key, 'mlflow.parentRunId': parent, 'mlflow.source.name': 'fanfold' },
    VALUE_BYTES.tags,
  );
  const created = { experiment_id: experiment, run_name: shortened(run.name, 250), start_time: run.start, tags };
  return (await client.post<{ run: StoredRun }>('runs/create', created)).run;
}

function textEntries(values: Record<string, unknown>, bytes: number): Entry[] {
  return Object.entries(values)
    .filter(([, value]) => value != null)
    .map(([name, value]) => ({
      key: keyOf(name),
      value: shortened(typeof value === 'string' ? value : JSON.stringify(value), bytes),
    }));
}
