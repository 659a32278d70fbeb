import { open, readdir, stat } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { InputError } from '../../base/errors';
import type { SourceFile } from '../types';
import { listingPrefix, refuseDeltaTables, selectFiles } from './select-files';

export function memoryFile(path: string, bytes: Uint8Array | string): SourceFile {
  const held =
    typeof bytes === 'string' ? Buffer.from(bytes) : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return { path, size: held.length, read: (start, end) => Promise.resolve(held.subarray(start, end)) };
}

/** The data files that a file name, a folder or a glob on this machine stands for. */
export async function localFiles(pathOrGlob: string): Promise<SourceFile[]> {
  const files = await findFiles(pathOrGlob);
  await refuseLocalDeltaTables(files.map(({ path }) => path));
  return files;
}

export function refuseLocalDeltaTables(paths: readonly string[]): Promise<void> {
  return refuseDeltaTables(
    paths.map((path) => withSlashes(resolve(path))),
    (folder) =>
      stat(folder).then(
        (found) => found.isDirectory(),
        () => false,
      ),
  );
}

async function findFiles(pathOrGlob: string): Promise<SourceFile[]> {
  const pattern = withSlashes(pathOrGlob);
  const named = await stat(pattern).catch(() => undefined);
  if (named?.isFile()) return [diskFile(pattern, named.size)];

  const prefix = named ? pattern.replace(/\/?$/, '/') : listingPrefix(pattern);
  const folder = prefix.slice(0, prefix.lastIndexOf('/') + 1);
  const recursive = named !== undefined || prefix !== pattern;
  const entries = await readdir(folder || '.', { recursive }).catch(() => []);
  const paths = entries.map((entry) => folder + withSlashes(entry));
  const files: SourceFile[] = [];
  for (const path of selectFiles(pattern, paths)) {
    const found = await stat(path);
    if (found.isFile()) files.push(diskFile(path, found.size));
  }
  if (files.length > 0) return files;
  throw new InputError(named ? `The folder ${pathOrGlob} holds no data files.` : `There is no file ${pathOrGlob}.`);
}

function withSlashes(path: string): string {
  return path.replaceAll(sep, '/');
}

function diskFile(path: string, size: number): SourceFile {
  return {
    path,
    size,
    async read(start, end) {
      const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, size) - start));
      const handle = await open(path);
      try {
        for (let filled = 0; filled < bytes.length;) {
          const { bytesRead } = await handle.read(bytes, filled, bytes.length - filled, start + filled);
          if (bytesRead === 0) throw new InputError(`${path} became shorter while it was read.`);
          filled += bytesRead;
        }
        return bytes;
      } finally {
        await handle.close();
      }
    },
  };
}
