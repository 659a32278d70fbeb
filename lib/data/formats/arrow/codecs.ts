// The two codecs that Arrow allows. Each result starts its own buffer, since typed arrays over it must be aligned.
import { compressionRegistry, CompressionType } from 'apache-arrow';
import { decompress as unzstd } from 'fzstd';
import { decompressBlock } from 'lz4js';

const LZ4_MAGIC = 0x184d2204;
const HAS = { blockChecksums: 0x10, contentSize: 0x08 };
const IS_STORED = 2 ** 31;
const MOST_EXPANSION = 255;

export function registerCodecs(): void {
  compressionRegistry.set(CompressionType.LZ4_FRAME, { decode: unlz4 });
  compressionRegistry.set(CompressionType.ZSTD, { decode: (bytes) => unzstd(bytes).slice() });
}

/** lz4js's own frame reader looks for a block's checksum before the block, and so gives wrong bytes for Polars' files. */
function unlz4(frame: Uint8Array): Uint8Array {
  const view = new DataView(frame.buffer, frame.byteOffset, frame.length);
  if (view.getUint32(0, true) !== LZ4_MAGIC) throw new Error('a buffer is not in LZ4');
  const flags = frame[4];
  const blockBytes = 2 ** (8 + 2 * (frame[5] >> 4));

  const blocks: { start: number; length: number; isStored: boolean }[] = [];
  for (let at = flags & HAS.contentSize ? 15 : 7, header; (header = view.getUint32(at, true)) !== 0;) {
    const length = header % IS_STORED;
    blocks.push({ start: at + 4, length, isStored: header >= IS_STORED });
    at += 4 + length + (flags & HAS.blockChecksums ? 4 : 0);
  }

  const bytes = new Uint8Array(
    blocks.reduce((sum, { length }) => sum + Math.min(blockBytes, length * MOST_EXPANSION), 0),
  );
  let end = 0;
  for (const { start, length, isStored } of blocks) {
    if (isStored) bytes.set(frame.subarray(start, start + length), end);
    end = isStored ? end + length : decompressBlock(frame, bytes, start, length, end);
    if (end > bytes.length) throw new Error('an LZ4 block is larger than its frame allows');
  }
  return bytes.slice(0, end);
}
