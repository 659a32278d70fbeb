// The variance of the labels in a regression tree's nodes. Growing needs only their sums, so it is measured afterwards.
import type { Vectors } from '../../core';
import type { InstanceRows } from '../../stat/instance-rows';
import { leafOf, type Tree } from '../tree';
import { withRow } from './ensemble';

export function withVariances(tree: Tree, data: InstanceRows, key: string): Tree {
  const ofLeaves = data.sum(`variances ${key}`, {
    accumulate({ features, labels, weights }) {
      const sums = new Float64Array(tree.feature.length);
      leavesOf(tree, features.vectors).forEach(
        (leaf, row) => (sums[leaf] += (weights ? weights[row] : 1) * (labels[row] - tree.value[leaf]) ** 2),
      );
      return sums;
    },
  });
  const squares = ofLeaves.slice();
  for (let node = squares.length - 1; node >= 0; node--) {
    if (tree.feature[node] >= 0)
      squares[node] = squares[node + 1] + squares[tree.right[node]] + tree.gain[node] * tree.weight[node];
  }
  return { ...tree, impurity: squares.map((sum, node) => sum / tree.weight[node]) };
}

/** The variance in each row's leaf; a missing value if the tree does not know it. */
export function leafVariances(tree: Tree, vectors: Vectors): Float64Array {
  return Float64Array.from(leavesOf(tree, vectors), (leaf) => tree.impurity?.[leaf] ?? NaN);
}

function leavesOf(tree: Tree, vectors: Vectors): Int32Array {
  const leaves = new Int32Array(vectors.rowCount);
  for (let row = 0; row < leaves.length; row++) {
    withRow(vectors, row, (values, offset) => (leaves[row] = leafOf(tree, values, offset)));
  }
  return leaves;
}
