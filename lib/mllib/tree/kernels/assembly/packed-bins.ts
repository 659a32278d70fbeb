// Sums a large node from the packed rows that ../packs.ts describes.
import { addToCell } from './cells';
import { binCountOf, columnOf, featureCount, rowCells, rowCount } from './data';
import { binsOf, CHUNK_BYTES } from './histogram';

const PACK_BYTES: usize = 256 * 16;

let digits: usize = 0;
let packCount: usize = 0;
let words: usize = 0;
let sums: usize = 0;

/** Packs the rows into `wordsAt`. `sumsAt` is room for 256 cells a pack. */
export function usePacks(digitsAt: usize, packs: usize, wordsAt: usize, sumsAt: usize): void {
  digits = digitsAt;
  packCount = packs;
  words = wordsAt;
  sums = sumsAt;
  memory.fill(words, 0, ((packs + 7) & ~7) * rowCount);
  for (let feature = 0; feature < featureCount; feature++) {
    const placeValue = placeValueOf(feature);
    const column = columnOf(feature);
    const bytes = wordsOf(packOf(feature)) + (packOf(feature) & 7);
    for (let row: usize = 0, end = rowCount; row < end; row++) {
      store<u8>(bytes + row * 8, load<u8>(bytes + row * 8) + load<u8>(column + row) * placeValue);
    }
  }
}

/** Gives what `fillHistogram` gives for all the features. */
export function fillFromPacks(histogram: usize, rows: usize, rowsEnd: usize): void {
  memory.fill(sums, 0, packCount * PACK_BYTES);
  for (let chunk = rows; chunk < rowsEnd; chunk += CHUNK_BYTES) {
    const chunkEnd = min(chunk + CHUNK_BYTES, rowsEnd);
    for (let pack: usize = 0; pack < packCount; pack += 8) addWords(chunk, chunkEnd, pack, packCount - pack);
  }
  for (let feature = 0; feature < featureCount; feature++) unpack(feature, binsOf(histogram, feature));
}

/** Each call is inlined with a constant size, which leaves a loop without branches. */
function addWords(rows: usize, rowsEnd: usize, firstPack: usize, size: usize): void {
  if (size > 7) inline.always(addPacks(rows, rowsEnd, firstPack, 8));
  else if (size === 7) inline.always(addPacks(rows, rowsEnd, firstPack, 7));
  else if (size === 6) inline.always(addPacks(rows, rowsEnd, firstPack, 6));
  else if (size === 5) inline.always(addPacks(rows, rowsEnd, firstPack, 5));
  else if (size === 4) inline.always(addPacks(rows, rowsEnd, firstPack, 4));
  else if (size === 3) inline.always(addPacks(rows, rowsEnd, firstPack, 3));
  else if (size === 2) inline.always(addPacks(rows, rowsEnd, firstPack, 2));
  else inline.always(addPacks(rows, rowsEnd, firstPack, 1));
}

function addPacks(rows: usize, rowsEnd: usize, firstPack: usize, size: i32): void {
  const rowWords = wordsOf(firstPack);
  const first = sums + firstPack * PACK_BYTES;
  const cells = rowCells;
  let at = rows;
  do {
    const row = usize(load<u32>(at));
    const cell = v128.load(cells + (row << 4));
    const word = rowWords + (row << 3);
    inline.always(addToPack(first, word, 0, cell));
    if (size > 1) inline.always(addToPack(first, word, 1, cell));
    if (size > 2) inline.always(addToPack(first, word, 2, cell));
    if (size > 3) inline.always(addToPack(first, word, 3, cell));
    if (size > 4) inline.always(addToPack(first, word, 4, cell));
    if (size > 5) inline.always(addToPack(first, word, 5, cell));
    if (size > 6) inline.always(addToPack(first, word, 6, cell));
    if (size > 7) inline.always(addToPack(first, word, 7, cell));
  } while ((at += 4) < rowsEnd);
}

function addToPack(firstSums: usize, word: usize, pack: usize, cell: v128): void {
  addToCell(firstSums + (usize(load<u8>(word + pack)) << 4) + pack * PACK_BYTES, cell);
}

/** Adds each cell of the feature's pack to the bin that the feature's digit names. */
function unpack(feature: i32, bins: usize): void {
  const binsEnd = bins + binCountOf(feature) * 16;
  const placeValue = placeValueOf(feature);
  memory.fill(bins, 0, binsEnd - bins);
  let bin = bins;
  let untilNextBin = placeValue;
  for (let cell = sums + packOf(feature) * PACK_BYTES, end = cell + PACK_BYTES; cell < end; cell += 16) {
    addToCell(bin, v128.load(cell));
    if (--untilNextBin) continue;
    untilNextBin = placeValue;
    bin = bin + 16 < binsEnd ? bin + 16 : bins;
  }
}

function packOf(feature: i32): usize {
  return load<u32>(digits + feature * 8);
}

function placeValueOf(feature: i32): u32 {
  return load<u32>(digits + feature * 8, 4);
}

function wordsOf(pack: usize): usize {
  return words + (pack & ~7) * rowCount;
}
