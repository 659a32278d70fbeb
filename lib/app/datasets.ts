import { InputError, suggest } from '../base/errors';
import { findDataset } from '../data/sources';
import { isMarker } from '../data/sources/select-files';
import type { Dataset } from '../data/sources/source';
import type { Blobs } from '../store/blobs';
import { requireUsersPath } from '../store/paths';

const MOST_NEIGHBOURS = 200;

/** A path that names nothing is an InputError under the given key. */
export async function requireData(blobs: Blobs, pattern: string, key: string): Promise<Dataset> {
  requireUsersPath(pattern, key);
  const data = await findDataset(blobs, pattern);
  if (data) return data;
  const folder = pattern.includes('/') ? pattern.replace(/[^/]*\/?$/, '') : pattern;
  const neighbours = (await blobs.listPage(folder || pattern, MOST_NEIGHBOURS)).blobs
    .map(({ path }) => path)
    .filter((path) => !isMarker(path));
  throw new InputError(
    `${key}: there is no file at "${pattern}". ${suggest(pattern, neighbours) || 'Upload it first.'}`,
  );
}

/** The dataset at a path, provided that it is still the one that had this `etag`. */
export async function requireUnchanged(blobs: Blobs, pattern: string, etag: string): Promise<Dataset> {
  const data = await findDataset(blobs, pattern, etag);
  if (data?.etag === etag) return data;
  throw new InputError(
    `${pattern} was ${data ? 'replaced' : 'deleted'} before it was scored to the end.${data ? ' Its new content needs a scoring of its own, which an upload gets by itself.' : ''}`,
  );
}
