import { javaDouble } from '../feature/labels';
import { leftCategories, majorityOf, unflattenTree, type Tree, type TreeNode } from './tree';

/** A tree's lines as Spark's `toDebugString` prints them. */
export function describeTree(tree: Tree, indent: number): string {
  return describeNode(unflattenTree(tree), ' '.repeat(indent));
}

function describeNode(node: TreeNode, margin: string): string {
  const { value, split, left, right } = node;
  if (!split || !left || !right)
    return `${margin}Predict: ${javaDouble(value.length > 1 ? majorityOf(node) : value[0])}\n`;
  const operand = split.categories
    ? `{${leftCategories(split).map(javaDouble).join(',')}}`
    : javaDouble(split.threshold ?? 0);
  const [passes, fails] = split.categories ? ['in', 'not in'] : ['<=', '>'];
  const orMissing = split.defaultLeft && !split.categories ? ' or missing' : '';
  return (
    `${margin}If (feature ${split.feature} ${passes} ${operand}${orMissing})\n${describeNode(left, `${margin} `)}` +
    `${margin}Else (feature ${split.feature} ${fails} ${operand})\n${describeNode(right, `${margin} `)}`
  );
}
