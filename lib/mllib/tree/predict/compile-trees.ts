// Trees in the form that the kernels predict from.
//
// Each feature that the trees test becomes a column of byte codes, and each split the set of codes that go right, as
// 256 bits. The first 512 sets stand for thresholds: twice the last code on the left, plus 1 if missing values go left.
//
// A record is three integers, of which the first two are its column's offset in a block and its set.
// - A large tree is walked. It has a record for each node, which ends with its right child. A leaf sends every code
//   right, to itself.
// - A small tree is swept. It has a record for each split, children first, which ends with three bytes: its left and its
//   right child where they are leaves, else 0, and the shelf for its answers. That is the number of right turns above
//   it, so its left child's answers lie on the same shelf, and its right child's on the next.
import { memo } from '../../../base/memo';
import { Encoder, type Coding } from '../binning/encoder';
import { CATEGORICAL, categoriesAt, DEFAULT_LEFT, firstAtLeast, type Tree } from '../tree';

const MISSING_CODE = 255;
const THRESHOLD_SETS = 512;
const EVERY_CODE = THRESHOLD_SETS;
const SET_BYTES = 32;
const RECORD_FIELDS = 3;
/** Sweeping numbers the nodes in a byte, and beyond this many it is no faster than walking. */
const MOST_NODES_TO_SWEEP = 255;

export interface CompiledTrees {
  readonly encoder: Encoder;
  readonly columnCount: number;
  readonly shelfCount: number;
  readonly records: Int32Array;
  /** Where each tree's records start, and where the last one's end. */
  readonly starts: readonly number[];
  readonly sets: Uint8Array;
}

export function isSwept({ feature }: Tree): boolean {
  return feature.length > 1 && feature.length <= MOST_NODES_TO_SWEEP;
}

/** Nothing, if the trees tell more values of a feature apart than a byte can. */
export function compileTrees(trees: readonly Tree[], size: number): CompiledTrees | undefined {
  const codings = findCodings(trees);
  if ([...codings.values()].some(({ cuts, exact }) => cuts.length + Number(!exact) > MISSING_CODE)) return undefined;
  const encoder = new Encoder([...codings.values()], size);
  const starts = [0];
  for (const tree of trees) {
    const nodeCount = tree.feature.length;
    starts.push(starts[starts.length - 1] + RECORD_FIELDS * (isSwept(tree) ? nodeCount >> 1 : nodeCount));
  }
  const records = new Int32Array(starts[trees.length]);
  const categoricalCount = trees.reduce((sum, { flags }) => sum + flags.filter((flag) => flag & CATEGORICAL).length, 0);
  const sets = new Uint8Array((EVERY_CODE + 1 + categoricalCount) * SET_BYTES);
  sets.set(memo(compileTrees, 'fixed sets', fixedSets));
  let [field, lastSet, shelfCount] = [0, EVERY_CODE, 1];

  const addRecord = (tree: Tree, node: number, ending: number): void => {
    const coding = codings.get(codingKey(tree, node));
    const defaultLeft = tree.flags[node] & DEFAULT_LEFT;
    let set = EVERY_CODE;
    if (coding?.exact) {
      set = ++lastSet;
      const bits = sets.subarray(set * SET_BYTES, (set + 1) * SET_BYTES).fill(defaultLeft ? 0 : 0xff);
      for (const category of categoriesAt(tree, node)) flip(bits, codeOf(coding, category));
    } else if (coding) {
      set = 2 * codeOf(coding, tree.threshold[node]) + defaultLeft;
    }
    records[field++] = (coding?.column ?? 0) * encoder.blockRows;
    records[field++] = set;
    records[field++] = ending;
  };
  /** Returns the node if it is a leaf, else 0. */
  const addSplits = (tree: Tree, node: number, shelf: number): number => {
    if (tree.feature[node] < 0) return node;
    const left = addSplits(tree, node + 1, shelf);
    const right = addSplits(tree, tree.right[node], shelf + 1);
    addRecord(tree, node, left | (right << 8) | (shelf << 16));
    shelfCount = Math.max(shelfCount, shelf + 1);
    return 0;
  };
  for (const tree of trees) {
    if (isSwept(tree)) addSplits(tree, 0, 0);
    else tree.feature.forEach((feature, node) => addRecord(tree, node, feature < 0 ? node : tree.right[node]));
  }
  return { encoder, columnCount: codings.size, shelfCount, records, starts, sets };
}

/** Negative at a leaf. */
function codingKey({ feature, flags }: Tree, node: number): number {
  return 2 * feature[node] + (flags[node] & CATEGORICAL ? 1 : 0);
}

function findCodings(trees: readonly Tree[]): Map<number, Coding & { column: number }> {
  const tested = new Map<number, Set<number>>();
  for (const tree of trees) {
    for (let node = 0; node < tree.feature.length; node++) {
      const key = codingKey(tree, node);
      if (key < 0) continue;
      const cuts = tested.get(key) ?? new Set();
      tested.set(key, cuts);
      if (key % 2 === 1) for (const category of categoriesAt(tree, node)) cuts.add(category);
      // Every value is at most infinity, so that cut needs no code of its own.
      else if (tree.threshold[node] < Infinity) cuts.add(tree.threshold[node]);
    }
  }
  return new Map(
    [...tested].map(([key, cuts], column) => [
      key,
      { column, slot: key >> 1, cuts: Float64Array.from(cuts).sort(), exact: key % 2 === 1, missingCode: MISSING_CODE },
    ]),
  );
}

function codeOf({ cuts }: Coding, cut: number): number {
  return firstAtLeast(cuts, cut, 0, cuts.length);
}

function fixedSets(): Uint8Array {
  const sets = new Uint8Array((EVERY_CODE + 1) * SET_BYTES).fill(0xff);
  for (let set = 0; set < THRESHOLD_SETS; set++) {
    const bits = sets.subarray(set * SET_BYTES, (set + 1) * SET_BYTES);
    for (let code = 0; code <= set >> 1; code++) flip(bits, code);
    if (set % 2 === 1) flip(bits, MISSING_CODE);
  }
  return sets;
}

function flip(bits: Uint8Array, code: number): void {
  bits[code >> 3] ^= 1 << (code & 7);
}
