import * as mllib from '../../../lib/mllib';
import { denseVectors } from '../../../lib/mllib/core';
import type { TreeModel } from '../../../lib/mllib/tree/model';
import { flattenTree, goesLeft, type Tree } from '../../../lib/mllib/tree/tree';
import { mixedTable } from './tables';

function explain(model: TreeModel, row: number[], classIndex = 0) {
  const terms = row.map(() => 0);
  const vectors = denseVectors(1, row.length, Float64Array.from(row));
  const base = model.contributions(vectors, 0, classIndex, (slot, term) => (terms[slot] += term));
  return { base, terms };
}

/** The tree's mean where only the features in the bit set `known` are taken from the row. */
function expectation(tree: Tree, row: number[], known: number, node = 0): number {
  const slot = tree.feature[node];
  if (slot < 0) return tree.value[node];
  const [left, right] = [node + 1, tree.right[node]];
  if ((known >> slot) & 1) return expectation(tree, row, known, goesLeft(tree, node, row[slot]) ? left : right);
  const weighted = (child: number) => tree.weight[child] * expectation(tree, row, known, child);
  return (weighted(left) + weighted(right)) / (tree.weight[left] + tree.weight[right]);
}

/** Shapley's definition: the mean of what a feature adds, over every set of the others. */
function shapley({ state }: TreeModel, row: number[], slot: number): number {
  const worth = (known: number) =>
    state.trees.reduce((sum, tree, index) => sum + state.treeWeights[index] * expectation(tree, row, known), 0);
  const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
  let value = 0;
  for (let known = 0; known < 2 ** row.length; known++) {
    if ((known >> slot) & 1) continue;
    const size = row.filter((_, other) => (known >> other) & 1).length;
    value +=
      (factorial(size) * factorial(row.length - size - 1) * (worth(known | (1 << slot)) - worth(known))) /
      factorial(row.length);
  }
  return value;
}

test.each([
  ['a deep tree', new mllib.DecisionTreeRegressor({ maxDepth: 14 }), 0],
  ["Spark's booster", new mllib.GBTRegressor({ maxIter: 4 }), 0],
  ['a booster with missing values', new mllib.HistGradientBoostingRegressor({ maxIter: 4, minSamplesLeaf: 4 }), 0.2],
])('the contributions of %s are its Shapley values', (_name, estimator, gaps) => {
  const model = estimator.fitFrame(mixedTable(500, 1, { gaps }).frame);
  for (const row of mixedTable(8, 2, { gaps: 0.1 }).rows) {
    explain(model, row).terms.forEach((term, slot) => expect(term).toBeCloseTo(shapley(model, row, slot), 11));
  }
});

const prediction = (model: any, row: number[]) => model.predict(row);
const probability = (model: any, row: number[], classIndex: number) => model.predictProbability(row)[classIndex];
const raw = (model: any, row: number[], classIndex: number) => model.predictRaw(row)[classIndex];
const rawOfClassOne = (model: any, row: number[]) => raw(model, row, 1);

test.each([
  ['DecisionTreeRegressor', 0, prediction],
  ['RandomForestRegressor', 0, prediction],
  ['GBTRegressor', 0, prediction],
  ['HistGradientBoostingRegressor', 0, prediction],
  ['DecisionTreeClassifier', 3, probability],
  ['RandomForestClassifier', 2, probability],
  ['GBTClassifier', 2, rawOfClassOne],
  ['HistGradientBoostingClassifier', 2, rawOfClassOne],
  ['HistGradientBoostingClassifier', 3, raw],
] as const)('those of a %s of %i classes add up to its margin', (name, classes, marginOf) => {
  const model = new mllib[name]().fitFrame(mixedTable(300, 3, { classes }).frame);
  mixedTable(12, 4, { gaps: 0.1 }).rows.forEach((row, index) => {
    const classIndex = index % Math.max(classes, 1);
    const { base, terms } = explain(model, row, classIndex);
    expect(terms.reduce((sum, term) => sum + term, base)).toBeCloseTo(marginOf(model, row, classIndex), 11);
  });
});

test('leaves count equally where the rows behind them are unknown, and a leaf of no rows is no fault', () => {
  const modelOf = (weights: (number | undefined)[]) => {
    const [a, b, c] = [3, 6, 12].map((value, leaf) => ({ value: [value], weight: weights[leaf] }));
    const left = { value: [0], split: { feature: 1, threshold: 0 }, left: a, right: b };
    const tree = flattenTree({ value: [0], split: { feature: 0, threshold: 0 }, left, right: c });
    return new mllib.DecisionTreeRegressionModel({}, { numFeatures: 2, trees: [tree], treeWeights: [1] });
  };
  expect(explain(modelOf([]), [1, 1]).base).toBeCloseTo(7, 12);
  for (const row of [
    [-1, -1],
    [-1, 1],
    [1, -1],
  ]) {
    const model = modelOf([0, 2, 2]);
    explain(model, row).terms.forEach((term, slot) => expect(term).toBeCloseTo(shapley(model, row, slot), 12));
  }
});
