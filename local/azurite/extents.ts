import { randomUUID } from 'node:crypto';
import { createWriteStream, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { IncomingMessage } from 'node:http';
import path from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

/** Azurite's reference to a stretch of content. */
interface Chunk {
  id: string;
  offset: number;
  count: number;
}

const PIECE_BYTES = 2 ** 20;
/** Time for a request to record the content that it has just written. */
const RECORDING_MS = 30_000;

/**
 * The content of blobs, blocks and messages, one file for each write. Azurite's own store packs many writes into a
 * file, where one small model would keep a whole run's scratch data on disk.
 */
export class Extents {
  /** When each file was complete. */
  private readonly files: Map<string, number>;
  /** The request that staged each block for which no hash was sent. */
  private readonly unhashed = new WeakMap<Chunk, string>();

  constructor(
    private readonly folder: string,
    private readonly onDiskFault: (error: Error) => void,
  ) {
    mkdirSync(folder, { recursive: true });
    this.files = new Map(readdirSync(folder).map((id) => [id, 0]));
  }

  async appendExtent(content: Buffer | Readable, requestId: string): Promise<Chunk> {
    const id = randomUUID();
    const file = createWriteStream(path.join(this.folder, id), { flush: true, highWaterMark: PIECE_BYTES });
    try {
      await pipeline(Buffer.isBuffer(content) ? [content] : content, file);
    } catch (error) {
      // The client would see only a broken connection, and try again for ever.
      if (['ENOSPC', 'EDQUOT', 'EROFS'].includes((error as NodeJS.ErrnoException).code ?? '')) {
        rmSync(path.join(this.folder, id), { force: true });
        this.onDiskFault(error as Error);
      }
      throw error;
    } finally {
      this.files.set(id, Date.now());
    }
    const chunk = { id, offset: 0, count: file.bytesWritten };
    if (isBlockWithoutHash(content)) this.unhashed.set(chunk, requestId);
    return chunk;
  }

  /** Azurite reads each block back to hash it, even with no hash to compare. That reading gets nothing. */
  readExtent(chunk: Chunk | undefined, requestId = ''): Promise<Readable> {
    return this.readExtents(chunk && this.unhashed.get(chunk) !== requestId ? [chunk] : []);
  }

  /** `count` bytes from `offset` of the chunks laid end to end. */
  readExtents(chunks: Chunk[], offset = 0, count = Infinity): Promise<Readable> {
    return Promise.resolve(Readable.from(this.pieces(chunks, offset, offset + count), { objectMode: false }));
  }

  /** Deletes the files that the saved metadata does not mention. */
  sweep(metadata: string[], { isLast }: { isLast: boolean }): void {
    const mentioned = new Set(metadata.flatMap((text) => text.match(/(?<="id":")[\da-f-]{36}/g) ?? []));
    for (const [id, writtenAt] of this.files) {
      if (mentioned.has(id) || (!isLast && Date.now() - writtenAt < RECORDING_MS)) continue;
      rmSync(path.join(this.folder, id), { force: true });
      this.files.delete(id);
    }
  }

  private async *pieces(chunks: Chunk[], start: number, end: number): AsyncGenerator<Buffer> {
    let base = 0;
    for (const { id, offset, count } of chunks) {
      const last = Math.min(count, end - base);
      for (let at = Math.max(0, start - base); at < last; at += PIECE_BYTES) {
        yield await this.read(id, offset + at, Math.min(PIECE_BYTES, last - at));
      }
      base += count;
    }
  }

  // No file stays open between pieces, since Azurite drops a download that its client gives up without closing it.
  private async read(id: string, position: number, length: number): Promise<Buffer> {
    const file = await open(path.join(this.folder, id));
    try {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
      if (bytesRead < length) throw new Error(`The content file ${id} is cut short.`);
      return buffer;
    } finally {
      await file.close();
    }
  }
}

function isBlockWithoutHash(content: Buffer | Readable): boolean {
  if (!(content instanceof IncomingMessage)) return false;
  const hasHash = Object.keys(content.headers).some((name) => name.endsWith('content-md5'));
  return !hasHash && new URL(content.url ?? '', 'http://127.0.0.1').searchParams.get('comp') === 'block';
}
