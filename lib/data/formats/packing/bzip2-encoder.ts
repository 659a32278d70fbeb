// Writes bzip2, for which npm has decoders but no maintained encoder. Each block goes through the format's five steps:
// run lengths, the Burrows-Wheeler transform (where the time goes), move-to-front, runs of zeros, and Huffman codes.
import { ByteWriter } from '../../../base/blocks';

/** Run lengths may add a quarter, and a block of level 1 holds 100,000 bytes. */
const BLOCK_BYTES = 79_000;
const LONGEST_CODE = 17;
const SYMBOLS_PER_SELECTOR = 50;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? 0x04c11db7 : 0);
  return crc;
});

class BitWriter {
  private readonly out = new ByteWriter(2 ** 16);
  private held = 0;
  private count = 0;

  /** The lowest `bits` of `value`, 24 at most, the highest first. */
  write(bits: number, value: number): void {
    this.held = (this.held << bits) | (value & ((1 << bits) - 1));
    for (this.count += bits; this.count >= 8; this.count -= 8)
      this.out.roomFor(1)[this.out.length++] = this.held >>> (this.count - 8);
  }

  writeMarkAndCrc(high: number, low: number, crc: number): void {
    for (const half of [high, low]) this.write(24, half);
    for (const half of [crc >>> 16, crc]) this.write(16, half);
  }

  finish(): Buffer {
    this.write(7, 0);
    return this.out.written();
  }
}

export function encodeBzip2(bytes: Uint8Array): Buffer {
  const bits = new BitWriter();
  for (const byte of Buffer.from('BZh1')) bits.write(8, byte);
  let streamCrc = 0;
  for (let start = 0; start < bytes.length; start += BLOCK_BYTES) {
    const block = bytes.subarray(start, start + BLOCK_BYTES);
    const crc = ~block.reduce((sum, byte) => (sum << 8) ^ CRC_TABLE[(sum >>> 24) ^ byte], -1);
    streamCrc = ((streamCrc << 1) | (streamCrc >>> 31)) ^ crc;
    bits.writeMarkAndCrc(0x314159, 0x265359, crc);
    writeBlock(bits, withRunLengths(block));
  }
  bits.writeMarkAndCrc(0x177245, 0x385090, streamCrc);
  return bits.finish();
}

/** Four equal bytes are followed by the number of further ones. */
function withRunLengths(bytes: Uint8Array): Uint8Array {
  const out = new Uint8Array(Math.ceil(bytes.length * 1.25));
  let length = 0;
  for (let at = 0, run: number; at < bytes.length; at += run) {
    for (run = 1; run < 255 && bytes[at + run] === bytes[at];) run++;
    for (let copy = Math.min(run, 4); copy > 0; copy--) out[length++] = bytes[at];
    if (run >= 4) out[length++] = run - 4;
  }
  return out.subarray(0, length);
}

/** Where each rotation starts, in their sorted order. Each round doubles the length of the prefix that is sorted by. */
function sortRotations(bytes: Uint8Array): Int32Array {
  const size = bytes.length;
  const order = Int32Array.from({ length: size }, (_, at) => at);
  const bySecondHalf = new Int32Array(size);
  let [ranks, next] = [Int32Array.from(bytes), new Int32Array(size)];
  for (let half = 0, rankCount = 256; half < size; half = half * 2 || 1) {
    const ends = new Int32Array(rankCount);
    for (let at = 0; at < size; at++) bySecondHalf[at] = order[at] < half ? order[at] - half + size : order[at] - half;
    for (let at = 0; at < size; at++) ends[ranks[at]]++;
    for (let rank = 1; rank < rankCount; rank++) ends[rank] += ends[rank - 1];
    for (let at = size - 1; at >= 0; at--) order[--ends[ranks[bySecondHalf[at]]]] = bySecondHalf[at];
    rankCount = 0;
    for (let at = 0, first = -1, second = -1; at < size; at++) {
      const start = order[at];
      const rest = ranks[start + half < size ? start + half : start + half - size];
      if (ranks[start] !== first || rest !== second) rankCount++;
      first = ranks[start];
      second = rest;
      next[start] = rankCount - 1;
    }
    if (rankCount === size) break;
    [ranks, next] = [next, ranks];
  }
  return order;
}

/** Move-to-front positions plus one, with each run of zeros counted in the symbols 0 and 1, and then the end's symbol. */
function symbolsOf(bytes: Uint8Array, order: Int32Array, alphabet: readonly number[]): number[] {
  const recent = Uint8Array.from(alphabet);
  const symbols: number[] = [];
  let zeros = 0;
  const push = (symbol: number): void => {
    for (; zeros > 0; zeros = (zeros - 1) >> 1) symbols.push((zeros - 1) & 1);
    symbols.push(symbol);
  };
  for (const start of order) {
    const byte = bytes[(start || bytes.length) - 1];
    let position = 0;
    for (let moved = byte, found = -1; found !== byte; moved = found) {
      found = recent[position];
      recent[position++] = moved;
    }
    if (position === 1) zeros++;
    else push(position);
  }
  push(alphabet.length + 1);
  return symbols;
}

/** Huffman's. Where a code would be too long, the counts are flattened. */
function codeLengths(counts: readonly number[]): number[] {
  const lengths = counts.map(() => 0);
  const trees = counts.map((weight, symbol) => ({ weight, symbols: [symbol] }));
  while (trees.length > 1) {
    const [left, right] = trees.sort((a, b) => b.weight - a.weight).splice(-2);
    const symbols = [...left.symbols, ...right.symbols];
    for (const symbol of symbols) lengths[symbol]++;
    trees.push({ weight: left.weight + right.weight, symbols });
  }
  return Math.max(...lengths) <= LONGEST_CODE ? lengths : codeLengths(counts.map((count) => 1 + (count >> 1)));
}

function writeBlock(bits: BitWriter, bytes: Uint8Array): void {
  const order = sortRotations(bytes);
  bits.write(1, 0);
  bits.write(24, order.indexOf(0));
  const alphabet = [...new Set(bytes)].sort((a, b) => a - b);
  const ranges = new Uint16Array(16);
  for (const byte of alphabet) ranges[byte >> 4] |= 0x8000 >> (byte & 15);
  for (const range of ranges) bits.write(1, Math.sign(range));
  for (const range of ranges) if (range > 0) bits.write(16, range);

  const symbols = symbolsOf(bytes, order, alphabet);
  const counts = new Array<number>(alphabet.length + 2).fill(1);
  for (const symbol of symbols) counts[symbol]++;
  const lengths = codeLengths(counts);
  // The format asks for two tables at least. Every selector chooses the first.
  const selectors = Math.ceil(symbols.length / SYMBOLS_PER_SELECTOR);
  bits.write(3, 2);
  bits.write(15, selectors);
  for (let selector = 0; selector < selectors; selector++) bits.write(1, 0);
  for (let table = 0; table < 2; table++) writeLengths(bits, lengths);

  const codes = new Int32Array(lengths.length);
  for (let length = 1, code = 0; length <= LONGEST_CODE; length++, code <<= 1)
    for (let symbol = 0; symbol < lengths.length; symbol++) if (lengths[symbol] === length) codes[symbol] = code++;
  for (const symbol of symbols) bits.write(lengths[symbol], codes[symbol]);
}

/** Each length as steps of one from the length before. */
function writeLengths(bits: BitWriter, lengths: readonly number[]): void {
  let current = lengths[0];
  bits.write(5, current);
  for (const length of lengths) {
    for (; current < length; current++) bits.write(2, 0b10);
    for (; current > length; current--) bits.write(2, 0b11);
    bits.write(1, 0);
  }
}
