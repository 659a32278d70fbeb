// A set of rows as one bit for each row, in whole 64-bit words. The bytes of 16 rows are judged at a time, so the last
// word reads up to 63 bytes past an array's end; their bits are never set.
import { areInSet, POWERS_OF_TWO } from './code-sets';
import { binCountOf, columnOf, rowCount } from './data';

/** One bit for each of 256 bins. */
const BIN_BITS = memory.data(32, 16);

/** Sets the bits of the in-bag rows, and clears the others. */
export function markInBag(bagCounts: usize, bits: usize): void {
  const end = endOf(bits);
  for (let at = bits; at < end; at += 2, bagCounts += 16) {
    store<u16>(at, ~i8x16.bitmask(i8x16.eq(v128.load(bagCounts), i8x16.splat(0))));
  }
  store<u64>(end - 8, load<u64>(end - 8) & (u64.MAX_VALUE >> u64(-rowCount & 63)));
}

/** Moves the rows that go to one side from `bits` to `taken`. The feature's codes must be bytes. */
export function takeSide(bits: usize, feature: i32, goesLeft: usize, takesLeft: bool, taken: usize): void {
  for (let bin = 0; bin < binCountOf(feature); bin += 16) {
    store<u16>(BIN_BITS + (bin >> 3), i8x16.bitmask(i8x16.eq(v128.load(goesLeft + bin), i8x16.splat(i8(takesLeft)))));
  }
  const lowBins = v128.load(BIN_BITS);
  const highBins = v128.load(BIN_BITS, 16);
  const powers = v128.load(POWERS_OF_TWO);
  const end = endOf(bits);
  let column = columnOf(feature);
  do {
    const onSide = inline.always(areInSet(v128.load(column), lowBins, highBins, powers));
    const leaving = i8x16.bitmask(onSide) & load<u16>(bits);
    store<u16>(bits, load<u16>(bits) ^ leaving);
    store<u16>(taken, leaving);
    column += 16;
    taken += 2;
  } while ((bits += 2) < end);
}

/** Lists the rows in ascending order, and returns how many they are. */
export function listBits(bits: usize, rows: usize): usize {
  const end = endOf(bits);
  let at = rows;
  let firstRow: u32 = 0;
  do {
    for (let word = load<u64>(bits); word; word &= word - 1, at += 4) store<u32>(at, firstRow + u32(ctz(word)));
    firstRow += 64;
  } while ((bits += 8) < end);
  return (at - rows) >> 2;
}

function endOf(bits: usize): usize {
  return bits + (((rowCount + 63) >> 6) << 3);
}
