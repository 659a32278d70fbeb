// Databases over storage: a table is read once and staged, and a result is written back.
import { createHash, randomUUID } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { InputError, messageOf } from '../base/errors';
import { openDataset } from '../data/sources';
import { databases, type StagedDataset } from '../data/sources/database';
import { describeData, type DatabaseData, type Into } from '../data/sources/database/address';
import type { FileStat } from '../data/sources/source';
import type { SourceFile } from '../data/types';
import type { Blobs } from '../store/blobs';
import { requireData } from './datasets';

/**
 * Stages the rows in the scratch folder of a run or a scoring. Each attempt writes parts of its own and then a list of
 * them. The first list stays, so a repeat, even at the same time, gets the same rows.
 */
export async function stageRows(blobs: Blobs, ownerId: string, data: DatabaseData): Promise<StagedDataset> {
  const list = `scratch/${ownerId}/staged.json`;
  const staged = await blobs.read(list);
  if (staged) return JSON.parse(staged.toString()) as StagedDataset;

  const { readAsParquet } = await import('../data/sources/database/read.js');
  const [attempt, hash] = [randomUUID(), createHash('sha256')];
  const files: FileStat[] = [];
  for await (const part of readAsParquet(data)) {
    const [path, bytes] = [`scratch/${ownerId}/staged-${attempt}-${files.length}.parquet`, await readFile(part)];
    hash.update(bytes);
    await blobs.write(path, bytes);
    files.push(await requireBlob(blobs, path));
  }
  const etag = hash.digest('hex').slice(0, 24);
  const dataset: StagedDataset = { source: databases.name, etag, files, label: describeData(data) };
  await blobs.writeOnce(list, JSON.stringify(dataset));
  return stageRows(blobs, ownerId, data);
}

/** For work that ends within its request. */
export async function withData<Result>(
  blobs: Blobs,
  data: string | DatabaseData,
  use: (files: SourceFile[]) => Promise<Result>,
): Promise<Result> {
  if (typeof data === 'string') return use(await openDataset(blobs, await requireData(blobs, data, 'data')));
  const ownerId = randomUUID();
  try {
    return await use(await openDataset(blobs, await stageRows(blobs, ownerId, data)));
  } finally {
    await blobs.deleteFolder(`scratch/${ownerId}`);
  }
}

/** Whatever happens, the rows under one `writeId` are added once at most. */
export async function writeResultInto(blobs: Blobs, into: Into, writeId: string, path: string): Promise<void> {
  const file = blobs.openFile(await requireBlob(blobs, path));
  // A repeat of the same activity commits the result again, which changes its ETag.
  const read: SourceFile['read'] = (start, end) =>
    file.read(start, end).catch((error: unknown) => {
      throw error instanceof InputError ? new Error(messageOf(error)) : error;
    });
  await (await import('../data/sources/database/write.js')).writeInto(into, writeId, { ...file, read });
}

async function requireBlob(blobs: Blobs, path: string): Promise<FileStat> {
  const file = await blobs.stat(path);
  if (!file) throw new Error(`${path} is not in storage.`);
  return file;
}
