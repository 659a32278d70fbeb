import { compressionRegistry, CompressionType } from 'apache-arrow';
import fc from 'fast-check';
import { compressBlock } from 'lz4js';
import { registerCodecs } from '../../lib/data/formats/arrow/codecs';

registerCodecs();
const decode = (type: CompressionType, bytes: Uint8Array) => compressionRegistry.get(type)!.decode!(bytes);
const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);

function lz4Frame(blocks: Buffer[], has: { blockChecksums: boolean; contentSize: boolean; contentChecksum: boolean }) {
  const flags = 0x60 | (+has.blockChecksums << 4) | (+has.contentSize << 3) | (+has.contentChecksum << 2);
  const checksum = (isThere: boolean) => (isThere ? [word(0xdeadbeef)] : []);
  const body = blocks.flatMap((block) => {
    const packed = new Uint8Array(2 * block.length + 16);
    const length = compressBlock(block, packed, 0, block.length, new Uint32Array(2 ** 16));
    const isPacked = length > 0 && length < block.length;
    const content = isPacked ? [word(length), packed.subarray(0, length)] : [word(2 ** 31 + block.length), block];
    return [...content, ...checksum(has.blockChecksums)];
  });
  const header = [word(0x184d2204), Buffer.of(flags, 0x40), Buffer.alloc(has.contentSize ? 9 : 1)];
  return Buffer.concat([...header, ...body, word(0), ...checksum(has.contentChecksum)]);
}

test('an LZ4 frame gives its content, whichever of its optional parts it has', () => {
  const block = fc
    .tuple(fc.uint8Array({ minLength: 1, maxLength: 40 }), fc.integer({ min: 1, max: 200 }))
    .map(([bytes, times]) => Buffer.concat(Array(times).fill(bytes)));
  const parts = fc.record({ blockChecksums: fc.boolean(), contentSize: fc.boolean(), contentChecksum: fc.boolean() });
  fc.assert(
    fc.property(fc.array(block, { maxLength: 4 }), parts, (blocks, has) =>
      Buffer.concat(blocks).equals(decode(CompressionType.LZ4_FRAME, lz4Frame(blocks, has))),
    ),
  );
});

test('an LZ4 frame that is cut short is an error', () => {
  const frame = lz4Frame([Buffer.alloc(99, 'abc')], {
    blockChecksums: true,
    contentSize: false,
    contentChecksum: false,
  });
  expect(() => decode(CompressionType.LZ4_FRAME, frame.subarray(0, -6))).toThrow();
});

test('numbers that Zstandard stored unpacked can be read in place', () => {
  const numbers = Float64Array.of(0.1, -7);
  // A frame that states its size, as pyarrow's do, and its one block: 16 bytes as they are.
  const frame = Buffer.concat([Buffer.from('28b52ffd2010810000', 'hex'), Buffer.from(numbers.buffer)]);
  const { buffer, byteOffset } = decode(CompressionType.ZSTD, Uint8Array.from(frame));
  expect(new Float64Array(buffer, byteOffset, 2)).toEqual(numbers);
});
