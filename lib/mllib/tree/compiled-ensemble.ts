// An ensemble in the form that the kernels predict from.
//
// Each feature that the trees test becomes a column of byte codes, and each split the set of codes that go right, as
// 256 bits. A node is three integers: its column's offset in a block, its set and its right child. A leaf sends every
// code right, to itself. The first 512 sets stand for thresholds: twice the last code on the left, plus 1 if gaps go left.
import { denseVectors, memo, type DenseVectors, type Vectors } from '../core';
import { Encoder, ROW_GROUP, type Coding } from './encoder';
import { walkEnsemble, type Ensemble } from './ensemble';
import { layOut, loadKernels } from './kernels';
import { CATEGORICAL, categoriesAt, DEFAULT_LEFT, firstAtLeast, type Tree } from './tree';

const GAP_CODE = 255;
const THRESHOLD_SETS = 512;
const EVERY_CODE = THRESHOLD_SETS;
const SET_BYTES = 32;
const NODE_FIELDS = 3;
/** Wider sparse rows cost more to spread out than to walk. */
const WIDEST_SPARSE = 2048;

interface Compiled {
  readonly encoder: Encoder;
  readonly columnCount: number;
  readonly nodes: Int32Array;
  readonly sets: Uint8Array;
}

/** Each row's sums. The kernels give exactly what walking gives, and take over once a batch repays loading them. */
export function predictEnsemble(ensemble: Ensemble, vectors: Vectors): DenseVectors {
  const nodesPerTree = ensemble.terms[0].tree.feature.length;
  const pays =
    vectors.rowCount >= 4 + nodesPerTree / 16 && (vectors.layout === 'dense' || vectors.size <= WIDEST_SPARSE);
  const compiled = pays && memo(ensemble, 'compiled', () => compile(ensemble, vectors.size));
  return compiled ? run(compiled, ensemble, vectors) : walkEnsemble(ensemble, vectors);
}

function run(
  { encoder, columnCount, nodes, sets }: Compiled,
  { baseline, terms }: Ensemble,
  vectors: Vectors,
): DenseVectors {
  const { useBlock, addTree } = loadKernels();
  const { blockRows } = encoder;
  const outputs = baseline.length;
  const arrays = layOut({
    ...encoder.plan,
    codes: [Uint8Array, blockRows * Math.max(columnCount, 1)],
    nodes: [Int32Array, nodes.length],
    sets: [Uint8Array, sets.length],
    scores: [Float64Array, terms.reduce((sum, { scores }) => sum + scores.length, 0)],
    places: [Int32Array, blockRows],
    moving: [Int32Array, blockRows],
    sums: [Float64Array, blockRows * outputs],
  });
  arrays.nodes.set(nodes);
  arrays.sets.set(sets);
  let scoreCount = 0;
  for (const { scores } of terms) {
    arrays.scores.set(scores, scoreCount);
    scoreCount += scores.length;
  }
  useBlock(
    arrays.codes.byteOffset,
    arrays.sets.byteOffset,
    arrays.places.byteOffset,
    arrays.moving.byteOffset,
    arrays.sums.byteOffset,
    outputs,
  );

  const sums = denseVectors(vectors.rowCount, outputs);
  const startingSums = arrays.sums.map((_sum, at) => baseline[at % outputs]);
  encoder.forEachBlock(vectors, arrays, (firstRow, rowCount) => {
    const paddedCount = Math.ceil(rowCount / ROW_GROUP) * ROW_GROUP;
    arrays.sums.set(startingSums);
    let [nodesAt, scoresAt] = [arrays.nodes.byteOffset, arrays.scores.byteOffset];
    for (const { tree, scores, width, firstOutput } of terms) {
      addTree(paddedCount, nodesAt, tree.feature.length, scoresAt, width, firstOutput);
      nodesAt += tree.feature.byteLength * NODE_FIELDS;
      scoresAt += scores.byteLength;
    }
    sums.values.set(arrays.sums.subarray(0, rowCount * outputs), firstRow * outputs);
  });
  return sums;
}

/** Nothing, if the trees tell more values of a feature apart than a byte can. */
function compile({ terms }: Ensemble, size: number): Compiled | undefined {
  const trees = terms.map(({ tree }) => tree);
  const codings = findCodings(trees);
  if ([...codings.values()].some(({ cuts, exact }) => cuts.length + Number(!exact) > GAP_CODE)) return undefined;
  const encoder = new Encoder([...codings.values()], size);
  const nodes = new Int32Array(trees.reduce((sum, { feature }) => sum + feature.length, 0) * NODE_FIELDS);
  const categoricalCount = trees.reduce((sum, { flags }) => sum + flags.filter((flag) => flag & CATEGORICAL).length, 0);
  const sets = new Uint8Array((EVERY_CODE + 1 + categoricalCount) * SET_BYTES);
  sets.set(memo(compile, 'fixed sets', fixedSets));
  let [field, lastSet] = [0, EVERY_CODE];
  for (const tree of trees) {
    for (let node = 0; node < tree.feature.length; node++) {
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
      nodes[field++] = (coding?.column ?? 0) * encoder.blockRows;
      nodes[field++] = set;
      nodes[field++] = coding ? tree.right[node] : node;
    }
  }
  return { encoder, columnCount: codings.size, nodes, sets };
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
      { column, slot: key >> 1, cuts: Float64Array.from(cuts).sort(), exact: key % 2 === 1, gapCode: GAP_CODE },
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
    if (set % 2 === 1) flip(bits, GAP_CODE);
  }
  return sets;
}

function flip(bits: Uint8Array, code: number): void {
  bits[code >> 3] ^= 1 << (code & 7);
}
