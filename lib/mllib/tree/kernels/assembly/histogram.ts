import { addCells, addToCell, subtractCells } from './cells';
import {
  binBytes,
  binCountOf,
  classCount,
  codeBytes,
  codes,
  columnOf,
  featureCount,
  firstBinOf,
  rowCells,
  rowStarts,
  zeroBinOf,
} from './data';

/** So many rows at a time that their cells stay in the cache from one group of columns to the next. */
export const CHUNK_BYTES: usize = 2048 * 4;

/** Sums the listed rows into the bins of the listed features. `spare` is room for one bin. */
export function fillHistogram(
  histogram: usize,
  rows: usize,
  rowsEnd: usize,
  features: usize,
  count: i32,
  spare: usize,
): void {
  if (rowStarts) {
    fillSparse(histogram, rows, rowsEnd, spare);
    return;
  }
  for (let index = 0; index < count; index++) {
    const feature = load<i32>(features + index * 4);
    memory.fill(binsOf(histogram, feature), 0, binCountOf(feature) * binBytes);
  }
  for (let chunk = rows; chunk < rowsEnd; chunk += CHUNK_BYTES) {
    const chunkEnd = min(chunk + CHUNK_BYTES, rowsEnd);
    for (let index = 0; index < count; index += 4) {
      const group = features + index * 4;
      if (codeBytes === 1) addGroup<u8>(histogram, chunk, chunkEnd, group, count - index);
      else addGroup<u16>(histogram, chunk, chunkEnd, group, count - index);
    }
  }
}

/** Leaves the sibling's histogram in the parent's place. */
export function subtractHistogram(parent: usize, child: usize): void {
  subtractCells(parent, child, firstBinOf(featureCount) * binBytes);
}

export function binsOf(histogram: usize, feature: i32): usize {
  return histogram + firstBinOf(feature) * binBytes;
}

function addGroup<Code>(histogram: usize, rows: usize, rowsEnd: usize, group: usize, size: i32): void {
  if (classCount) inline.always(addSized<Code>(histogram, rows, rowsEnd, group, size, true));
  else inline.always(addSized<Code>(histogram, rows, rowsEnd, group, size, false));
}

/** Each call is inlined with constant arguments, which leaves a loop without branches. */
function addSized<Code>(histogram: usize, rows: usize, rowsEnd: usize, group: usize, size: i32, byClass: bool): void {
  if (size > 3) inline.always(addColumns<Code>(histogram, rows, rowsEnd, group, 4, byClass));
  else if (size === 3) inline.always(addColumns<Code>(histogram, rows, rowsEnd, group, 3, byClass));
  else if (size === 2) inline.always(addColumns<Code>(histogram, rows, rowsEnd, group, 2, byClass));
  else inline.always(addColumns<Code>(histogram, rows, rowsEnd, group, 1, byClass));
}

/** Up to four columns share one reading of each row, while their bins still fit the first-level cache. */
function addColumns<Code>(histogram: usize, rows: usize, rowsEnd: usize, group: usize, size: i32, byClass: bool): void {
  const first = load<i32>(group);
  const second = size > 1 ? load<i32>(group, 4) : first;
  const third = size > 2 ? load<i32>(group, 8) : first;
  const fourth = size > 3 ? load<i32>(group, 12) : first;
  const column1 = columnOf(first);
  const column2 = columnOf(second);
  const column3 = columnOf(third);
  const column4 = columnOf(fourth);
  const bins1 = binsOf(histogram, first);
  const bins2 = binsOf(histogram, second);
  const bins3 = binsOf(histogram, third);
  const bins4 = binsOf(histogram, fourth);
  const stride: usize = byClass ? binBytes : 16;
  const cells = rowCells;
  let at = rows;
  do {
    const row = usize(load<u32>(at));
    const cell = v128.load(cells + (row << 4));
    const offset: usize = byClass ? i32x4.extract_lane(cell, 0) : 0;
    const code = row * sizeof<Code>();
    addToCell(bins1 + offset + usize(load<Code>(column1 + code)) * stride, cell);
    if (size > 1) addToCell(bins2 + offset + usize(load<Code>(column2 + code)) * stride, cell);
    if (size > 2) addToCell(bins3 + offset + usize(load<Code>(column3 + code)) * stride, cell);
    if (size > 3) addToCell(bins4 + offset + usize(load<Code>(column4 + code)) * stride, cell);
  } while ((at += 4) < rowsEnd);
}

/** Adds the rows' entries for every feature. The bin of a feature's zeros then gets what its other bins lack. */
function fillSparse(histogram: usize, rows: usize, rowsEnd: usize, total: usize): void {
  const stride = binBytes;
  memory.fill(histogram, 0, firstBinOf(featureCount) * stride);
  memory.fill(total, 0, stride);
  for (let at = rows; at < rowsEnd; at += 4) {
    const row = usize(load<u32>(at));
    const cell = v128.load(rowCells + (row << 4));
    const offset: usize = classCount ? i32x4.extract_lane(cell, 0) : 0;
    const end = codes + load<u32>(rowStarts + row * 4, 4) * 4;
    for (let entry = codes + load<u32>(rowStarts + row * 4) * 4; entry < end; entry += 4) {
      addToCell(histogram + offset + load<u32>(entry) * stride, cell);
    }
    addToCell(total + offset, cell);
  }
  for (let feature = 0; feature < featureCount; feature++) {
    const bins = binsOf(histogram, feature);
    const zeros = bins + zeroBinOf(feature) * stride;
    addCells(zeros, total, stride);
    for (let bin = bins, end = bins + binCountOf(feature) * stride; bin < end; bin += stride) {
      if (bin !== zeros) subtractCells(zeros, bin, stride);
    }
  }
}
