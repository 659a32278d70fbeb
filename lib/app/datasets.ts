import { InputError, suggest } from '../base/errors';
import { isMarker, listingPrefix, refuseDeltaTables, selectFiles } from '../data/sources/select-files';
import type { Blobs, BlobStat } from '../store/blobs';
import { digest } from '../store/keys';

/** The files that a path names, as they were at one moment. */
export interface DataFiles {
  files: BlobStat[];
  /** The one file's ETag, or a digest of those of a folder or glob. */
  etag: string;
}

const MOST_NEIGHBOURS = 200;

/** Resolves container/path, which may name a file, a folder or a glob. */
async function findData(blobs: Blobs, pattern: string): Promise<DataFiles | undefined> {
  const file = await blobs.stat(pattern);
  // An account with a hierarchical namespace shows a folder as an empty blob.
  if (file && file.size > 0) return { files: [file], etag: file.etag };
  const listed = await blobs.list(listingPrefix(pattern));
  const chosen = new Set(
    selectFiles(
      pattern,
      listed.filter(({ size }) => size > 0).map(({ path }) => path),
    ),
  );
  const files = listed.filter(({ path }) => chosen.has(path));
  if (files.length > 0) return { files, etag: digest(files) };
  return file && { files: [file], etag: file.etag };
}

async function findTable(blobs: Blobs, pattern: string): Promise<DataFiles | undefined> {
  const data = await findData(blobs, pattern);
  await refuseDeltaTables(
    data?.files.map(({ path }) => path) ?? [],
    async (folder) => (await blobs.listPage(`${folder}/`, 1)).blobs.length > 0,
  );
  return data;
}

/** As `findData`, but a path that names nothing is an InputError under the given key. */
export async function requireData(blobs: Blobs, pattern: string, key: string): Promise<DataFiles> {
  const data = await findTable(blobs, pattern);
  if (data) return data;
  const folder = pattern.includes('/') ? pattern.replace(/[^/]*\/?$/, '') : pattern;
  const neighbours = (await blobs.listPage(folder || pattern, MOST_NEIGHBOURS)).blobs
    .map(({ path }) => path)
    .filter((path) => !isMarker(path));
  throw new InputError(
    `${key}: there is no file at "${pattern}". ${suggest(pattern, neighbours) || 'Upload it first.'}`,
  );
}

/** The files at a path, provided that they are still the ones that had this `etag`. */
export async function requireUnchanged(blobs: Blobs, pattern: string, etag: string): Promise<BlobStat[]> {
  const data = await findTable(blobs, pattern);
  if (data?.etag === etag) return data.files;
  throw new InputError(
    `${pattern} was ${data ? 'replaced' : 'deleted'} before it was scored to the end.${data ? ' Its new content needs a scoring of its own, which an upload gets by itself.' : ''}`,
  );
}
