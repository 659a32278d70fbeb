// A file's bytes without their wrapping: gzip is undone, a byte-order mark dropped, and UTF-16 turned into UTF-8.
import { Readable, type Transform } from 'node:stream';
import { finished } from 'node:stream/promises';
import { createGunzip, createGzip } from 'node:zlib';
import { InputError, messageOf } from '../../mllib/core/errors';
import { DATA_LIMITS, describeBytes } from '../limits';
import { memoryFile } from '../local-files';
import type { SourceFile } from '../types';
import type { Blocks } from './blocks';

const PROBE_BYTES = 2 ** 16;
/** Above 4 MB, since Azurite hashes every smaller range. */
const READ_BYTES = 5 * 2 ** 20;

type WideEncoding = 'utf-16le' | 'utf-16be';

export class Content {
  /** Bytes of content for each byte of the file, as far as it has been read. */
  private growth = 1;

  private constructor(
    readonly file: SourceFile,
    /** The first bytes after gzip, to tell the format by. */
    readonly signature: Buffer,
    readonly isGzip: boolean,
    readonly wide: WideEncoding | undefined,
    private readonly bomBytes: number,
  ) {}

  static async open(file: SourceFile): Promise<Content> {
    let start = await file.read(0, Math.min(file.size, 512));
    const isGzip = start[0] === 0x1f && start[1] === 0x8b;
    if (isGzip) start = await take(inflate(file, readRange(file, 0, file.size, PROBE_BYTES), createGunzip()), 512);
    const signature = Buffer.from(start.subarray(0, 512));
    const bom = /^(efbbbf|fffe|feff)?/.exec(signature.toString('hex', 0, 3))?.[0] ?? '';
    const marked = bom === 'fffe' ? 'utf-16le' : bom === 'feff' ? 'utf-16be' : undefined;
    return new Content(file, signature, isGzip, marked ?? unmarkedUtf16(signature), bom.length / 2);
  }

  /** Whether the content can be read from the middle. */
  get isSeekable(): boolean {
    return !this.isGzip && !this.wide;
  }

  /** The content's length, if it is seekable. */
  get size(): number {
    return this.file.size - this.bomBytes;
  }

  progressAt(offset: number): number {
    return Math.min(1, offset / this.growth / this.size);
  }

  /** The content from `start` on. Reads are large up to `likelyEnd`, and small after it. */
  async *chunks(start: number = 0, likelyEnd: number = Infinity): AsyncGenerator<Buffer> {
    const { file, bomBytes } = this;
    if (this.isSeekable) {
      const border = Math.min(file.size, bomBytes + likelyEnd);
      yield* readRange(file, bomBytes + start, border, READ_BYTES);
      yield* readRange(file, border, file.size, PROBE_BYTES, false);
      return;
    }
    const gunzip = this.isGzip ? createGunzip({ chunkSize: 2 ** 20 }) : undefined;
    const stored = readRange(file, 0, file.size, Math.min(likelyEnd, READ_BYTES));
    const decoder = this.wide && new TextDecoder(this.wide, { ignoreBOM: true });
    let [unpacked, given] = [0, 0];
    for await (const chunk of gunzip ? inflate(file, stored, gunzip) : stored) {
      const bytes = chunk.subarray(Math.max(0, bomBytes - unpacked));
      const text = decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes;
      unpacked += chunk.length;
      given += text.length;
      this.growth = given / Math.max(1, Math.min(gunzip?.bytesWritten ?? unpacked, file.size)) || 1;
      const wanted = text.subarray(Math.max(0, text.length - (given - start)));
      if (wanted.length > 0) yield wanted;
    }
  }

  /** The start of the content, up to `length` bytes. Shorter only if that is all of it. */
  async head(length: number): Promise<Buffer> {
    if (this.isSeekable) return this.file.read(this.bomBytes, Math.min(this.file.size, this.bomBytes + length));
    return (await take(this.chunks(0, length), length)).subarray(0, length);
  }

  /** The file to read a binary format from, by ranges. */
  async unpacked(): Promise<SourceFile> {
    if (!this.isGzip) return this.file;
    const bytes = await this.head(DATA_LIMITS.heldBytes);
    if (bytes.length < DATA_LIMITS.heldBytes) return memoryFile(this.file.path, bytes);
    throw new InputError(
      `${this.file.path} unpacks to more than the limit of ${describeBytes(DATA_LIMITS.heldBytes)} for a gzipped file that is not text. Upload it without gzip.`,
    );
  }

  /** Runs `produce`, wrapping what it writes as this file is wrapped. Gzip streams that follow each other are one file. */
  async writeAlike(
    blocks: Blocks,
    isStart: boolean,
    produce: (write: (bytes: Uint8Array) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const gzip = this.isGzip ? createGzip({ level: 3, chunkSize: 2 ** 18 }) : undefined;
    const packed: Buffer[] = [];
    gzip?.on('data', (bytes: Buffer) => packed.push(bytes));
    const store = async (bytes: Uint8Array): Promise<void> => {
      if (!gzip) return blocks.write(bytes);
      await new Promise((resolve) => gzip.write(bytes, resolve));
      await blocks.write(Buffer.concat(packed.splice(0)));
    };
    try {
      if (isStart) await store(this.signature.subarray(0, this.bomBytes));
      await produce((bytes) => store(this.wide ? toUtf16(bytes, this.wide) : bytes));
      if (!gzip) return;
      await finished(gzip.end());
      await blocks.write(Buffer.concat(packed));
    } finally {
      gzip?.destroy();
    }
  }
}

function toUtf16(utf8: Uint8Array, encoding: WideEncoding): Buffer {
  const bytes = Buffer.from(Buffer.from(utf8).toString(), 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

/** Latin text in UTF-16 has a zero in every other byte. */
function unmarkedUtf16(start: Buffer): WideEncoding | undefined {
  const zeros = [0, 0];
  start.forEach((byte, at) => (zeros[at % 2] += byte === 0 ? 1 : 0));
  if (Math.min(...zeros) > 0 || Math.max(...zeros) <= start.length / 4) return undefined;
  return zeros[1] > 0 ? 'utf-16le' : 'utf-16be';
}

async function take(chunks: AsyncIterable<Buffer>, atLeast: number): Promise<Buffer> {
  const taken: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    taken.push(chunk);
    if ((length += chunk.length) >= atLeast) break;
  }
  return Buffer.concat(taken);
}

/** A range in steps. The next step is fetched while the caller works on this one. */
export async function* readRange(
  file: SourceFile,
  start: number,
  end: number,
  step: number = READ_BYTES,
  ahead: boolean = true,
): AsyncGenerator<Buffer> {
  const fetch = (from: number): Promise<Buffer> => file.read(from, Math.min(end, from + step));
  let next: Promise<Buffer> | undefined;
  for (let from = start; from < end; from += step) {
    const bytes = await (next ?? fetch(from));
    if (bytes.length !== Math.min(step, end - from))
      throw new InputError(`${file.path} is shorter than it should be. Upload it again.`);
    next = ahead && from + step < end ? fetch(from + step) : undefined;
    // Its failure is met when it is awaited, and matters to nobody if it never is.
    next?.catch(() => undefined);
    yield bytes;
  }
}

/** Runs bytes through a decompressor, within the limits. A failed read stays a passing fault; bad data is the user's. */
export async function* inflate(
  file: SourceFile,
  packed: AsyncIterable<Buffer>,
  inflater: Transform & { bytesWritten: number },
): AsyncGenerator<Buffer> {
  const source = Readable.from(packed, { highWaterMark: 1 });
  let readFault: unknown;
  source.on('error', (error) => inflater.destroy((readFault = error))).pipe(inflater);
  let length = 0;
  try {
    for await (const chunk of inflater as AsyncIterable<Buffer>) {
      length += chunk.length;
      const { decompressedBytes, expansion, freeExpansionBytes } = DATA_LIMITS;
      if (length > Math.min(decompressedBytes, Math.max(freeExpansionBytes, file.size * expansion)))
        throw new InputError(
          `${file.path} unpacks to more than the limit: ${expansion} times its size, and ${describeBytes(decompressedBytes)} at most. Upload it uncompressed.`,
        );
      yield chunk;
    }
  } catch (error) {
    if (error === readFault || error instanceof InputError) throw error;
    throw new InputError(`${file.path} is damaged or cut short (${messageOf(error)}). Upload it again.`);
  } finally {
    source.destroy();
  }
}
