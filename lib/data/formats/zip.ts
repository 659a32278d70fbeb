// A zip archive, read by ranges and written as a stream.
import { crc32, createInflateRaw } from 'node:zlib';
import { InputError } from '../../base/errors';
import { DATA_LIMITS } from '../limits';
import type { SourceFile } from '../types';
import { damagedData, inflate, readRange } from './streams';

export interface Entry {
  method: number;
  isEncrypted: boolean;
  checksum: number;
  packedBytes: number;
  bytes: number;
  offset: number;
}

const [STORED, DEFLATED] = [0, 8];
/** Stands for a size or an offset that is given in 64 bits elsewhere. */
const TOO_LARGE = 0xffffffff;

export class Archive {
  private constructor(
    readonly file: SourceFile,
    readonly entries: ReadonlyMap<string, Entry>,
  ) {}

  static async open(file: SourceFile): Promise<Archive> {
    const damaged = new InputError(`${file.path} is damaged or unfinished: it is no whole zip archive. Save it again.`);
    const tail = await file.read(Math.max(0, file.size - 66_000), file.size);
    const end = tail.lastIndexOf('PK\x05\x06', -22, 'latin1');
    if (end < 0 || end + 22 > tail.length) throw damaged;
    const hasLocator = end >= 76 && tail.toString('latin1', end - 20, end - 16) === 'PK\x06\x07';
    const [size, start] = hasLocator
      ? [end - 36, end - 28].map((at) => Number(tail.readBigUInt64LE(at)))
      : [end + 12, end + 16].map((at) => tail.readUInt32LE(at));
    if (start + size > file.size || size > DATA_LIMITS.heldBytes) throw damaged;
    const entries = new Map(entriesOf(await file.read(start, start + size)));
    for (const { offset, packedBytes } of entries.values()) if (offset + 30 + packedBytes > file.size) throw damaged;
    return new Archive(file, entries);
  }

  /** Nothing for a name that the archive lacks. The checksum is compared once all has been read. */
  async *read(name: string, step: number = 2 ** 20): AsyncGenerator<Buffer> {
    const { file } = this;
    const entry = this.entries.get(name);
    if (!entry) return;
    if (entry.isEncrypted) throw new InputError(`${file.path} has a password. Unpack it, or zip it without one.`);
    if (entry.method !== STORED && entry.method !== DEFLATED)
      throw new InputError(`${file.path} is a zip that uses another method than Deflate. Unpack it, or use gzip.`);
    const header = await file.read(entry.offset, entry.offset + 30);
    const start = entry.offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
    const packed = readRange(file, start, start + entry.packedBytes, step);
    const chunks = entry.method === STORED ? packed : inflate(file, packed, createInflateRaw({ chunkSize: 2 ** 20 }));
    let [checksum, length] = [0, 0];
    for await (const bytes of chunks) {
      if ((length += bytes.length) > entry.bytes) throw damagedData(file, `${name} is longer than its directory says`);
      checksum = crc32(bytes, checksum);
      yield bytes;
    }
    if (checksum !== entry.checksum) throw damagedData(file, `${name} does not match its checksum`);
  }
}

function* entriesOf(directory: Buffer): Generator<[string, Entry]> {
  for (let at = 0; at + 46 <= directory.length;) {
    const [nameBytes, extraBytes, commentBytes] = [28, 30, 32].map((field) => directory.readUInt16LE(at + field));
    const extraStart = at + 46 + nameBytes;
    const wide = wideFields(directory.subarray(extraStart, extraStart + extraBytes));
    const [bytes, packedBytes, offset] = [24, 20, 42]
      .map((field) => directory.readUInt32LE(at + field))
      .map((value) => (value === TOO_LARGE ? (wide.shift() ?? value) : value));
    const [method, checksum] = [directory.readUInt16LE(at + 10), directory.readUInt32LE(at + 16)];
    const isEncrypted = (directory[at + 8] & 1) === 1;
    yield [
      directory.toString('utf8', at + 46, extraStart),
      { method, isEncrypted, checksum, packedBytes, bytes, offset },
    ];
    at = extraStart + extraBytes + commentBytes;
  }
}

/** The numbers in an entry's Zip64 field. */
function wideFields(extra: Buffer): number[] {
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== 1) continue;
    const field = extra.subarray(at + 4, at + 4 + extra.readUInt16LE(at + 2));
    return Array.from({ length: field.length >> 3 }, (_, index) => Number(field.readBigUInt64LE(8 * index)));
  }
  return [];
}

export interface ArchiveWriter {
  /** Ends the entry before, if any. */
  startEntry(name: string): void;
  /** These give the archive's next bytes. */
  push(bytes: Uint8Array): Buffer;
  end(): Buffer;
}

/** The same entries always give the same bytes. */
export async function createArchiveWriter(): Promise<ArchiveWriter> {
  const { Zip, ZipDeflate } = await import('fflate');
  const packed: Uint8Array[] = [];
  const zip = new Zip((error, bytes) => {
    if (error) throw error;
    packed.push(bytes);
  });
  let entry: InstanceType<typeof ZipDeflate> | undefined;
  let length = 0;
  return {
    startEntry(name) {
      entry?.push(new Uint8Array(), true);
      entry = new ZipDeflate(name, { level: 3 });
      entry.mtime = new Date(2000, 0, 1);
      zip.add(entry);
    },
    push(bytes) {
      if ((length += bytes.length) >= TOO_LARGE)
        throw new InputError('The result is past the limit of 4 GB for a zip or a workbook. Upload CSV, with gzip.');
      if (bytes.length > 0) entry?.push(bytes);
      return Buffer.concat(packed.splice(0));
    },
    end() {
      entry?.push(new Uint8Array(), true);
      zip.end();
      return Buffer.concat(packed.splice(0));
    },
  };
}
