// Spark's random forest, of which a decision tree is the simplest case.
import { both, mixSeed, type Instances, type Rows } from '../../core';
import { InstanceRows } from '../../stat/instance-rows';
import type { TreeState } from '../model';
import { countFeaturesPerNode, type ForestParams, type TreeParams } from '../spark-params';
import { flattenTree, majorityOf, type Tree, type TreeNode } from '../tree';
import { findSeenLevels } from '../unseen';
import { fitInGroups } from './fit-in-groups';
import { growLevels } from './level-grower';
import { RowSampler } from './sampling';
import { originOf, sparkGrower, sparkLevels, writeTargets, type OwnRules } from './spark-grower';

type Params = TreeParams & ForestParams & { impurity: 'gini' | 'entropy' | 'variance'; pruneTree?: boolean };

export const SINGLE_TREE: ForestParams = {
  numTrees: 1,
  bootstrap: false,
  subsamplingRate: 1,
  featureSubsetStrategy: 'all',
  splitter: 'best',
};

/** Forests that differ only in size, depth or pruning are cut from the same trees. */
export function fitForests(rows: Rows, settings: readonly Params[]): TreeState[] {
  const resolved = settings.map((params) => ({ ...params, featureSubsetStrategy: resolveStrategy(params) }));
  return fitInGroups(resolved, ['numTrees', 'maxDepth', 'pruneTree'], (group) => growForests(rows, group));
}

function resolveStrategy({ featureSubsetStrategy, numTrees, impurity }: Params): string | number {
  if (String(featureSubsetStrategy).toLowerCase() !== 'auto' || numTrees === 1) return featureSubsetStrategy;
  return impurity === 'variance' ? 'onethird' : 'sqrt';
}

function growForests(rows: Rows, group: readonly Params[]): TreeState[] {
  const most = (param: 'maxDepth' | 'numTrees'): number => Math.max(...group.map((each) => each[param]));
  const params = { ...group[0], maxDepth: most('maxDepth'), numTrees: most('numTrees') };
  const data = new InstanceRows(rows, params);
  const forests = group.map((): Tree[] => []);
  const keep = (root: TreeNode, index: number): void => {
    const cutTrees: Tree[] = [];
    group.forEach(({ numTrees, maxDepth, pruneTree }, member) => {
      if (index >= numTrees) return;
      forests[member].push(
        pruneTree ? flattenTree(prune(root, maxDepth)) : (cutTrees[maxDepth] ??= flattenTree(root, maxDepth)),
      );
    });
  };
  const [seenLevels] = both(
    () => findSeenLevels(data, params),
    () => growTrees(data, params, keep),
  );
  return forests.map((trees) => ({
    numFeatures: data.features.vectors.size,
    trees,
    treeWeights: trees.map(() => 1),
    seenLevels,
  }));
}

function growTrees(data: InstanceRows, params: Params, keep: (root: TreeNode, index: number) => void): void {
  const classCount = params.impurity === 'variance' ? 0 : data.classCount();
  const trees = Array.from({ length: params.numTrees }, (_, index) => ({
    bagSeed: mixSeed(params.seed, index, 0),
    seed: mixSeed(params.seed, index, 1),
  }));
  const head = data.read(data.rows.head);
  const levels = data.rows.isWhole ? undefined : sparkLevels(data, params);
  const origin = classCount ? 0 : (levels?.origin ?? originOf(head.labels));
  const sampler = new RowSampler(params.subsamplingRate, params.bootstrap, head.weights);
  const rules: OwnRules = {
    classCount,
    entropy: params.impurity === 'entropy',
    featuresPerNode: countFeaturesPerNode(params.featureSubsetStrategy, data.features.vectors.size),
    randomThresholds: params.splitter === 'random',
    describeNode: ({ weight, sums }) => ({ weight, value: classCount ? sums : [origin + sums[0] / weight] }),
  };
  const prepare =
    ({ labels, weights }: Instances) =>
    (gradientPairs: Float64Array): void =>
      classCount ? writeClasses(gradientPairs, labels, weights) : writeTargets(gradientPairs, labels, origin, weights);
  if (levels) {
    const job = { key: `forest ${JSON.stringify(params)}`, rules: levels.rulesOf(rules), sampler, trees, prepare };
    return growLevels(data, levels.binning, job).forEach(keep);
  }
  const grower = sparkGrower(head, params, rules);
  prepare(head)(grower.workspace.gradientPairs);
  trees.forEach(({ bagSeed, seed }, index) => {
    sampler.draw(bagSeed, grower.workspace.bagCounts);
    keep(grower.grow(seed).root, index);
  });
  grower.close();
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
