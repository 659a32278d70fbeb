import { binCountOf, codeBytes, codes, columnOf, firstBinOf, rowCount, rowStarts, zeroBinOf } from './data';

/** For each pattern of four bits, two swizzles: one moves the marked ones of four rows to the front, one the others. */
const PICKS = memory.data(16 * 32, 16);
for (let pattern: usize = 0; pattern < 16; pattern++) {
  writePick(PICKS + pattern * 32, pattern);
  writePick(PICKS + pattern * 32 + 16, ~pattern);
}

function writePick(at: usize, pattern: usize): void {
  for (let row: usize = 0; row < 4; row++) {
    store<u32>(at, 0x03020100 + row * 0x04040404);
    at += ((pattern >> row) & 1) << 2;
  }
}

/**
 * Moves the rows whose bin is marked in `goesLeft` to the front, and returns how many they are.
 * Both sides keep their order, so that columns are always read forwards.
 */
export function partition(rows: usize, rowsEnd: usize, feature: i32, goesLeft: usize, spare: usize): usize {
  if (rowStarts) return partitionBy<u32>(rows, rowsEnd, feature, goesLeft, spare);
  if (codeBytes === 1) return partitionBy<u8>(rows, rowsEnd, feature, goesLeft, spare);
  return partitionBy<u16>(rows, rowsEnd, feature, goesLeft, spare);
}

/** Lists the in-bag rows and then the others, and returns how many were in-bag. */
export function listRows(bagCounts: usize, rows: usize, spare: usize): usize {
  const end = rowCount;
  let inBag = rows;
  let others = spare;
  let row: usize = 0;
  // Often every row is drawn once, which can be listed four at a time.
  for (
    let four = i32x4(0, 1, 2, 3);
    row + 4 <= end && load<u32>(bagCounts + row) === 0x01010101;
    row += 4, inBag += 16
  ) {
    v128.store(inBag, four);
    four = i32x4.add(four, i32x4.splat(4));
  }
  for (; row < end; row++) {
    const step = usize(load<u8>(bagCounts + row) !== 0) << 2;
    store<u32>(inBag, row);
    store<u32>(others, row);
    inBag += step;
    others += 4 - step;
  }
  memory.copy(inBag, spare, others - spare);
  return (inBag - rows) >> 2;
}

function partitionBy<Code>(rows: usize, rowsEnd: usize, feature: i32, goesLeft: usize, spare: usize): usize {
  const column = columnOf(feature);
  let left = rows;
  let right = spare;
  let at = rows;
  // Writing to both sides and advancing one costs less than a branch that cannot be predicted.
  const foursEnd = rows + ((rowsEnd - rows) & ~15);
  if (at < foursEnd) {
    do {
      const pattern =
        sideOf<Code>(load<u32>(at), feature, column, goesLeft) +
        sideOf<Code>(load<u32>(at, 4), feature, column, goesLeft) * 2 +
        sideOf<Code>(load<u32>(at, 8), feature, column, goesLeft) * 4 +
        sideOf<Code>(load<u32>(at, 12), feature, column, goesLeft) * 8;
      const four = v128.load(at);
      v128.store(left, i8x16.swizzle(four, v128.load(pattern << 5, PICKS)));
      v128.store(right, i8x16.swizzle(four, v128.load(pattern << 5, PICKS + 16)));
      left += popcnt(pattern) << 2;
      right += 16 - (popcnt(pattern) << 2);
    } while ((at += 16) < foursEnd);
  }
  for (; at < rowsEnd; at += 4) {
    const row = load<u32>(at);
    const step = sideOf<Code>(row, feature, column, goesLeft) << 2;
    store<u32>(left, row);
    store<u32>(right, row);
    left += step;
    right += 4 - step;
  }
  memory.copy(left, spare, right - spare);
  return (left - rows) >> 2;
}

/** 1 for left. */
function sideOf<Code>(row: usize, feature: i32, column: usize, goesLeft: usize): usize {
  const bin = sizeof<Code>() === 4 ? sparseBin(row, feature) : usize(load<Code>(column + row * sizeof<Code>()));
  return load<u8>(goesLeft + bin);
}

function sparseBin(row: usize, feature: i32): usize {
  const firstBin = firstBinOf(feature);
  let low = load<u32>(rowStarts + row * 4);
  let high = load<u32>(rowStarts + row * 4, 4);
  while (low < high) {
    const middle = (low + high) >> 1;
    const bin = usize(load<u32>(codes + middle * 4));
    if (bin < firstBin) low = middle + 1;
    else if (bin >= firstBin + binCountOf(feature)) high = middle;
    else return bin - firstBin;
  }
  return zeroBinOf(feature);
}
