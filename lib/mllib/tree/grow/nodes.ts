// The nodes of a growing tree, whatever the order in which they are split.
import { scramble } from '../../core';
import type { BinnedFeature } from '../binning';
import type { Split, TreeNode } from '../tree';
import type { Cut, Summary } from './cut';
import type { RowRange } from './row-order';
import type { Criterion } from './workspace';

export interface GrowthRules extends Criterion {
  readonly maxDepth: number;
  /** With a limit, the leaf that gains most is split first. */
  readonly maxLeaves: number;
  /** The least gain for each unit of a node's weight. */
  readonly minGain: number;
  readonly featuresPerNode: number;

  describeNode(summary: Summary): Pick<TreeNode, 'value' | 'weight'>;
  describeSplit(feature: BinnedFeature, cut: Cut): Split;
}

export interface Leaf {
  readonly node: TreeNode;
  readonly summary: Summary;
  readonly inBag: RowRange;
  readonly outOfBag: RowRange;
  readonly depth: number;
  /** Follows from the path to the node, so that a shallow tree is the top of a deep one. */
  readonly seed: number;
}

export const NO_ROWS: RowRange = [0, 0];
export const NO_SIDES = [NO_ROWS, NO_ROWS];

export function makeLeaf(
  rules: GrowthRules,
  summary: Summary,
  inBag: RowRange,
  outOfBag: RowRange,
  depth: number,
  seed: number,
): Leaf {
  const { value, weight } = rules.describeNode(summary);
  const node = { value, weight, gain: 0, split: undefined, left: undefined, right: undefined };
  return { node, summary, inBag, outOfBag, depth, seed };
}

export function splitLeaf(
  rules: GrowthRules,
  { node, depth, seed }: Leaf,
  feature: BinnedFeature,
  cut: Cut,
  inBag: readonly RowRange[] = NO_SIDES,
  outOfBag: readonly RowRange[] = NO_SIDES,
): [Leaf, Leaf] {
  const left = makeLeaf(rules, cut.left, inBag[0], outOfBag[0], depth + 1, scramble(~seed));
  const right = makeLeaf(rules, cut.right, inBag[1], outOfBag[1], depth + 1, scramble(seed + 1));
  node.split = rules.describeSplit(feature, cut);
  node.gain = cut.gain / (node.weight ?? 1);
  node.left = left.node;
  node.right = right.node;
  return [left, right];
}

export function canSplit({ maxDepth, minCount, classCount }: GrowthRules, { summary, depth }: Leaf): boolean {
  const isPure = classCount > 0 && summary.sums.includes(summary.weight);
  return depth < maxDepth && summary.count >= 2 * minCount && !isPure;
}
