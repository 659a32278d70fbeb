import { describeSlot, type SlotGroup } from '../../mllib/core';
import { UNKNOWN_LEVEL } from '../../mllib/feature/labels';
import { majorityOf, unflattenTree, type Split, type Tree, type TreeNode } from '../../mllib/tree/tree';
import { plainSlotName } from '../../recipe/encoding';
import type { TreeSketch } from '../../tasks/task';
import type { TargetPlan } from '../types';

const LEVELS = 3;
const MOST_LISTED = 3;

const short = (value: number, digits: number): string => String(Number(value.toPrecision(digits)));

/** The top of a tree. A booster's leaves hold steps of its score, and not predictions. */
export function sketchTree(tree: Tree, groups: readonly SlotGroup[], { classes }: TargetPlan): TreeSketch {
  const leafText = (node: TreeNode): string => {
    if (!classes || node.value.length === 1) return short(node.value[0], 4);
    const index = majorityOf(node);
    const share = node.value[index] / node.value.reduce((sum, weight) => sum + weight);
    return `${classes[index].spelling} (${Math.round(100 * share)}%)`;
  };
  const sketch = (node: TreeNode): TreeSketch => {
    const { split, left, right } = node;
    const rows = Math.round(node.weight ?? 0);
    if (!split || !left || !right) return { text: leafText(node), rows };
    // The listed categories go against the default, so theirs is the branch where the test holds.
    const [holds, fails] = split.categories && split.defaultLeft ? [right, left] : [left, right];
    return { text: testText(split, groups), rows, children: [sketch(holds), sketch(fails)] };
  };
  return sketch(unflattenTree(tree, LEVELS));
}

function testText({ feature, threshold = NaN, categories }: Split, groups: readonly SlotGroup[]): string {
  const name = plainSlotName(describeSlot(groups, feature).name);
  if (!categories) return Number.isFinite(threshold) ? `${name} <= ${short(threshold, 6)}` : `${name} is not empty`;
  let end = 0;
  const levels = groups.find(({ size }) => (end += size) > feature)?.levels ?? [];
  const names = categories.map((index) => (levels[index] === UNKNOWN_LEVEL ? '(other)' : (levels[index] ?? index)));
  const more = names.length > MOST_LISTED ? ` or ${names.length - MOST_LISTED} more` : '';
  return `${name} is ${names.slice(0, MOST_LISTED).join(more ? ', ' : ' or ')}${more}`;
}
