// The predictions that a model with a key has served and the labels that came for them, as gzipped lines.
import { randomUUID } from 'node:crypto';
import { pipeline } from 'node:stream';
import { createGunzip, gzipSync } from 'node:zlib';
import type { LabelHistory } from '../api/labels';
import type { FileStat } from '../data/sources/source';
import type { Blobs } from './blobs';
import { FORMAT_VERSION, readStamped } from './format';

const PIECE_BYTES = 2 ** 17;

/** Packed pieces may follow each other in one file. */
export const packLines = (text: string): Buffer => gzipSync(text, { level: 1 });

export class LabelFiles {
  private readonly folder: string;

  constructor(
    private readonly blobs: Blobs,
    name: string,
  ) {
    this.folder = `models/${name}/late-labels`;
  }

  /** Their names sort in the order of `position`. */
  addScored(scoringId: string, position: number[], lines: string): Promise<void> {
    const name = position.map((count) => String(count).padStart(6, '0')).join('.');
    return this.blobs.write(`${this.folder}/scored/${scoringId}/${name}`, packLines(lines));
  }

  scored(scoringId: string): Promise<FileStat[]> {
    return this.blobs.list(`${this.folder}/scored/${scoringId}/`);
  }

  removeScored(scoringId: string): Promise<void> {
    return this.blobs.deleteFolder(`${this.folder}/scored/${scoringId}`);
  }

  addLive(version: number, lines: string): Promise<void> {
    return this.blobs.write(
      `${this.folder}/live/${new Date().toISOString()}_${version}_${randomUUID()}`,
      packLines(lines),
    );
  }

  async live(): Promise<{ file: FileStat; servedAt: string; version: number }[]> {
    const prefix = `${this.folder}/live/`;
    return (await this.blobs.list(prefix)).map((file) => {
      const [servedAt, version] = file.path.slice(prefix.length).split('_');
      return { file, servedAt, version: Number(version) };
    });
  }

  /** `keyId` tells one choice of key columns from another, and `id` is a digest of the content. */
  addLabels(keyId: string, id: string, packed: AsyncIterable<Uint8Array>): Promise<void> {
    return this.blobs.writeStream(`${this.folder}/labels/${keyId}/${new Date().toISOString()}_${id}`, packed);
  }

  /** The oldest first. */
  async labels(keyId: string): Promise<(FileStat & { id: string })[]> {
    const files = await this.blobs.list(`${this.folder}/labels/${keyId}/`);
    return files.map((file) => ({ ...file, id: file.path.slice(file.path.lastIndexOf('_') + 1) }));
  }

  /** A file's text, in pieces of whole lines. Nothing if it has been deleted. */
  async *read({ path }: FileStat): AsyncGenerator<string> {
    const blob = await this.blobs.openStream(path);
    if (!blob) return;
    let rest = '';
    const unpacked = pipeline(blob.stream, createGunzip({ chunkSize: PIECE_BYTES }), () => undefined);
    for await (const piece of unpacked.setEncoding('utf8') as AsyncIterable<string>) {
      const text = rest + piece;
      const end = text.lastIndexOf('\n') + 1;
      rest = text.slice(end);
      yield text.slice(0, end);
    }
  }

  async history(): Promise<LabelHistory> {
    const bytes = await this.blobs.read(`${this.folder}/history.json`);
    if (!bytes) return { files: 0, versions: [], days: [] };
    const { formatVersion, ...history } = JSON.parse(bytes.toString()) as LabelHistory & { formatVersion: number };
    return readStamped(this.folder, formatVersion, history);
  }

  saveHistory(history: LabelHistory): Promise<void> {
    return this.blobs.write(
      `${this.folder}/history.json`,
      JSON.stringify({ formatVersion: FORMAT_VERSION, ...history }),
    );
  }
}
