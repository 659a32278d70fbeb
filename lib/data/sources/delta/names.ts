// What can be told of a Delta table from paths alone.
import { digest } from '../../../base/digest';
import type { FileStat } from '../source';

export const DELTA_LOG = '_delta_log';

export const commitPath = (table: string, version: number): string =>
  `${table}/${DELTA_LOG}/${String(version).padStart(20, '0')}.json`;

/** The table and the version, if the path is that of a commit. */
export function commitAt(path: string): { table: string; version: number } | undefined {
  const [, table, digits] = /^(.*)\/_delta_log\/(\d{20})\.json$/s.exec(path) ?? [];
  return digits ? { table, version: Number(digits) } : undefined;
}

/** A table that is dropped and written again counts its versions anew, so the id holds the log file's ETag too. */
export const snapshotId = (version: number, { etag }: FileStat): string => `delta-${version}-${digest(etag)}`;

export function versionOf(snapshot: string | undefined): number | undefined {
  const digits = /^delta-(\d+)-/.exec(snapshot ?? '')?.[1];
  return digits === undefined ? undefined : Number(digits);
}
