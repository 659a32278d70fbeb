// Deleting. A plan checks that nothing in flight needs the thing, and says what would go. Carrying it out removes the
// record last, so a deletion that was cut short is finished by asking for it again.
import pMap from 'p-map';
import { digest } from '../base/digest';
import { counted } from '../base/text';
import { findDataset } from '../data/sources';
import { versionOf } from '../data/sources/delta/names';
import type { FileStat } from '../data/sources/source';
import type { Storage } from '../store';
import { ConflictError } from '../store/conflict';
import { LabelFiles } from '../store/label-files';
import type { RunRecord, ScoringRecord } from '../store/records';
import { requireNoAlias } from '../store/registry';
import { destinationOf } from './claims';
import { scratchOf } from './open-scoring';
import { openResult } from './results';
import { RunFiles } from './run-files';

export interface DeletionPlan {
  removes: string[];
  keeps: string[];
  carryOut(): Promise<void>;
}

/** Files that were sent only to be scored. Any other input is a dataset of the user's, and stays. */
const UPLOAD = /^(incoming|datasets\/uploads)\//;
const PARALLEL_DELETES = 8;
const MOST_COUNTED = 1000;

export async function planScoringDeletion(storage: Storage, scoring: ScoringRecord): Promise<DeletionPlan> {
  const { blobs, scorings, metrics, resultOwners } = storage;
  const { id, model, input } = scoring;
  requireEnded('Scoring', scoring);
  const uploads = scoring.deleting ? [] : await uploadsOf(storage, scoring);
  const files = scoring.deleting ?? [...uploads, ...(await resultOf(storage, scoring))];
  return {
    removes: [`scoring ${id} and its metrics`, ...summarize(files)],
    keeps: UPLOAD.test(input) ? [] : [`its input ${input}`],
    async carryOut() {
      // From here on, no rescoring starts it again.
      const marked = await scorings.update(id, ({ status }) =>
        status === 'running' ? undefined : { deleting: files },
      );
      requireEnded('Scoring', marked);
      await pMap(files, ({ path, etag }) => blobs.delete(path, etag), { concurrency: PARALLEL_DELETES });
      await Promise.all([metrics.remove(model, { scoringId: id }), scratchOf(storage, id).remove()]);
      if (model !== '') await new LabelFiles(blobs, model).removeScored(id);
      const path = destinationOf(scoring);
      if (scoring.output && !(await blobs.stat(path))) await resultOwners.remove(digest(path));
      await scorings.remove(id);
    },
  };
}

export function planRunDeletion({ blobs, runs, metrics }: Storage, run: RunRecord): DeletionPlan {
  const { id, name, version } = run;
  requireEnded('Run', run);
  return {
    removes: [`run ${id}, its report and its metrics`],
    keeps: [...(version === null ? [] : [`version ${version} of ${name}`]), 'its training data'],
    async carryOut() {
      await Promise.all([
        blobs.deleteFolder(`runs/${id}`),
        new RunFiles(blobs, id).scratch.remove(),
        metrics.remove(name, { runId: id }),
      ]);
      await runs.remove(id);
    },
  };
}

/** Nothing, if there is no such version. */
export async function planVersionDeletion(
  storage: Storage,
  name: string,
  version: number,
): Promise<DeletionPlan | undefined> {
  const { blobs, registry, metrics } = storage;
  const lineage = (await registry.version(name, version)) ?? (await registry.withdrawn(name, version));
  if (!lineage) return undefined;
  const summary = await registry.summary(name);
  if (summary) requireNoAlias(summary, version);
  await requireIdle(storage, name, version);
  return {
    removes: [`version ${version} of ${name}, its files and its training metrics`],
    keeps: ['its run, and its scorings with their results'],
    async carryOut() {
      await registry.withdraw(name, version);
      await blobs.deleteFolder(`models/${name}/v${version}`);
      if (lineage.runId) await metrics.remove(name, { runId: lineage.runId });
      await registry.forget(name, version);
    },
  };
}

/** Nothing, if nothing is stored under this name. */
export async function planModelDeletion(storage: Storage, name: string): Promise<DeletionPlan | undefined> {
  const { blobs, registry, metrics, runs, scorings } = storage;
  const [model, isDeleting, ...pages] = await Promise.all([
    registry.describe(name),
    registry.isDeleting(name),
    runs.list({ limit: MOST_COUNTED }, { model: name }),
    scorings.list({ limit: MOST_COUNTED }, { model: name }),
  ]);
  if (!model && !isDeleting && pages.every(({ items }) => items.length === 0)) return undefined;
  await requireIdle(storage, name);
  const [runCount, scoringCount] = pages.map(
    ({ items, next }, index) => (next ? 'over ' : '') + counted(items.length, ['run', 'scoring'][index]),
  );
  return {
    removes: [
      `${name}, with ${counted(model?.versions.length ?? 0, 'version')}, its aliases and its metrics`,
      runCount,
      `${scoringCount}, with their uploads`,
      `everything in incoming/${name}/ and scored/${name}/`,
    ],
    keeps: ['its training data'],
    async carryOut() {
      await registry.withdrawModel(name);
      // Work that slipped in since the plan stops the deletion here, before anything is lost.
      await requireIdle(storage, name);
      await blobs.deleteFolder(`incoming/${name}`);
      for await (const scoring of scorings.all({ model: name }))
        await (await planScoringDeletion(storage, scoring)).carryOut();
      for await (const run of runs.all({ model: name })) await planRunDeletion(storage, run).carryOut();
      await Promise.all([
        blobs.deleteFolder(`scored/${name}`),
        blobs.deleteFolder(`models/${name}`),
        metrics.removeModel(name),
      ]);
      await registry.forgetModel(name);
    },
  };
}

function requireEnded(kind: 'Run' | 'Scoring', { id, status }: RunRecord | ScoringRecord): void {
  if (status !== 'running') return;
  throw new ConflictError(
    `${kind} ${id} is still running. ${kind === 'Run' ? 'Cancel it, or wait' : 'Wait'} for its end first.`,
  );
}

/** A run may yet promote any version of its model, or be compared with it. */
async function requireIdle({ runs, scorings }: Storage, model: string, version?: number): Promise<void> {
  for await (const run of runs.all({ model, status: 'running' })) requireEnded('Run', run);
  for await (const scoring of scorings.all({ model, status: 'running' })) {
    if (version === undefined || scoring.version === version) requireEnded('Scoring', scoring);
  }
}

/** The very files that were scored, and not newer ones at their path. */
async function uploadsOf({ blobs, runs, scorings }: Storage, { input, etag }: ScoringRecord): Promise<FileStat[]> {
  // The files of a Delta table belong to its other versions too.
  const data = UPLOAD.test(input) && versionOf(etag) === undefined ? await findDataset(blobs, input) : undefined;
  if (data?.etag !== etag) return [];
  const paths = new Set(data.files.map(({ path }) => path));
  const refuseIfRead = (reader: string, files: FileStat[] = []): void => {
    if (files.some(({ path }) => paths.has(path)))
      throw new ConflictError(`${reader} is reading ${input}. Wait for its end first.`);
  };
  for await (const other of scorings.all({ status: 'running' })) {
    if (UPLOAD.test(other.input)) refuseIfRead(`Scoring ${other.id}`, (await findDataset(blobs, other.input))?.files);
  }
  for await (const { id } of runs.all({ status: 'running' })) {
    refuseIfRead(`Run ${id}`, (await new RunFiles(blobs, id).scratch.find('data'))?.files);
  }
  return data.files;
}

/** Nothing where a later scoring has taken over the path. */
async function resultOf({ blobs }: Storage, scoring: ScoringRecord): Promise<FileStat[]> {
  // The state is read first, so that it cannot be a later result's.
  const file = scoring.output ? await blobs.stat(destinationOf(scoring)) : undefined;
  const result = file && (await openResult(blobs, scoring));
  if (!file || !result || 'gone' in result) return [];
  result.stream.on('error', () => undefined).destroy();
  return [file];
}

function summarize(files: FileStat[]): string[] {
  const paths = files.map(({ path }) => path);
  return paths.length <= 5 ? paths : [...paths.slice(0, 3), counted(paths.length - 4, 'more file'), ...paths.slice(-1)];
}
