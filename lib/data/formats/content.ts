// A file's bytes without their wrapping: compression is undone, a byte-order mark dropped, and UTF-16 turned into UTF-8.
import type { Blocks } from '../../base/blocks';
import { InputError } from '../../base/errors';
import { DATA_LIMITS, describeBytes } from '../limits';
import { memoryFile } from '../sources/memory-file';
import type { SourceFile } from '../types';
import { packingOf } from './packing';
import type { Packing } from './packing/packing';
import { READ_BYTES, readRange } from './streams';

const PROBE_BYTES = 2 ** 16;
/** Enough to find a text file's dialect. */
const KEPT_BYTES = 2 ** 17 + 3;

type WideEncoding = 'utf-16le' | 'utf-16be';

export class Content {
  /** Bytes of content for each byte of the file, as far as it has been read. */
  private growth = 1;

  private constructor(
    readonly file: SourceFile,
    /** The first bytes once unpacked, to tell the format by. */
    readonly signature: Buffer,
    readonly packing: Packing | undefined,
    readonly wide: WideEncoding | undefined,
    private readonly bomBytes: number,
    /** What telling the format has unpacked already, which is slow to unpack again. */
    private readonly start: Buffer,
  ) {}

  static async open(file: SourceFile): Promise<Content> {
    let start = await file.read(0, Math.min(file.size, 512));
    const packing = await packingOf(file, start);
    if (packing) start = await take(bytesOf(packing.unpack(PROBE_BYTES)), 512);
    const signature = Buffer.from(start.subarray(0, 512));
    const bom = /^(efbbbf|fffe|feff)?/.exec(signature.toString('hex', 0, 3))?.[0] ?? '';
    const marked = bom === 'fffe' ? 'utf-16le' : bom === 'feff' ? 'utf-16be' : undefined;
    const kept = packing?.name === 'bzip2' ? Buffer.from(start.subarray(0, KEPT_BYTES)) : signature;
    return new Content(file, signature, packing, marked ?? unmarkedUtf16(signature), bom.length / 2, kept);
  }

  /** The table's own name, without the extension of its packing. */
  get name(): string {
    return this.packing?.innerName ?? this.file.path.replace(/\.(gz|zstd?|bz2)$/i, '');
  }

  /** Whether the content can be read from the middle. */
  get isSeekable(): boolean {
    return !this.packing && !this.wide;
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
    const step = Math.min(likelyEnd, READ_BYTES);
    const decoder = this.wide && new TextDecoder(this.wide, { ignoreBOM: true });
    let [unpacked, given] = [0, 0];
    for await (const { bytes: chunk, progress } of this.packing?.unpack(step) ?? asStored(file, step)) {
      const bytes = chunk.subarray(Math.max(0, bomBytes - unpacked));
      const text = decoder ? Buffer.from(decoder.decode(bytes, { stream: true })) : bytes;
      unpacked += chunk.length;
      given += text.length;
      this.growth = given / Math.max(1, Math.min(progress, 1) * file.size) || 1;
      const wanted = text.subarray(Math.max(0, text.length - (given - start)));
      if (wanted.length > 0) yield wanted;
    }
  }

  /** The start of the content, up to `length` bytes. Shorter only if that is all of it. */
  async head(length: number): Promise<Buffer> {
    if (this.isSeekable) return this.file.read(this.bomBytes, Math.min(this.file.size, this.bomBytes + length));
    const end = this.bomBytes + length;
    if (!this.wide && end <= this.start.length) return this.start.subarray(this.bomBytes, end);
    return (await take(this.chunks(0, length), length)).subarray(0, length);
  }

  /** The file to read a binary format from, by ranges. */
  async unpacked(): Promise<SourceFile> {
    if (!this.packing) return this.file;
    const bytes = await this.head(DATA_LIMITS.heldBytes);
    if (bytes.length < DATA_LIMITS.heldBytes) return memoryFile(this.file.path, bytes);
    throw new InputError(
      `${this.file.path} unpacks to more than the limit of ${describeBytes(DATA_LIMITS.heldBytes)} for a compressed file that is not text. Upload it uncompressed.`,
    );
  }

  /** Runs `produce`, wrapping what it writes as this file is wrapped. Except in a zip, streams that follow each other are one file. */
  async writeAlike(
    blocks: Blocks,
    isStart: boolean,
    produce: (write: (bytes: Uint8Array) => Promise<void>) => Promise<void>,
  ): Promise<void> {
    const packer = await this.packing?.createPacker();
    const store = async (bytes: Uint8Array): Promise<void> => blocks.write(packer ? await packer.push(bytes) : bytes);
    if (isStart) await store(this.signature.subarray(0, this.bomBytes));
    await produce((bytes) => store(this.wide ? toUtf16(bytes, this.wide) : bytes));
    if (packer) await blocks.write(await packer.end());
  }
}

async function* asStored(file: SourceFile, step: number): ReturnType<Packing['unpack']> {
  let done = 0;
  for await (const bytes of readRange(file, 0, file.size, step))
    yield { bytes, progress: (done += bytes.length) / file.size };
}

async function* bytesOf(stretches: ReturnType<Packing['unpack']>): AsyncGenerator<Buffer> {
  for await (const { bytes } of stretches) yield bytes;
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
