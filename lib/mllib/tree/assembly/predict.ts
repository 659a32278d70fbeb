// Sends a block of encoded rows through a tree, in the form that ../compiled-ensemble.ts describes.

const NODE_BYTES: usize = 12;
const SET_BYTES: usize = 32;
const THRESHOLD_SETS: usize = 512;
/** Sweeping numbers the nodes in a byte, and beyond this many it is no faster than walking. */
const MOST_NODES_TO_SWEEP: usize = 255;

let codes: usize = 0;
let sets: usize = 0;
/** For each row, the node that it has reached. */
let places: usize = 0;
let moving: usize = 0;
let sums: usize = 0;
let outputCount: usize = 0;

export function useBlock(
  codesAt: usize,
  setsAt: usize,
  placesAt: usize,
  movingAt: usize,
  sumsAt: usize,
  outputs: usize,
): void {
  codes = codesAt;
  sets = setsAt;
  places = placesAt;
  moving = movingAt;
  sums = sumsAt;
  outputCount = outputs;
}

/** Adds the `width` scores of each row's leaf to its sums, from `firstOutput` on. `rowCount` is a multiple of 64. */
export function addTree(
  rowCount: usize,
  nodes: usize,
  nodeCount: usize,
  scores: usize,
  width: usize,
  firstOutput: usize,
): void {
  if (nodeCount <= MOST_NODES_TO_SWEEP) {
    sweepNodes(rowCount, nodes, nodeCount);
    addScores<u8>(rowCount, scores, width, sums + firstOutput * 8);
  } else {
    walkRows(rowCount, nodes);
    addScores<u32>(rowCount, scores, width, sums + firstOutput * 8);
  }
}

function rightOf(nodes: usize, node: usize): usize {
  return load<u32>(nodes + node * NODE_BYTES, 8);
}

function leftmostLeaf(nodes: usize, node: usize): u8 {
  while (rightOf(nodes, node) !== node) node++;
  return u8(node);
}

/**
 * Tests every split on 16 rows at a time. A row's place is the leftmost leaf that it may still reach; in preorder, the
 * rows that reach a node are those whose place is the node's own leftmost leaf.
 */
function sweepNodes(rowCount: usize, nodes: usize, nodeCount: usize): void {
  const start = places;
  const end = start + rowCount;
  memory.fill(start, leftmostLeaf(nodes, 0), rowCount);
  for (let node: usize = 0; node < nodeCount; node++) {
    if (rightOf(nodes, node) === node) continue;
    const here = i8x16.splat(leftmostLeaf(nodes, node));
    const jump = i8x16.sub(i8x16.splat(leftmostLeaf(nodes, rightOf(nodes, node))), here);
    const column = codes + load<u32>(nodes + node * NODE_BYTES) - start;
    const set = usize(load<u32>(nodes + node * NODE_BYTES, 4));
    if (set < THRESHOLD_SETS) {
      // Adding 128 makes the comparison signed, which is faster. Adding 1 more wraps the gaps' code round to the left.
      const shift = i8x16.splat(i8(128 + (set & 1)));
      const threshold = i8x16.add(i8x16.splat(i8(set >> 1)), shift);
      for (let at = start; at < end; at += 64) {
        const rowCodes = column + at;
        moveRight(at, i8x16.gt_s(i8x16.add(v128.load(rowCodes), shift), threshold), here, jump);
        moveRight(at + 16, i8x16.gt_s(i8x16.add(v128.load(rowCodes, 16), shift), threshold), here, jump);
        moveRight(at + 32, i8x16.gt_s(i8x16.add(v128.load(rowCodes, 32), shift), threshold), here, jump);
        moveRight(at + 48, i8x16.gt_s(i8x16.add(v128.load(rowCodes, 48), shift), threshold), here, jump);
      }
    } else {
      const low = v128.load(sets + set * SET_BYTES);
      const high = v128.load(sets + set * SET_BYTES, 16);
      for (let at = start; at < end; at += 16) moveRight(at, areInSet(v128.load(column + at), low, high), here, jump);
    }
  }
}

function moveRight(at: usize, goRight: v128, here: v128, jump: v128): void {
  const place = v128.load(at);
  v128.store(at, i8x16.add(place, v128.and(v128.and(i8x16.eq(place, here), goRight), jump)));
}

function areInSet(rowCodes: v128, low: v128, high: v128): v128 {
  const byte = i8x16.shr_u(rowCodes, 3);
  const bits = v128.or(i8x16.swizzle(low, byte), i8x16.swizzle(high, i8x16.sub(byte, i8x16.splat(16))));
  const bit = i8x16.swizzle(i64x2.splat(0x8040201008040201), v128.and(rowCodes, i8x16.splat(7)));
  return i8x16.eq(v128.and(bits, bit), bit);
}

/** Moves all rows down together, without branches, so that their steps overlap. */
function walkRows(rowCount: usize, nodes: usize): void {
  const start = moving;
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
      kept += usize(rightOf(nodes, next) !== next) << 2;
    } while ((at += 4) < end);
    end = kept;
  } while (end > start);
}

function childOf(nodes: usize, node: u32, rowCodes: usize, rightSets: usize): u32 {
  const record = nodes + node * NODE_BYTES;
  const code = u32(load<u8>(rowCodes + load<u32>(record)));
  const goesRight = (load<u32>(rightSets + load<u32>(record, 4) * SET_BYTES + ((code >> 5) << 2)) >> code) & 1;
  return select<u32>(load<u32>(record, 8), node + 1, goesRight);
}

function addScores<Place>(rowCount: usize, scores: usize, width: usize, firstSum: usize): void {
  const rowPlaces = places;
  if (outputCount === 1) {
    for (let row: usize = 0; row < rowCount; row += 2) {
      const at = rowPlaces + row * sizeof<Place>();
      const first = v128.load64_zero(scores + usize(load<Place>(at)) * 8);
      const both = v128.load64_lane(scores + usize(load<Place>(at, sizeof<Place>())) * 8, first, 1);
      v128.store(firstSum + row * 8, f64x2.add(v128.load(firstSum + row * 8), both));
    }
    return;
  }
  for (let row: usize = 0, sum = firstSum, stride = outputCount * 8; row < rowCount; row++, sum += stride) {
    const leaf = scores + usize(load<Place>(rowPlaces + row * sizeof<Place>())) * width * 8;
    for (let at: usize = 0; at < width * 8; at += 8) store<f64>(sum + at, load<f64>(sum + at) + load<f64>(leaf + at));
  }
}
