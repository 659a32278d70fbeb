// Spark's random forest, of which a decision tree is the simplest case.
import { countClasses, mixSeed, readInstances, type Frame } from '../../core';
import type { TreeState } from '../model';
import { countFeaturesPerNode, type ForestParams, type TreeParams } from '../spark-params';
import { flattenTree, majorityOf, type Tree, type TreeNode } from '../tree';
import { findSeenLevels } from '../unseen';
import { fitInGroups } from './fit-in-groups';
import { RowSampler } from './sampling';
import { originOf, sparkGrower, writeTargets } from './spark-grower';

type Params = TreeParams & ForestParams & { impurity: 'gini' | 'entropy' | 'variance'; pruneTree?: boolean };

export const SINGLE_TREE: ForestParams = {
  numTrees: 1,
  bootstrap: false,
  subsamplingRate: 1,
  featureSubsetStrategy: 'all',
  splitter: 'best',
};

/** Forests that differ only in size, depth or pruning are cut from the same trees. */
export function fitForests(frame: Frame, settings: readonly Params[]): TreeState[] {
  const resolved = settings.map((params) => ({ ...params, featureSubsetStrategy: resolveStrategy(params) }));
  return fitInGroups(resolved, ['numTrees', 'maxDepth', 'pruneTree'], (group) => growForests(frame, group));
}

function resolveStrategy({ featureSubsetStrategy, numTrees, impurity }: Params): string | number {
  if (String(featureSubsetStrategy).toLowerCase() !== 'auto' || numTrees === 1) return featureSubsetStrategy;
  return impurity === 'variance' ? 'onethird' : 'sqrt';
}

function growForests(frame: Frame, group: readonly Params[]): TreeState[] {
  const params = { ...group[0], maxDepth: Math.max(...group.map(({ maxDepth }) => maxDepth)) };
  const instances = readInstances(frame, params);
  const { labels, weights } = instances;
  const numFeatures = instances.features.vectors.size;
  const classCount = params.impurity === 'variance' ? 0 : Math.max(2, countClasses(frame, params.labelCol));
  const origin = classCount ? 0 : originOf(labels);
  const sampler = new RowSampler(params.subsamplingRate, params.bootstrap, weights);
  const grower = sparkGrower(instances, params, {
    classCount,
    entropy: params.impurity === 'entropy',
    featuresPerNode: countFeaturesPerNode(params.featureSubsetStrategy, numFeatures),
    randomThresholds: params.splitter === 'random',

    describeNode: ({ weight, sums }) => ({ weight, value: classCount ? sums : [origin + sums[0] / weight] }),
  });

  const { gradientPairs, bagCounts } = grower.workspace;
  if (classCount) writeClasses(gradientPairs, labels, weights);
  else writeTargets(gradientPairs, labels, origin, weights);
  const forests = group.map((): Tree[] => []);
  for (let index = 0; group.some(({ numTrees }) => index < numTrees); index++) {
    sampler.draw(mixSeed(params.seed, index, 0), bagCounts);
    const { root } = grower.grow(mixSeed(params.seed, index, 1));
    const cutTrees: Tree[] = [];
    group.forEach(({ numTrees, maxDepth, pruneTree }, member) => {
      if (index >= numTrees) return;
      forests[member].push(
        pruneTree ? flattenTree(prune(root, maxDepth)) : (cutTrees[maxDepth] ??= flattenTree(root, maxDepth)),
      );
    });
  }
  const seenLevels = findSeenLevels(instances, params);
  return forests.map((trees) => ({ numFeatures, trees, treeWeights: trees.map(() => 1), seenLevels }));
}

function writeClasses(gradientPairs: Float64Array, labels: Float64Array, weights?: Float64Array): void {
  for (let row = 0; row < labels.length; row++) {
    gradientPairs[2 * row] = labels[row];
    gradientPairs[2 * row + 1] = weights ? weights[row] : 1;
  }
}

/** Cuts the tree to `levels`, then merges sibling leaves that predict the same class. */
function prune(node: TreeNode, levels: number): TreeNode {
  const leaf = { value: node.value, weight: node.weight };
  if (!node.left || !node.right || levels === 0) return leaf;
  const [left, right] = [prune(node.left, levels - 1), prune(node.right, levels - 1)];
  return !left.split && !right.split && majorityOf(left) === majorityOf(right) ? leaf : { ...node, left, right };
}
