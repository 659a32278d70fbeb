// A deletion vector lists the rows of one Parquet file that no longer count, as 32-bit Roaring bitmaps, one for each
// value of a row number's upper half. A bitmap has a container for each 65,536 rows: a list, a bitset or runs.
import { crc32 } from 'node:zlib';
import { InputError } from '../../../base/errors';
import type { SourceFile } from '../../types';
import type { DeletionVector } from './actions';

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';
const MAGIC = { portable: 1681511377, native: 1681511376 };
const COOKIE = { noRuns: 12346, runs: 12347 };
const LONGEST_LIST = 4096;
const UUID_LETTERS = 20;

function decodeZ85(text: string): Buffer {
  const bytes = Buffer.alloc(Math.floor(text.length / 5) * 4);
  for (let word = 0; word < bytes.length / 4; word++) {
    const value = [...text.slice(word * 5, word * 5 + 5)].reduce((sum, letter) => sum * 85 + Z85.indexOf(letter), 0);
    bytes.writeUInt32BE(value >>> 0, word * 4);
  }
  return bytes;
}

/** The path of the vector's file, as the log would spell it. Nothing for a vector that is in the log itself. */
export function vectorPath({ storageType, pathOrInlineDv: text }: DeletionVector): string | undefined {
  if (storageType !== 'u') return storageType === 'i' ? undefined : text;
  const hex = decodeZ85(text.slice(-UUID_LETTERS)).toString('hex');
  const name = `deletion_vector_${hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')}.bin`;
  return text.length > UUID_LETTERS ? `${text.slice(0, -UUID_LETTERS)}/${name}` : name;
}

/** A bit for each of the data file's rows, set where it is deleted. */
export async function readDeletedRows(
  vector: DeletionVector,
  stored: SourceFile | undefined,
  data: { path: string; rowCount: number },
): Promise<Uint8Array> {
  const { sizeInBytes: size, cardinality } = vector;
  const offset = vector.offset ?? 1;
  const framed = await stored?.read(offset, offset + size + 8);
  const deleted = new Uint8Array(Math.ceil(data.rowCount / 8));
  let count = 0;
  try {
    const bytes = framed ? framed.subarray(4, 4 + size) : decodeZ85(vector.pathOrInlineDv).subarray(0, size);
    if (framed && framed.readUInt32BE(4 + size) !== crc32(bytes)) throw new RangeError('wrong checksum');
    forEachRow(bytes, (row) => {
      if (row >= data.rowCount || ++count > cardinality) throw new RangeError('no such row');
      deleted[Math.floor(row / 8)] |= 1 << (row & 7);
    });
    if (count === cardinality) return deleted;
  } catch (error) {
    if ((error as Error).name !== 'RangeError') throw error;
  }
  throw new InputError(`The deletion vector of ${data.path} is damaged. Copy the table again.`);
}

function forEachRow(bytes: Buffer, visit: (row: number) => void): void {
  const isPortable = bytes.readUInt32LE(0) === MAGIC.portable;
  if (!isPortable && bytes.readUInt32BE(0) !== MAGIC.native) throw new RangeError('unknown layout');
  const bitmaps = isPortable ? bytes.readUInt32LE(4) : bytes.readUInt32BE(4);
  let at = isPortable ? 12 : 8;
  for (let index = 0; index < bitmaps; index++) {
    const base = (isPortable ? bytes.readUInt32LE(at) : index) * 2 ** 32;
    at = readBitmap(bytes, at + 4, (row) => visit(base + row));
  }
}

/** Gives the offset at which the bitmap ends. */
function readBitmap(bytes: Buffer, start: number, visit: (row: number) => void): number {
  const hasRuns = bytes.readUInt16LE(start) === COOKIE.runs;
  if (!hasRuns && bytes.readUInt32LE(start) !== COOKIE.noRuns) throw new RangeError('unknown bitmap');
  const containers = hasRuns ? bytes.readUInt16LE(start + 2) + 1 : bytes.readUInt32LE(start + 4);
  const header = start + 4 + (hasRuns ? Math.ceil(containers / 8) : 4);
  const hasOffsets = !hasRuns || containers >= 4;
  let at = header + containers * (hasOffsets ? 8 : 4);
  const next = (): number => bytes.readUInt16LE((at += 2) - 2);
  for (let index = 0; index < containers; index++) {
    const base = bytes.readUInt16LE(header + 4 * index) * 2 ** 16;
    const count = bytes.readUInt16LE(header + 4 * index + 2) + 1;
    if (hasRuns && bytes[start + 4 + (index >> 3)] & (1 << (index & 7))) {
      for (let runs = next(); runs > 0; runs--) {
        const [first, more] = [next(), next()];
        for (let row = first; row <= first + more; row++) visit(base + row);
      }
    } else if (count <= LONGEST_LIST) {
      for (let left = count; left > 0; left--) visit(base + next());
    } else {
      for (let row = 0; row < 2 ** 16; row++) if (bytes[at + (row >> 3)] & (1 << (row & 7))) visit(base + row);
      at += 2 ** 13;
    }
  }
  return at;
}
