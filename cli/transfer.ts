import { readFile, stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import pMap from 'p-map';
import type { Scoring } from '../lib/api/resources';
import { openResult } from '../lib/app/results';
import { InputError } from '../lib/base/errors';
import type { Blobs } from '../lib/store/blobs';
import { digestOf, openFile, type LocalFile, type LocalInput } from './local-files';
import { showProgress } from './progress';
import type { Session } from './session';

export const DATASET_UPLOADS = 'datasets/uploads';

const PARALLEL_FILES = 4;
const ONE_REQUEST_BYTES = 8 * 2 ** 20;
const megabytes = (bytes: number): number => Math.ceil(bytes / 1e6);

/**
 * Uploads to `<folder>/<digest>/<name>`, and gives that path. Since the path follows from the content, nothing that
 * another run is reading is ever replaced, and nothing is sent twice.
 */
export async function upload(session: Session, input: LocalInput, folder: string): Promise<string> {
  const total = megabytes(input.files.reduce((sum, { stats }) => sum + stats.size, 0));
  let sent = 0;
  const advance = (bytes: number): void =>
    showProgress(`Uploading ${input.name}`, megabytes((sent += bytes)), total, 'MB');
  const [{ blobs }, digest] = await Promise.all([session.storage(), digestOf(input)]);
  advance(0);
  const send = (file: LocalFile): Promise<void> => uploadFile(blobs, file, `${folder}/${digest}/${file.name}`, advance);
  await pMap(input.files, send, { concurrency: PARALLEL_FILES });
  return `${folder}/${digest}/${input.name}`;
}

async function uploadFile(
  blobs: Blobs,
  file: LocalFile,
  path: string,
  advance: (bytes: number) => void,
): Promise<void> {
  const { size, mtimeMs } = file.stats;
  if (await blobs.stat(path)) return advance(size);
  if (size <= ONE_REQUEST_BYTES) {
    await blobs.writeOnce(path, await readFile(file.location));
    advance(size);
  } else {
    await blobs.writeStream(path, counted(openFile(file), advance), { once: true });
  }
  const now = await stat(file.location);
  if (now.size === size && now.mtimeMs === mtimeMs) return;
  await blobs.delete(path);
  throw new InputError(`${file.location} changed while it was being uploaded. Try again once it is complete.`);
}

async function* counted(pieces: AsyncIterable<Buffer>, advance: (bytes: number) => void): AsyncGenerator<Buffer> {
  for await (const piece of pieces) {
    advance(piece.length);
    yield piece;
  }
}

export async function download(session: Session, scoring: Scoring): Promise<Readable> {
  const result = await openResult((await session.storage()).blobs, scoring);
  if ('gone' in result) throw new InputError(result.gone);
  return result.stream;
}
