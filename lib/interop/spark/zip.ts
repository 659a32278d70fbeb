import { buffer } from 'node:stream/consumers';
import { InputError } from '../../base/errors';
import { memoryFile } from '../../data';
import { Archive } from '../../data/formats/zip';
import { describeBytes } from '../../data/limits';
import type { SourceFile } from '../../data/types';

export const MOST_MODEL_BYTES = 256 * 2 ** 20;
const MOST_ENTRIES = 100_000;

export async function isZip(file: SourceFile): Promise<boolean> {
  return /\.zip$/i.test(file.path) || (await file.read(0, 4)).toString('latin1') === 'PK\x03\x04';
}

/** The wanted files of a zip, in memory, under the zip's own path. */
export async function unzip(zip: SourceFile, isWanted: (path: string) => boolean): Promise<SourceFile[]> {
  const tooLarge = new InputError(
    `${zip.path} holds more than ${describeBytes(MOST_MODEL_BYTES)} or ${MOST_ENTRIES} files, too much for a model.`,
  );
  if (zip.size > MOST_MODEL_BYTES) throw tooLarge;
  // A model is many small files, which one read serves best.
  const archive = await Archive.open(memoryFile(zip.path, await zip.read(0, zip.size)));
  const pathOf = (name: string): string => `${zip.path}/${name.replaceAll('\\', '/')}`;
  const wanted = [...archive.entries].filter(([name]) => isWanted(pathOf(name)));
  const unpackedBytes = wanted.reduce((sum, [, { bytes, packedBytes }]) => sum + Math.max(bytes, packedBytes), 0);
  if (archive.entries.size > MOST_ENTRIES || unpackedBytes > MOST_MODEL_BYTES) throw tooLarge;
  const files: SourceFile[] = [];
  for (const [name] of wanted) files.push(memoryFile(pathOf(name), await buffer(archive.read(name))));
  return files;
}
