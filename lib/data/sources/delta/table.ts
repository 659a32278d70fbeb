// One version of a Delta table as a dataset, which holds all that a worker needs to read it without the log.
import { InputError } from '../../../base/errors';
import type { Dataset, FileStat, FileStore } from '../source';
import type { TablePart } from '../table-part';
import type { FileAction } from './actions';
import { vectorPath } from './deletion-vectors';
import { decodePath, EXPORT_ADVICE, IncompleteTable, readSnapshot } from './log';
import { openPart } from './part';
import { parseFields, type DeltaSchema } from './schema';

interface DeltaDataset extends Dataset {
  schema: DeltaSchema;
  /** One for each of `files`. */
  parts: { action: FileAction; vector?: FileStat }[];
}

/** With `asked`, that version and not the newest. */
export async function findVersion(store: FileStore, table: string, asked?: number): Promise<DeltaDataset | undefined> {
  try {
    return await describeVersion(store, table, asked);
  } catch (error) {
    // A version is asked for by the scoring that its commit started, and a copy may bring the log before the rest.
    throw error instanceof IncompleteTable && asked !== undefined ? new Error(error.message) : error;
  }
}

async function describeVersion(store: FileStore, table: string, asked?: number): Promise<DeltaDataset | undefined> {
  const stored = new Map((await store.list(`${table}/`)).map((file) => [file.path.slice(table.length + 1), file]));
  const snapshot = await readSnapshot(store, table, stored, asked);
  if (!snapshot) return undefined;
  const { version, id, metaData, files } = snapshot;
  if (files.length === 0) throw new InputError(`The Delta table ${table} has no rows at version ${version}.`);

  const locate = (path: string): FileStat => {
    const file = stored.get(decodePath(path));
    if (file) return file;
    if (/^([a-z][\w+.-]*:)?\//i.test(path))
      throw new InputError(
        `The Delta table ${table} names files by absolute paths, as a shallow clone does, which are not followed. ${EXPORT_ADVICE}`,
      );
    throw new IncompleteTable(
      `Version ${version} of the Delta table ${table} needs ${decodePath(path)}, which is not there. It was vacuumed, or the table was not copied whole.`,
    );
  };
  return {
    etag: id,
    version,
    files: files.map(({ path }) => locate(path)),
    schema: {
      fields: parseFields(table, metaData.schemaString),
      partitionColumns: metaData.partitionColumns,
      mapping: metaData.configuration?.['delta.columnMapping.mode']?.toLowerCase() ?? 'none',
    },
    parts: files.map((action) => {
      const path = action.deletionVector && vectorPath(action.deletionVector);
      return { action, vector: path ? locate(path) : undefined };
    }),
  };
}

export function openVersion(store: FileStore, dataset: Dataset): TablePart[] {
  const { files, parts, schema } = dataset as DeltaDataset;
  return parts.map(({ action, vector }, at) => {
    const data = store.openFile(files[at]);
    const own = { data, vector: vector && store.openFile(vector) };
    return {
      ...data,
      format: 'delta',
      open: ({ upload }) => openPart(own, action, schema, upload && at === 0 ? notesOnRounding(schema) : []),
    };
  });
}

function notesOnRounding({ fields }: DeltaSchema): string[] {
  const rounded = fields.filter(
    ({ type }) => typeof type === 'string' && /^(timestamp|decimal\((1[6-9]|[23]\d), *[1-9])/.test(type),
  );
  if (rounded.length === 0) return [];
  const names = rounded.map(({ name }) => `"${name}"`).join(', ');
  return [`The result keeps timestamps to the millisecond and decimals as doubles, which may round ${names}.`];
}
