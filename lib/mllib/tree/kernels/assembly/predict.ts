// Sends a block of encoded rows through a tree, in the form that predict/compile-trees.ts describes.
//
// A large tree is walked, row by row. In a small one the branches that the CPU mispredicts would be most of the time, so
// it is swept: every split is answered for every row, 16 rows to an instruction, from the leaves up. A split's answer for
// a row is the leaf that the row would reach from there, which is the answer of one of its two children.
//
// Take a root `x <= 2` with leaf 1 on its left, and on its right `y <= 5` with leaves 3 and 4. For the rows (1, 9) and
// (7, 9), the lower split answers [4, 4]. The root then chooses between 1 and that, and answers [1, 4].
import { areInSet, POWERS_OF_TWO } from './code-sets';

const RECORD_BYTES: usize = 12;
const SET_BYTES: usize = 32;
const THRESHOLD_SETS: usize = 512;
const LEAF_ANSWERS = memory.data(256 * 64, 64);
for (let leaf: usize = 0; leaf < 256; leaf++) memory.fill(LEAF_ANSWERS + leaf * 64, u8(leaf), 64);

let codes: usize = 0;
let sets: usize = 0;
/** For each row, the node that it has reached: an integer when walking, and a byte on each shelf when sweeping. */
let places: usize = 0;
/** Room for an integer a row. */
let spare: usize = 0;
let sums: usize = 0;
let outputCount: usize = 0;

export function useBlock(
  codesAt: usize,
  setsAt: usize,
  placesAt: usize,
  spareAt: usize,
  sumsAt: usize,
  outputs: usize,
): void {
  codes = codesAt;
  sets = setsAt;
  places = placesAt;
  spare = spareAt;
  sums = sumsAt;
  outputCount = outputs;
}

/** Adds the `width` scores of each row's leaf to its sums, from `firstOutput` on. `rowCount` is a multiple of 64. */
export function addTree(
  rowCount: usize,
  records: usize,
  recordsEnd: usize,
  isSwept: bool,
  scores: usize,
  width: usize,
  firstOutput: usize,
): void {
  if (isSwept) {
    sweepSplits(rowCount, records, recordsEnd);
    addScores<u8>(rowCount, scores, width, sums + firstOutput * 8);
  } else {
    walkRows(rowCount, records);
    addScores<u32>(rowCount, scores, width, sums + firstOutput * 8);
  }
}

/**
 * Answers each split for every row, 16 at a time, from the leaves up. The answer is the leaf that a row would reach from
 * there. Leaves on the right have the higher numbers, so choosing a side is taking a maximum.
 */
function sweepSplits(rowCount: usize, splits: usize, splitsEnd: usize): void {
  for (let split = splits; split < splitsEnd; split += RECORD_BYTES) {
    const set = usize(load<u32>(split, 4));
    let column = codes + load<u32>(split);
    let thresholdSet = set;
    if (set >= THRESHOLD_SETS) {
      testSet(rowCount, column, sets + set * SET_BYTES, spare);
      column = spare;
      thresholdSet = 0;
    }
    // Adding 128 makes the comparison signed, which is faster. Adding 1 more wraps the missing values' code round to the left.
    const shift = i8x16.splat(i8(128 + (thresholdSet & 1)));
    const threshold = i8x16.add(i8x16.splat(i8(thresholdSet >> 1)), shift);
    const leftLeaf = usize(load<u8>(split, 8));
    const rightLeaf = usize(load<u8>(split, 9));
    let answers = places + usize(load<u8>(split, 10)) * rowCount;
    // A leaf's answers are the same 64 bytes over and over.
    let left = select<usize>(LEAF_ANSWERS + leftLeaf * 64, answers, leftLeaf);
    let right = select<usize>(LEAF_ANSWERS + rightLeaf * 64, answers + rowCount, rightLeaf);
    const leftStep = select<usize>(0, 64, leftLeaf);
    const rightStep = select<usize>(0, 64, rightLeaf);
    const end = answers + rowCount;
    do {
      v128.store(
        answers,
        inline.always(choose(v128.load(column), shift, threshold, v128.load(left), v128.load(right))),
      );
      v128.store(
        answers,
        inline.always(choose(v128.load(column, 16), shift, threshold, v128.load(left, 16), v128.load(right, 16))),
        16,
      );
      v128.store(
        answers,
        inline.always(choose(v128.load(column, 32), shift, threshold, v128.load(left, 32), v128.load(right, 32))),
        32,
      );
      v128.store(
        answers,
        inline.always(choose(v128.load(column, 48), shift, threshold, v128.load(left, 48), v128.load(right, 48))),
        48,
      );
      column += 64;
      left += leftStep;
      right += rightStep;
    } while ((answers += 64) < end);
  }
}

function choose(rowCodes: v128, shift: v128, threshold: v128, left: v128, right: v128): v128 {
  return i8x16.max_u(left, v128.and(right, i8x16.gt_s(i8x16.add(rowCodes, shift), threshold)));
}

/** Writes 255 for each row whose code is in the set, and 0 for the others. */
function testSet(rowCount: usize, column: usize, set: usize, marks: usize): void {
  const low = v128.load(set);
  const high = v128.load(set, 16);
  const powers = v128.load(POWERS_OF_TWO);
  let row: usize = 0;
  do v128.store(marks + row, inline.always(areInSet(v128.load(column + row), low, high, powers)));
  while ((row += 16) < rowCount);
}

/** Moves all rows down together, without branches, so that their steps overlap. */
function walkRows(rowCount: usize, nodes: usize): void {
  const start = spare;
  const rowPlaces = places;
  const rowCodes = codes;
  const rightSets = sets;
  memory.fill(rowPlaces, 0, rowCount * 4);
  for (let row: usize = 0; row < rowCount; row++) store<u32>(start + row * 4, row);
  let end = start + rowCount * 4;
  do {
    let kept = start;
    let at = start;
    do {
      const row = load<u32>(at);
      const node = load<u32>(rowPlaces + row * 4);
      // Two levels at a time halve the bookkeeping; a leaf leads to itself.
      const child = inline.always(childOf(nodes, node, rowCodes + row, rightSets));
      const next = inline.always(childOf(nodes, child, rowCodes + row, rightSets));
      store<u32>(rowPlaces + row * 4, next);
      store<u32>(kept, row);
      kept += usize(load<u32>(nodes + next * RECORD_BYTES, 8) !== next) << 2;
    } while ((at += 4) < end);
    end = kept;
  } while (end > start);
}

function childOf(nodes: usize, node: u32, rowCodes: usize, rightSets: usize): u32 {
  const record = nodes + node * RECORD_BYTES;
  const code = u32(load<u8>(rowCodes + load<u32>(record)));
  const goesRight = (load<u32>(rightSets + load<u32>(record, 4) * SET_BYTES + ((code >> 5) << 2)) >> code) & 1;
  return select<u32>(load<u32>(record, 8), node + 1, goesRight);
}

function addScores<Place>(rowCount: usize, scores: usize, width: usize, firstSum: usize): void {
  const rowPlaces = places;
  if (outputCount === 1) {
    let at = rowPlaces;
    let sum = firstSum;
    const end = firstSum + rowCount * 8;
    do {
      const first = inline.always(scorePair(scores, load<Place>(at), load<Place>(at, sizeof<Place>())));
      const second = inline.always(
        scorePair(scores, load<Place>(at, 2 * sizeof<Place>()), load<Place>(at, 3 * sizeof<Place>())),
      );
      v128.store(sum, f64x2.add(v128.load(sum), first));
      v128.store(sum, f64x2.add(v128.load(sum, 16), second), 16);
      at += 4 * sizeof<Place>();
    } while ((sum += 32) < end);
    return;
  }
  for (let row: usize = 0, sum = firstSum, stride = outputCount * 8; row < rowCount; row++, sum += stride) {
    const leaf = scores + usize(load<Place>(rowPlaces + row * sizeof<Place>())) * width * 8;
    for (let at: usize = 0; at < width * 8; at += 8) store<f64>(sum + at, load<f64>(sum + at) + load<f64>(leaf + at));
  }
}

function scorePair(scores: usize, first: u32, second: u32): v128 {
  return v128.load64_lane(scores + second * 8, v128.load64_zero(scores + first * 8), 1);
}
