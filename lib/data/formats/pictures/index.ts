// Finds the pictures of a folder or a zip. The decoders load only once there are some.
import { buffer } from 'node:stream/consumers';
import { LRUCache } from 'lru-cache';
import { selectFiles } from '../../sources/select-files';
import type { SourceFile } from '../../types';
import { Content } from '../content';
import type { OpenFile } from '../format';
import { READ_BYTES } from '../streams';
import { Archive } from '../zip';
import { arePictures } from './names';
import type { PictureFile } from './table';

/** `whole` stands for the folder, and has its path. */
export function openFolder(whole: SourceFile, files: readonly SourceFile[]): Promise<OpenFile> {
  return open(
    whole,
    files.map((file) => ({
      origin: file.path.slice(whole.path.length),
      folder: file.path.split('/').at(-2),
      size: file.size,
      read: () => file.read(0, file.size),
    })),
  );
}

/** Nothing for a zip of anything else. */
export async function openZip(file: SourceFile): Promise<OpenFile | undefined> {
  const archive = await Archive.open(inWindows(file));
  if (['[Content_Types].xml', 'mimetype'].some((name) => archive.entries.has(name))) return undefined;
  // Some zips made on Windows have backslashes between folders.
  const pathOf = (name: string): string => name.replaceAll('\\', '/').replace(/^\.\//, '');
  const chosen = new Set(selectFiles('', [...archive.entries.keys()].map(pathOf)));
  if (!arePictures([...chosen])) return undefined;
  // In the zip's own order, in which neighbours share a read.
  const files = [...archive.entries].flatMap(([name, { bytes }]) => {
    const origin = pathOf(name);
    const read = (): Promise<Buffer> => buffer(archive.read(name));
    return chosen.has(origin) ? [{ origin, folder: origin.split('/').at(-2), size: bytes, read }] : [];
  });
  return open(file, files);
}

async function open({ path, size }: SourceFile, files: readonly PictureFile[]): Promise<OpenFile> {
  const content = await Content.open({ path, size: Math.max(1, size), read: () => Promise.resolve(Buffer.alloc(0)) });
  return (await import('./table.js')).pictureTable(content, files);
}

/** Serves many small reads from a few large ones. */
function inWindows(file: SourceFile): SourceFile {
  const windows = new LRUCache<number, Promise<Buffer>>({
    max: 3,
    memoMethod: (index) => file.read(index * READ_BYTES, Math.min(file.size, (index + 1) * READ_BYTES)),
  });
  return {
    ...file,
    async read(start, end) {
      const index = Math.floor(start / READ_BYTES);
      const from = index * READ_BYTES;
      if (end > from + READ_BYTES || end === file.size) return file.read(start, end);
      return (await windows.memo(index)).subarray(start - from, end - from);
    },
  };
}
