// What the tree estimators declare of themselves.
import type { Cost, Learner, ReadParam, Workload } from '../core';

/** Nanoseconds for a row to go down one level of a tree. */
const LEVEL_COST = 4;

export const forestLearner = (task: string): Learner => ({
  task,
  encoding: 'tree',
  cost: treesCost,
  sharedParams: ['numTrees', 'maxDepth'],
});

export const gbtLearner = (task: string): Learner => ({
  task,
  encoding: 'tree',
  cost: treesCost,
  sharedParams: ['maxIter'],
});

export const boosterLearner = (task: string): Learner => ({
  task,
  encoding: 'booster',
  cost: boosterCost,
  sharedParams: ['maxIter'],
});

function boosterCost(read: ReadParam, { rows, treeSlots, outputs, classifies }: Workload): Cost {
  const leaves = Math.max(2, Math.min(read('maxLeafNodes'), rows / read('minSamplesLeaf') / 1.5));
  const levels = Math.log2(leaves);
  const passes = rows * ((classifies ? 22 : 14) + levels * (4 + 0.55 * treeSlots));
  const trees = read('maxIter') * outputs;
  return { fit: trees * (passes + leaves * (4000 + 500 * treeSlots)), row: trees * levels * LEVEL_COST };
}

function treesCost(read: ReadParam, { rows, treeSlots, outputs }: Workload): Cost {
  const drawn = rows * read('subsamplingRate');
  const leaves = Math.max(2, Math.min(2 ** read('maxDepth'), drawn / read('minInstancesPerNode') / 1.5));
  const levels = Math.min(read('maxDepth'), 1.3 * Math.log2(leaves));
  const slots = treeSlots * Math.min(1, read('featureSubsetStrategy', read('numTrees') > 1 ? 1 / 3 : 1));
  const trees = read('numTrees', read('maxIter'));
  const tree = 20 * rows + drawn * levels * (10 + 2 * slots) + leaves * (4500 + 200 * slots * outputs);
  return { fit: trees * tree, row: trees * levels * 2 * LEVEL_COST };
}
