// The user's own files: what a command reads, and how it writes a result.
import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, rmSync, type Stats } from 'node:fs';
import { access, constants, mkdir, readdir, realpath, rename, stat } from 'node:fs/promises';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InputError, messageOf, suggest } from '../lib/base/errors';
import { isLocalDeltaTable, refuseLocalDeltaTables } from '../lib/data/sources/local-files';

export interface LocalFile {
  location: string;
  /** From the input's own name down, with `/` between folders. */
  name: string;
  stats: Stats;
}

/** A file, or a folder with all the files beneath it. */
export interface LocalInput {
  location: string;
  name: string;
  isFolder: boolean;
  files: LocalFile[];
}

const PIECE_BYTES = 4 * 2 ** 20;
const REASONS: Record<string, string> = {
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EISDIR: 'it is a folder',
  EEXIST: 'a part of its path is a file',
  ENOTDIR: 'a part of its path is a file',
  ENOSPC: 'the disk is full',
  EROFS: 'the disk is read-only',
};

const reasonOf = (error: unknown): string => REASONS[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
const statIfThere = (location: string): Promise<Stats | undefined> => stat(location).catch(() => undefined);

/** The result of reading `location`, or else an error that says what is wrong with it. */
export async function reading<Result>(location: string, read: Promise<Result>): Promise<Result> {
  try {
    return await read;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT')
      throw new InputError(`Cannot read ${location}: ${reasonOf(error)}.`);
    const hint = suggest(path.basename(location), await readdir(path.dirname(location)).catch(() => []));
    throw new InputError(`There is no file or folder ${location}.${hint.endsWith('?') ? ` ${hint}` : ''}`);
  }
}

export async function findInput(location: string): Promise<LocalInput> {
  const name = path.basename(path.resolve(location));
  const files = await filesAt(location, name, new Set());
  if (files.length === 0) throw new InputError(`The folder ${location} has no files.`);
  // Only here can it be seen that a part or a partition belongs to a table.
  if (!(await isLocalDeltaTable(location))) await refuseLocalDeltaTables(files.map((file) => file.location));
  return { location, name, isFolder: files[0].name !== name, files };
}

async function filesAt(location: string, name: string, ancestors: Set<string>): Promise<LocalFile[]> {
  const stats = await reading(location, stat(location));
  await reading(location, access(location, constants.R_OK));
  if (stats.isFile()) return [{ location, name, stats }];
  if (!stats.isDirectory())
    throw new InputError(`${location} is a pipe or a device. Save its content to a file first.`);
  const real = await realpath(location);
  if (ancestors.has(real)) return [];
  const files: LocalFile[][] = [];
  // Such entries are never data, and may well be `.git` or this command's own state.
  for (const entry of (await readdir(location)).filter((entry) => !entry.startsWith('.')).sort()) {
    files.push(await filesAt(path.join(location, entry), `${name}/${entry}`, new Set([...ancestors, real])));
  }
  return files.flat();
}

export const openFile = ({ location }: Pick<LocalFile, 'location'>): Readable =>
  createReadStream(location, { highWaterMark: PIECE_BYTES });

/** Of the names and the content. */
export async function digestOf({ files }: LocalInput): Promise<string> {
  const hash = createHash('sha256');
  for (const file of files) {
    hash.update(JSON.stringify([file.name, file.stats.size]));
    for await (const piece of openFile(file)) hash.update(piece as Buffer);
  }
  return hash.digest('hex').slice(0, 16);
}

/** Refuses, before any work is done, a place that cannot be written or that is one of the command's inputs. */
export async function checkOutput(location: string, inputs: string[]): Promise<void> {
  const existing = await statIfThere(location);
  if (existing?.isDirectory() || /[/\\]$/.test(location)) throw new InputError(`${location} is a folder. Name a file.`);
  if (existing && !existing.isFile()) return;
  const target = await resolveLinks(path.resolve(location));
  for (const input of inputs) {
    const own = await resolveLinks(path.resolve(input));
    if (target !== own && !target.startsWith(own + path.sep)) continue;
    throw new InputError(
      `${location} is ${target === own ? 'the input' : 'inside the input folder'}. Write somewhere else.`,
    );
  }
  await writing(location, async () => {
    await mkdir(path.dirname(target), { recursive: true });
    await access(path.dirname(target), constants.W_OK);
  });
}

/** The file appears whole, or stays as it was. */
export async function writeWhole(location: string, content: Readable | string): Promise<void> {
  const source = typeof content === 'string' ? [content] : content;
  const existing = await statIfThere(location);
  if (existing && !existing.isFile()) return writing(location, () => pipeline(source, createWriteStream(location)));
  const target = await resolveLinks(path.resolve(location));
  const partial = path.join(path.dirname(target), `.fanfold-${randomUUID()}.partial`);
  const discard = (): void => rmSync(partial, { force: true });
  process.once('exit', discard);
  await writing(location, async () => {
    await mkdir(path.dirname(target), { recursive: true });
    await pipeline(source, createWriteStream(partial, { mode: existing?.mode, highWaterMark: PIECE_BYTES }));
    await rename(partial, target);
  });
  process.off('exit', discard);
}

async function writing(location: string, write: () => Promise<void>): Promise<void> {
  try {
    await write();
  } catch (error) {
    throw new InputError(`Cannot write ${location}: ${reasonOf(error)}.`);
  }
}

/** As far as the path exists. */
async function resolveLinks(location: string): Promise<string> {
  const [folder, name] = [path.dirname(location), path.basename(location)];
  return realpath(location).catch(async () => (name ? path.join(await resolveLinks(folder), name) : location));
}
