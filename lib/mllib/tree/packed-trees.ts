// The stored form of many trees, in about a sixth of their bytes. Predictions stay the same to the last bit.
//
// Each field is joined over all the trees, narrowed and deflated. What follows from the rest is left out: a node's right
// child, and in a forest a branch's value. Gains, which only importances read, keep the digits of a 32-bit float.
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { concatArrays, packNumbers, unpackNumbers, type PackedNumbers } from '../core';
import { widthOf, type Tree } from './tree';
import { mapValues } from '../../base/collections';

/** Fewer nodes are stored as they are. */
const LEAST_NODES = 20_000;
const CELL_TYPES = { Uint8Array, Uint16Array, Uint32Array, Float32Array, Float64Array };

type Deflated = Omit<PackedNumbers, 'cells'> & { type: keyof typeof CELL_TYPES; base64: string };
type Field = 'feature' | 'thresholds' | 'threshold' | 'flags' | 'listed' | 'categories' | 'value' | 'weight' | 'gain';

export interface PackedTrees {
  sizes: number[];
  width: number;
  /** How a branch's value follows from its children's. */
  branches: keyof typeof JOINS | 'stored';
  fields: Record<Field, Deflated>;
}

const JOINS = {
  sum: (left: number, right: number): number => left + right,
  mean: (left: number, right: number, leftWeight: number, rightWeight: number): number =>
    (left * leftWeight + right * rightWeight) / (leftWeight + rightWeight),
};

export function isWorthPacking(value: unknown): value is Tree[] {
  if (!Array.isArray(value)) return false;
  const trees = value as Partial<Tree>[];
  const areTrees = trees.every(
    (tree) => tree?.categoryOffsets && !tree.impurity && widthOf(tree as Tree) === widthOf(trees[0] as Tree),
  );
  return areTrees && trees.reduce((sum, tree) => sum + (tree.feature?.length ?? 0), 0) >= LEAST_NODES;
}

export function packTrees(trees: readonly Tree[]): PackedTrees {
  const width = widthOf(trees[0]);
  const branches = (['sum', 'mean'] as const).find((join) => trees.every((tree) => follows(tree, join))) ?? 'stored';
  const joined = (read: (tree: Tree) => ArrayLike<number>): Float64Array => concatArrays(Float64Array, trees.map(read));
  const ofBranches = (read: (tree: Tree, node: number) => number): Float64Array =>
    joined((tree) => {
      const values: number[] = [];
      for (let node = 0; node < tree.feature.length; node++) if (tree.feature[node] >= 0) values.push(read(tree, node));
      return values;
    });
  const places = new Map<number, number>();
  const threshold = ofBranches(
    (tree, node) => places.get(tree.threshold[node]) ?? places.set(tree.threshold[node], places.size).size - 1,
  );
  const fields = {
    feature: joined(({ feature }) => feature),
    thresholds: Float64Array.from(places.keys()),
    threshold,
    flags: ofBranches(({ flags }, node) => flags[node]),
    listed: ofBranches(({ categoryOffsets }, node) => categoryOffsets[node + 1] - categoryOffsets[node]),
    categories: joined(({ categories }) => categories),
    value: joined(({ value, feature }) =>
      branches === 'stored' ? value : value.filter((_value, at) => feature[Math.floor(at / width)] < 0),
    ),
    weight: joined(({ weight }) => weight),
    gain: ofBranches(({ gain }, node) =>
      Number.isFinite(Math.fround(gain[node])) && Math.abs(gain[node]) > 1e-30 ? Math.fround(gain[node]) : gain[node],
    ),
  };
  return {
    sizes: trees.map(({ feature }) => feature.length),
    width,
    branches,
    fields: mapValues(fields, deflate) as PackedTrees['fields'],
  };
}

export function unpackTrees({ sizes, width, branches, fields: deflated }: PackedTrees): Tree[] {
  const fields = mapValues(deflated, inflate) as Record<Field, Float64Array>;
  let [firstNode, branch, category, nextValue] = [0, 0, 0, 0];
  return sizes.map((size) => {
    // In the order of `flattenTree`, so that all trees have one shape.
    const tree = {
      feature: new Int32Array(fields.feature.subarray(firstNode, firstNode + size)),
      right: new Int32Array(size),
      threshold: new Float64Array(size),
      flags: new Uint8Array(size),
      categoryOffsets: new Int32Array(size + 1),
      categories: new Int32Array(0),
      value: new Float64Array(size * width),
      weight: fields.weight.slice(firstNode, (firstNode += size)),
      gain: new Float64Array(size),
      impurity: undefined,
    };
    const waiting: number[] = [];
    for (let node = 0; node < size; node++) {
      const isBranch = tree.feature[node] >= 0;
      tree.categoryOffsets[node + 1] = tree.categoryOffsets[node] + (isBranch ? fields.listed[branch] : 0);
      for (let slot = 0; slot < width && (!isBranch || branches === 'stored'); slot++)
        tree.value[node * width + slot] = fields.value[nextValue++];
      if (isBranch) {
        tree.threshold[node] = fields.thresholds[fields.threshold[branch]];
        tree.flags[node] = fields.flags[branch];
        tree.gain[node] = fields.gain[branch++];
        waiting.push(node);
      } else if (waiting.length > 0) tree.right[waiting.pop() as number] = node + 1;
    }
    tree.categories = new Int32Array(fields.categories.subarray(category, (category += tree.categoryOffsets[size])));
    for (let at = size * width - 1; at >= 0 && branches !== 'stored'; at--)
      if (tree.feature[Math.floor(at / width)] >= 0) tree.value[at] = fromChildren(tree, at, width, branches);
    return tree;
  });
}

function fromChildren({ right, value, weight }: Tree, at: number, width: number, join: keyof typeof JOINS): number {
  const node = Math.floor(at / width);
  return JOINS[join](
    value[at + width],
    value[at + (right[node] - node) * width],
    weight[node + 1],
    weight[right[node]],
  );
}

function follows(tree: Tree, join: keyof typeof JOINS): boolean {
  const width = widthOf(tree);
  const scale = tree.value.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return tree.value.every(
    (value, at) =>
      tree.feature[Math.floor(at / width)] < 0 ||
      Math.abs(fromChildren(tree, at, width, join) - value) <= 1e-12 * scale,
  );
}

function deflate(values: Float64Array): Deflated {
  const { cells, ...rest } = packNumbers(values);
  const base64 = deflateRawSync(cells, { level: 3 }).toString('base64');
  return { ...rest, type: cells.constructor.name as Deflated['type'], base64 };
}

function inflate({ type, base64, ...rest }: Deflated): Float64Array {
  const { buffer } = new Uint8Array(inflateRawSync(Buffer.from(base64, 'base64')));
  return unpackNumbers({ ...rest, cells: new CELL_TYPES[type](buffer) });
}
