// Replays a Delta log up to one version: the newest whole checkpoint at or below it, then each later commit in order.
// A file is live if its last action is `add`. It is known by its path together with its deletion vector, since a
// commit that deletes rows removes a file and adds it again with another vector.
import pMap from 'p-map';
import { InputError } from '../../../base/errors';
import { readParquetRecords } from '../../parquet-records';
import type { FileStat, FileStore } from '../source';
import { actionSchema, type Action, type FileAction } from './actions';
import { DELTA_LOG, snapshotId } from './names';

export interface Snapshot {
  version: number;
  id: string;
  metaData: NonNullable<Action['metaData']>;
  /** In the order in which they were added. */
  files: FileAction[];
}

const PARALLEL_READS = 8;
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10})|\.[\da-f-]{36})?\.(?:parquet|json)$/;
const FEATURES =
  /^(columnMapping|deletionVectors|timestampNtz|v2Checkpoint|vacuumProtocolCheck|typeWidening(-preview)?)$/;
export const EXPORT_ADVICE = 'Export its rows, as with spark.read.format("delta").load(...).write.parquet(...).';

/** A table that is still being copied lacks files for a while, so this failure is one to try again. */
export class IncompleteTable extends InputError {}

/** `stored` has every file of the table, by its path within it. Nothing if the log has no such version. */
export async function readSnapshot(
  store: FileStore,
  table: string,
  stored: ReadonlyMap<string, FileStat>,
  asked?: number,
): Promise<Snapshot | undefined> {
  const { commits, checkpoints } = indexLog(stored);
  const newest = (versions: Iterable<number>): number => [...versions].reduce((a, b) => Math.max(a, b), -1);
  const version = asked ?? newest([...commits.keys(), ...checkpoints.keys()]);
  const last = commits.get(version) ?? checkpoints.get(version)?.[0];
  if (!last) return undefined;
  const start = newest([...checkpoints.keys()].filter((at) => at <= version));

  const live = new Map<string, FileAction>();
  const state: Pick<Action, 'protocol' | 'metaData'> = {};
  const apply = (actions: readonly Action[]): void => {
    for (const { remove } of actions) if (remove) live.delete(keyOf(remove));
    for (const { add, protocol, metaData } of actions) {
      if (add) live.set(keyOf(add), add);
      state.protocol = protocol ?? state.protocol;
      state.metaData = metaData ?? state.metaData;
    }
  };
  const readAll = (files: readonly FileStat[]): Promise<Action[][]> =>
    pMap(files, (file) => readActions(store, file), { concurrency: PARALLEL_READS });
  const lacking = (what: string): never => {
    throw new IncompleteTable(`The log of the Delta table ${table} lacks ${what}. Copy the table whole.`);
  };

  const checkpoint = (await readAll(checkpoints.get(start) ?? [])).flat();
  const sidecars = checkpoint.flatMap(({ sidecar }) => {
    const name = sidecar && `${DELTA_LOG}/_sidecars/${sidecar.path.split('/').pop()}`;
    return name ? [stored.get(name) ?? lacking(name)] : [];
  });
  apply([...checkpoint, ...(await readAll(sidecars)).flat()]);
  const later: FileStat[] = [];
  for (let at = start + 1; at <= version; at++) later.push(commits.get(at) ?? lacking(`commit ${at}`));
  (await readAll(later)).forEach(apply);

  const metaData = state.metaData ?? lacking('its schema');
  requireReadable(table, state.protocol ?? lacking('its protocol'), metaData.schemaString);
  return { version, id: snapshotId(version, last), metaData, files: [...live.values()] };
}

function keyOf({ path, deletionVector: vector }: FileAction): string {
  return JSON.stringify([decodePath(path), vector?.storageType, vector?.pathOrInlineDv, vector?.offset]);
}

/** The log has paths as URIs. */
export function decodePath(path: string): string {
  return path.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll('%', ''), 'hex').toString());
}

function indexLog(stored: ReadonlyMap<string, FileStat>): {
  commits: Map<number, FileStat>;
  checkpoints: Map<number, FileStat[]>;
} {
  const commits = new Map<number, FileStat>();
  const checkpoints = new Map<number, FileStat[]>();
  const begun = new Map<string, FileStat[]>();
  for (const [path, file] of stored) {
    if (!path.startsWith(`${DELTA_LOG}/`)) continue;
    const name = path.slice(DELTA_LOG.length + 1);
    if (/^\d{20}\.json$/.test(name)) commits.set(parseInt(name), file);
    const [, version, partCount] = CHECKPOINT.exec(name) ?? [];
    if (!version || file.size === 0) continue;
    const key = partCount ? version + partCount : name;
    const parts = [...(begun.get(key) ?? []), file];
    begun.set(key, parts);
    if (parts.length === Number(partCount ?? 1)) checkpoints.set(Number(version), parts);
  }
  return { commits, checkpoints };
}

async function readActions(store: FileStore, stat: FileStat): Promise<Action[]> {
  const file = store.openFile(stat);
  const rows = stat.path.endsWith('.parquet')
    ? await readParquetRecords(file)
    : (await file.read(0, file.size)).toString().split('\n');
  return rows.flatMap((row, at) => {
    if (typeof row === 'string' && row.trim() === '') return [];
    try {
      return [actionSchema.parse(typeof row === 'string' ? JSON.parse(row) : row)];
    } catch {
      throw new InputError(`${stat.path} is damaged: its action ${at + 1} cannot be read. Copy the table again.`);
    }
  });
}

function requireReadable(table: string, protocol: NonNullable<Action['protocol']>, schema: string): void {
  if (protocol.minReaderVersion > 3)
    throw new InputError(
      `The Delta table ${table} needs reader version ${protocol.minReaderVersion}, and 3 is the highest that can be read. ${EXPORT_ADVICE}`,
    );
  // Some writers declare variants for every table. That matters only where a column is one.
  const hasVariants = /"(type|elementType|keyType|valueType)"\s*:\s*"variant"/.test(schema);
  const unknown = (protocol.readerFeatures ?? []).filter(
    (name) => !FEATURES.test(name) && (hasVariants || !/^variant(Type|Shredding)(-preview)?$/.test(name)),
  );
  if (unknown.length > 0)
    throw new InputError(
      `The Delta table ${table} uses the reader feature ${unknown.join(' and ')}, which is not supported. ${EXPORT_ADVICE}`,
    );
}
