// The list of one feature's bins that a sweep goes through: those that hold rows, in their own order or ranked.
import { countBits, countMask, massAt, massOfBin, weightUnit } from './cells';
import { binBytes, binCountOf, classCount, codeBytes, columnOf } from './data';
import { purity } from './impurity';

let binBits: usize = 0;
let list: usize = 0;
let keys: usize = 0;

export function useListing(room: usize, mostBins: usize): void {
  binBits = room;
  keys = room + 32;
  list = keys + mostBins * 8;
}

export function listedBin(index: i32): i32 {
  return load<i32>(list + index * 4);
}

export function binAt(bins: usize, bin: i32): usize {
  return bins + bin * binBytes;
}

/** Lists the bins that hold any of the node's rows, and returns how many they are. */
export function listOccupied(bins: usize, feature: i32, rows: usize, rowsEnd: usize): i32 {
  const binCount = binCountOf(feature);
  if (codeBytes === 1 && i32(rowsEnd - rows) < binCount * 2) return listFromRows(columnOf(feature), rows, rowsEnd);
  const stride = binBytes;
  let end = list;
  let bin = 0;
  do {
    store<i32>(end, bin);
    end += usize((stride === 16 ? massAt(bins) : massOfBin(bins)) !== 0) << 2;
    bins += stride;
  } while (++bin < binCount);
  return i32(end - list) >> 2;
}

/** Most nodes of a deep tree have far fewer rows than bins. */
function listFromRows(column: usize, rows: usize, rowsEnd: usize): i32 {
  v128.store(binBits, i64x2.splat(0));
  v128.store(binBits, i64x2.splat(0), 16);
  do {
    const bin = u32(load<u8>(column + load<u32>(rows)));
    const word = binBits + (bin >> 6) * 8;
    store<u64>(word, load<u64>(word) | (u64(1) << u64(bin)));
  } while ((rows += 4) < rowsEnd);
  let count = 0;
  for (let first = 0; first < 256; first += 64) {
    for (let bits = load<u64>(binBits + (first >> 3)); bits; bits &= bits - 1) {
      store<i32>(list + count++ * 4, first + i32(ctz(bits)));
    }
  }
  return count;
}

/** Keeps the listed categories that have `leastRows`, sorts them by their keys, and returns how many they are. */
export function rankCategories(bins: usize, count: i32, leastRows: i32, smoothing: f64): i32 {
  let ranked = 0;
  for (let index = 0; index < count; index++) {
    const bin = listedBin(index);
    const mass = massOfBin(binAt(bins, bin));
    if ((mass & countMask) < leastRows || mass >> countBits === 0) continue;
    const key = keyOf(binAt(bins, bin), f64(mass >> countBits) + smoothing / weightUnit);
    let rank = ranked++;
    for (; rank > 0 && load<f64>(keys + (rank - 1) * 8) > key; rank--) {
      store<f64>(keys + rank * 8, load<f64>(keys + (rank - 1) * 8));
      store<i32>(list + rank * 4, listedBin(rank - 1));
    }
    store<f64>(keys + rank * 8, key);
    store<i32>(list + rank * 4, bin);
  }
  return ranked;
}

/** The mean target, the share of the second of two classes, or the impurity among more. */
function keyOf(bin: usize, weight: f64): f64 {
  if (classCount === 2) return f64(massAt(bin + 16) >> countBits) / weight;
  return classCount ? -purity(bin) / weight : f64(load<i64>(bin)) / weight;
}

export function reverseList(count: i32): void {
  for (let low = 0, high = count - 1; low < high; low++, high--) {
    const bin = listedBin(low);
    store<i32>(list + low * 4, listedBin(high));
    store<i32>(list + high * 4, bin);
  }
}
