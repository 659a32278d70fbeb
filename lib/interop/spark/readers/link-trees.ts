import { flattenTree, type Tree, type TreeNode } from '../../../mllib/tree/tree';
import type { Folder } from '../folder';

/** One row of a saved tree. */
export interface SavedNode {
  readonly tree: number;
  readonly id: number;
  readonly children?: readonly [left: number, right: number];
  readonly node: TreeNode;
}

/** Spark's own limit. */
const MOST_DEPTH = 30;

/** Joins the nodes, which may come in any order, into the trees numbered from 0 to `count` − 1. */
export function linkTrees(folder: Folder, nodes: readonly SavedNode[], count: number, rootId: number): Tree[] {
  const trees = Array.from({ length: count }, () => new Map<number, SavedNode>());
  for (const node of nodes) {
    if (node.tree >= count || trees[node.tree].has(node.id))
      throw folder.damaged(`has a node too many in tree ${node.tree}`);
    trees[node.tree].set(node.id, node);
  }
  return trees.map((unlinked, tree) => {
    const link = (id: number, depth: number): TreeNode => {
      const found = unlinked.get(id);
      if (!found) throw folder.damaged(`lacks node ${id} of tree ${tree}`);
      if (depth > MOST_DEPTH) throw folder.damaged(`has a tree deeper than ${MOST_DEPTH}`);
      unlinked.delete(id);
      const [left, right] = found.children?.map((child) => link(child, depth + 1)) ?? [];
      return { ...found.node, left, right };
    };
    return flattenTree(link(rootId, 0));
  });
}
