// A tree in two forms: linked nodes, to build and to show it, and flat arrays, to store it and to predict.

/**
 * A number goes left if it is at most `threshold`. A missing value goes the default way: right, unless `defaultLeft`.
 * In a categorical split the listed `categories` go against the default, and every other value, seen or not, with it.
 */
export interface Split {
  readonly feature: number;
  readonly threshold?: number;
  readonly categories?: readonly number[];
  readonly numCategories?: number;
  readonly defaultLeft?: boolean;
}

export interface TreeNode {
  /** The prediction alone, or in a tree of classes the weight of each. */
  value: readonly number[];
  /** The weight of the training rows that came here. Where it is not known, each leaf counts as 1. */
  weight?: number;
  /** How much the split lowers the impurity, for each unit of weight. */
  gain?: number;
  /** Kept only by a single regression tree, where it is the variance of the labels. */
  impurity?: number;
  split?: Split;
  left?: TreeNode;
  right?: TreeNode;
}

/** The stored form. Nodes are numbered in preorder, so a node's left child is the next one. */
export interface Tree {
  /** -1 at a leaf. */
  readonly feature: Int32Array;
  readonly right: Int32Array;
  /** At a categorical split, the number of categories. */
  readonly threshold: Float64Array;
  readonly flags: Uint8Array;
  /** A node lists `categories` from its offset to the next node's, ascending. */
  readonly categoryOffsets: Int32Array;
  readonly categories: Int32Array;
  /** The same number of values for each node. */
  readonly value: Float64Array;
  readonly weight: Float64Array;
  readonly gain: Float64Array;
  readonly impurity?: Float64Array;
}

export const DEFAULT_LEFT = 1;
export const CATEGORICAL = 2;

/** Spark ML's categorical split, which sends a value that it does not know to the side with more categories. */
export function categorySplit(feature: number, left: readonly number[], numCategories: number): Split {
  const defaultLeft = left.length > numCategories / 2;
  return { feature, categories: defaultLeft ? otherCategories(left, numCategories) : left, numCategories, defaultLeft };
}

export function leftCategories({ categories = [], numCategories = 0, defaultLeft }: Split): readonly number[] {
  return defaultLeft ? otherCategories(categories, numCategories) : categories;
}

function otherCategories(categories: readonly number[], count: number): number[] {
  const listed = new Set(categories);
  const others: number[] = [];
  for (let category = 0; category < count; category++) if (!listed.has(category)) others.push(category);
  return others;
}

/** Nodes at `maxDepth` become leaves. */
export function flattenTree(root: TreeNode, maxDepth: number = Infinity): Tree {
  const count = countNodes(root, maxDepth);
  const width = root.value.length;
  const listed: number[] = [];
  // One literal gives every tree one shape, which keeps the code that walks them fast.
  const tree = {
    feature: new Int32Array(count).fill(-1),
    right: new Int32Array(count),
    threshold: new Float64Array(count),
    flags: new Uint8Array(count),
    categoryOffsets: new Int32Array(count + 1),
    categories: new Int32Array(0),
    value: new Float64Array(count * width),
    weight: new Float64Array(count),
    gain: new Float64Array(count),
    impurity: root.impurity === undefined ? undefined : new Float64Array(count),
  };
  let next = 0;
  const place = ({ value, weight, gain, impurity, split, left, right }: TreeNode, depth: number): number => {
    const node = next++;
    for (let slot = 0; slot < width; slot++) tree.value[node * width + slot] = value[slot];
    if (tree.impurity) tree.impurity[node] = impurity ?? 0;
    tree.weight[node] = weight ?? 1;
    tree.categoryOffsets[node + 1] = listed.length;
    if (!split || !left || !right || depth >= maxDepth) return node;
    for (const category of split.categories?.toSorted((a, b) => a - b) ?? []) listed.push(category);
    tree.categoryOffsets[node + 1] = listed.length;
    tree.feature[node] = split.feature;
    tree.threshold[node] = split.threshold ?? split.numCategories ?? 0;
    tree.flags[node] = (split.defaultLeft ? DEFAULT_LEFT : 0) | (split.categories ? CATEGORICAL : 0);
    tree.gain[node] = gain ?? 0;
    place(left, depth + 1);
    tree.right[node] = place(right, depth + 1);
    tree.weight[node] = weight ?? tree.weight[node + 1] + tree.weight[tree.right[node]];
    return node;
  };
  place(root, 0);
  tree.categories = Int32Array.from(listed);
  return tree;
}

function countNodes({ split, left, right }: TreeNode, levels: number): number {
  return split && left && right && levels > 0 ? 1 + countNodes(left, levels - 1) + countNodes(right, levels - 1) : 1;
}

/** Nodes at `maxDepth` become leaves. */
export function unflattenTree(tree: Tree, maxDepth: number = Infinity, node: number = 0): TreeNode {
  const width = widthOf(tree);
  const leaf = {
    value: [...tree.value.subarray(node * width, (node + 1) * width)],
    weight: tree.weight[node],
    impurity: tree.impurity?.[node],
  };
  if (tree.feature[node] < 0 || maxDepth <= 0) return leaf;
  const test =
    tree.flags[node] & CATEGORICAL
      ? { categories: [...categoriesAt(tree, node)], numCategories: tree.threshold[node] }
      : { threshold: tree.threshold[node] };
  return {
    ...leaf,
    gain: tree.gain[node],
    split: { feature: tree.feature[node], defaultLeft: (tree.flags[node] & DEFAULT_LEFT) !== 0, ...test },
    left: unflattenTree(tree, maxDepth - 1, node + 1),
    right: unflattenTree(tree, maxDepth - 1, tree.right[node]),
  };
}

/** How many values each node has. */
export function widthOf(tree: Tree): number {
  return tree.value.length / tree.feature.length;
}

export function depthOf(tree: Tree, node: number = 0): number {
  return tree.feature[node] < 0 ? 0 : 1 + Math.max(depthOf(tree, node + 1), depthOf(tree, tree.right[node]));
}

export function categoriesAt({ categories, categoryOffsets }: Tree, node: number): Int32Array {
  return categories.subarray(categoryOffsets[node], categoryOffsets[node + 1]);
}

/** The class with the most weight; the first wins a tie. */
export function majorityOf({ value }: TreeNode): number {
  return value.indexOf(Math.max(...value));
}

export function goesLeft(tree: Tree, node: number, value: number): boolean {
  const defaultLeft = (tree.flags[node] & DEFAULT_LEFT) !== 0;
  if (!(tree.flags[node] & CATEGORICAL))
    return defaultLeft ? !(value > tree.threshold[node]) : value <= tree.threshold[node];
  const end = tree.categoryOffsets[node + 1];
  const at = firstAtLeast(tree.categories, value, tree.categoryOffsets[node], end);
  return (at < end && tree.categories[at] === value) !== defaultLeft;
}

/** The leaf of the row whose features start at `offset`. */
export function leafOf(tree: Tree, values: Float64Array, offset: number): number {
  let node = 0;
  while (tree.feature[node] >= 0) {
    node = goesLeft(tree, node, values[offset + tree.feature[node]]) ? node + 1 : tree.right[node];
  }
  return node;
}

/** The first position from `low` that holds at least `value`, or else `high`. */
export function firstAtLeast(sorted: ArrayLike<number>, value: number, low: number, high: number): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}
