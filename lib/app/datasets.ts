import { InputError, suggest } from '../base/errors';
import type { OutputShape } from '../data/sinks/output-shape';
import { findDataset } from '../data/sources';
import type { DatabaseData, Into } from '../data/sources/database/address';
import { settingsOf } from '../data/sources/database/settings';
import { isMarker } from '../data/sources/select-files';
import type { Dataset } from '../data/sources/source';
import type { Blobs } from '../store/blobs';
import { requireUsersPath, splitPath } from '../store/paths';

const MOST_NEIGHBOURS = 200;

/** A path that names nothing is an InputError under the given key. */
export async function requireData(blobs: Blobs, pattern: string, key: string): Promise<Dataset> {
  requireUsersPath(pattern, key);
  // Refused here, it is named as the user wrote it, and not by where a source looks.
  splitPath(pattern);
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

/** A database is not read until the work starts, and may differ each time, so its dataset has the work's id and no files. */
export async function claimData(blobs: Blobs, data: string | DatabaseData, workId: string): Promise<Dataset> {
  if (typeof data === 'string') return requireData(blobs, data, 'data');
  settingsOf(data.connection);
  return { etag: workId, files: [] };
}

/** The dataset at a path, provided that it is still the one that had this `etag`. */
export async function requireUnchanged(blobs: Blobs, pattern: string, etag: string): Promise<Dataset> {
  const data = await findDataset(blobs, pattern, etag);
  if (data?.etag === etag) return data;
  throw new InputError(
    `${pattern} was ${data ? 'replaced' : 'deleted'} before it was scored to the end.${data ? ' Its new content needs a scoring of its own, which an upload gets by itself.' : ''}`,
  );
}

/** A result on its way into a table is Parquet, which gives each column its type. */
export function shapeForTable({ connection }: Into, asked: OutputShape | undefined): OutputShape {
  settingsOf(connection);
  if (asked?.format && asked.format !== 'parquet')
    throw new InputError('format: with into, the stored result is Parquet. Leave format out.');
  return { ...asked, format: 'parquet' };
}
