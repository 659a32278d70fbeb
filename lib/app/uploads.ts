// What an upload to `incoming` asks to have scored: itself, or, for a commit of a Delta table, that version of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { commitAt, commitPath, snapshotId } from '../data/sources/delta/names';
import { deltaTableOf } from '../data/sources/select-files';
import type { FileStat } from '../data/sources/source';
import type { Storage } from '../store';
import type { Blobs } from '../store/blobs';
import { modelOfUpload, type Claim } from './claims';

type Asked = Pick<Claim, 'model' | 'input' | 'etag'>;

/** How Spark and delta-rs name a part, of a Delta table or of a plain folder. */
const WRITERS_PART = /\/part-\d+-[\da-f]{8}-[\da-f-]{27}[^/]*\.parquet$/;
const FIRST_COMMIT_WAIT_MS = 20_000;
const POLL_MS = 1000;

/** For an upload that has just arrived. */
export async function askedByArrival(storage: Storage, upload: FileStat): Promise<Asked | undefined> {
  if (WRITERS_PART.test(upload.path)) await awaitWritersEnd(storage.blobs, upload.path);
  return askedBy(storage, upload);
}

/** For one that a listing shows. Of a table's history, only the newest version is scored again. */
export async function askedByListing(storage: Storage, upload: FileStat): Promise<Asked | undefined> {
  const commit = commitAt(upload.path);
  if (commit && (await storage.blobs.stat(commitPath(commit.table, commit.version + 1)))) return undefined;
  return askedBy(storage, upload);
}

async function askedBy(storage: Storage, upload: FileStat): Promise<Asked | undefined> {
  const { path, etag } = upload;
  const commit = commitAt(path);
  if (commit)
    return { model: commit.table.split('/')[1] ?? '', input: commit.table, etag: snapshotId(commit.version, upload) };
  if (/\/deletion_vector_[\da-f-]{36}\.bin$/.test(path) || (await isInTable(storage.blobs, path))) return undefined;
  const model = await modelOfUpload(storage, upload);
  return model === undefined ? undefined : { model, input: path, etag };
}

async function isInTable(blobs: Blobs, path: string): Promise<boolean> {
  const hasFolder = async (folder: string): Promise<boolean> =>
    (await blobs.listPage(`${folder}/`, 1)).blobs.length > 0;
  return (await deltaTableOf([path], hasFolder)) !== undefined;
}

/** The parts of a table's first version come before its log, and look like those of a plain folder until then. */
async function awaitWritersEnd(blobs: Blobs, path: string): Promise<void> {
  const marker = path.replace(/(\/[^/]*=[^/]*)*\/[^/]*$/, '/_SUCCESS');
  const hasEnded = async (): Promise<boolean> => (await isInTable(blobs, path)) || !!(await blobs.stat(marker));
  if (await hasEnded()) return;
  const deadline = Math.min(Date.now(), (await blobs.modifiedAt(path)) ?? 0) + FIRST_COMMIT_WAIT_MS;
  while (Date.now() < deadline && !(await hasEnded())) await sleep(POLL_MS);
}
