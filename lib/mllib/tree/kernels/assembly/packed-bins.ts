// Sums a large node from the packed rows that binning/packed-bins.ts describes.
import { addToCell } from './cells';
import { binCountOf, columnOf, featureCount, rowCells, rowCount } from './data';
import { binsOf, CHUNK_BYTES } from './histogram';

const GROUP_BYTES: usize = 256 * 16;

let digits: usize = 0;
let groupCount: usize = 0;
let words: usize = 0;
let sums: usize = 0;

/** `sumsAt` is room for 256 cells a group. */
export function usePackedBins(digitsAt: usize, groups: usize, wordsAt: usize, sumsAt: usize): void {
  digits = digitsAt;
  groupCount = groups;
  words = wordsAt;
  sums = sumsAt;
}

export function packRows(start: usize, end: usize): void {
  for (let group: usize = 0; group < groupCount; group += 8)
    memory.fill(wordsOf(group) + start * 8, 0, (end - start) * 8);
  for (let feature = 0; feature < featureCount; feature++) {
    const placeValue = placeValueOf(feature);
    const column = columnOf(feature);
    const bytes = wordsOf(groupOf(feature)) + (groupOf(feature) & 7);
    for (let row = start; row < end; row++) {
      store<u8>(bytes + row * 8, load<u8>(bytes + row * 8) + load<u8>(column + row) * placeValue);
    }
  }
}

/** Gives what `fillHistogram` gives for all the features. */
export function fillFromPackedBins(histogram: usize, rows: usize, rowsEnd: usize): void {
  memory.fill(sums, 0, groupCount * GROUP_BYTES);
  for (let chunk = rows; chunk < rowsEnd; chunk += CHUNK_BYTES) {
    const chunkEnd = min(chunk + CHUNK_BYTES, rowsEnd);
    for (let group: usize = 0; group < groupCount; group += 8) addWords(chunk, chunkEnd, group, groupCount - group);
  }
  for (let feature = 0; feature < featureCount; feature++) unpack(feature, binsOf(histogram, feature));
}

/** Each call is inlined with a constant size, which leaves a loop without branches. */
function addWords(rows: usize, rowsEnd: usize, firstGroup: usize, size: usize): void {
  if (size > 7) inline.always(addGroups(rows, rowsEnd, firstGroup, 8));
  else if (size === 7) inline.always(addGroups(rows, rowsEnd, firstGroup, 7));
  else if (size === 6) inline.always(addGroups(rows, rowsEnd, firstGroup, 6));
  else if (size === 5) inline.always(addGroups(rows, rowsEnd, firstGroup, 5));
  else if (size === 4) inline.always(addGroups(rows, rowsEnd, firstGroup, 4));
  else if (size === 3) inline.always(addGroups(rows, rowsEnd, firstGroup, 3));
  else if (size === 2) inline.always(addGroups(rows, rowsEnd, firstGroup, 2));
  else inline.always(addGroups(rows, rowsEnd, firstGroup, 1));
}

function addGroups(rows: usize, rowsEnd: usize, firstGroup: usize, size: i32): void {
  const rowWords = wordsOf(firstGroup);
  const first = sums + firstGroup * GROUP_BYTES;
  const cells = rowCells;
  let at = rows;
  do {
    const row = usize(load<u32>(at));
    const cell = v128.load(cells + (row << 4));
    const word = rowWords + (row << 3);
    inline.always(addToGroup(first, word, 0, cell));
    if (size > 1) inline.always(addToGroup(first, word, 1, cell));
    if (size > 2) inline.always(addToGroup(first, word, 2, cell));
    if (size > 3) inline.always(addToGroup(first, word, 3, cell));
    if (size > 4) inline.always(addToGroup(first, word, 4, cell));
    if (size > 5) inline.always(addToGroup(first, word, 5, cell));
    if (size > 6) inline.always(addToGroup(first, word, 6, cell));
    if (size > 7) inline.always(addToGroup(first, word, 7, cell));
  } while ((at += 4) < rowsEnd);
}

function addToGroup(firstSums: usize, word: usize, group: usize, cell: v128): void {
  addToCell(firstSums + (usize(load<u8>(word + group)) << 4) + group * GROUP_BYTES, cell);
}

/** Adds each cell of the feature's group to the bin that the feature's digit names. */
function unpack(feature: i32, bins: usize): void {
  const binsEnd = bins + binCountOf(feature) * 16;
  const placeValue = placeValueOf(feature);
  memory.fill(bins, 0, binsEnd - bins);
  let bin = bins;
  let untilNextBin = placeValue;
  for (let cell = sums + groupOf(feature) * GROUP_BYTES, end = cell + GROUP_BYTES; cell < end; cell += 16) {
    addToCell(bin, v128.load(cell));
    if (--untilNextBin) continue;
    untilNextBin = placeValue;
    bin = bin + 16 < binsEnd ? bin + 16 : bins;
  }
}

function groupOf(feature: i32): usize {
  return load<u32>(digits + feature * 8);
}

function placeValueOf(feature: i32): u32 {
  return load<u32>(digits + feature * 8, 4);
}

function wordsOf(group: usize): usize {
  return words + (group & ~7) * rowCount;
}
