// The grower's histograms, subtraction and fixed point, against a search through every split of the rows themselves.
import fc from 'fast-check';
import { DecisionTreeClassifier, DecisionTreeRegressor, HistGradientBoostingRegressor } from '../../../lib/mllib';
import { Random } from '../../../lib/mllib/core';
import { goesLeft, type Tree } from '../../../lib/mllib/tree/tree';
import { frameOf } from './tables';

interface Row {
  x: number[];
  y: number;
  w: number;
}

const LEVELS = [0, 0, 4, 0, 0];
const total = (rows: Row[], of: (row: Row) => number = () => 1) => rows.reduce((sum, row) => sum + row.w * of(row), 0);
const shares = (rows: Row[]) => [0, 1, 2].map((label) => total(rows, ({ y }) => Number(y === label)) / total(rows));

/** Each is a side's weight times its impurity. */
const LOSSES = {
  variance: (rows: Row[]) => total(rows, ({ y }) => y * y) - total(rows, ({ y }) => y) ** 2 / total(rows),
  gini: (rows: Row[]) => total(rows) * shares(rows).reduce((sum, share) => sum + share * (1 - share), 0),
  entropy: (rows: Row[]) =>
    total(rows) * shares(rows).reduce((sum, share) => sum - (share && share * Math.log2(share)), 0),
};

function bestGain(rows: Row[], loss: (rows: Row[]) => number, minRows: number, levels: number[]): number {
  const tests = levels.flatMap((count, slot): ((row: Row) => boolean)[] => {
    if (count) return Array.from({ length: 2 ** count }, (_, subset) => (row) => ((subset >> row.x[slot]) & 1) === 1);
    const cuts = [...new Set(rows.map(({ x }) => x[slot]))];
    return cuts.flatMap((cut) => [(row: Row) => row.x[slot] <= cut, (row: Row) => !(row.x[slot] > cut)]);
  });
  const gains = tests.map((passes) => {
    const [left, right] = [rows.filter(passes), rows.filter((row) => !passes(row))];
    return Math.min(left.length, right.length) < minRows ? 0 : loss(rows) - loss(left) - loss(right);
  });
  return Math.max(0, ...gains);
}

function forEachNode(
  tree: Tree,
  rows: Row[],
  visit: (node: number, rows: Row[], depth: number) => void,
  node = 0,
  depth = 0,
) {
  visit(node, rows, depth);
  if (tree.feature[node] < 0) return;
  const isLeft = (row: Row) => goesLeft(tree, node, row.x[tree.feature[node]]);
  forEachNode(tree, rows.filter(isLeft), visit, node + 1, depth + 1);
  forEachNode(
    tree,
    rows.filter((row) => !isLeft(row)),
    visit,
    tree.right[node],
    depth + 1,
  );
}

function randomRows(seed: number, classes: number, gaps = 0) {
  const random = new Random(seed);
  const rows = Array.from({ length: 2 + random.below(70) }, () => ({
    x: [random.below(9) - 4, random.below(25) / 7, random.below(4), 1, random.below(2)].map((x) =>
      random.next() < gaps ? NaN : x,
    ),
    y: classes ? random.below(classes) : random.next() * 10 - 3,
    w: 0.2 + random.next(),
  }));
  const frame = (levelCounts: number[]) =>
    frameOf(
      rows.map(({ x }) => x),
      rows.map(({ y }) => y),
      { levelCounts, columns: { w: rows.map(({ w }) => w) } },
    );
  return { rows, frame };
}

test.each([
  ['variance', 0],
  ['gini', 2],
  ['gini', 3],
  ['entropy', 3],
] as const)('by %s, with %i classes, every node takes the best split of its rows', (impurity, classes) => {
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const { rows, frame } = randomRows(seed, classes);
      // With few rows Spark's rules do not try every subset.
      fc.pre(rows.length >= 25);
      const params = { maxDepth: 4, weightCol: 'w' };
      const estimator =
        impurity === 'variance'
          ? new DecisionTreeRegressor(params)
          : new DecisionTreeClassifier({ ...params, impurity });
      const [tree] = estimator.fitFrame(frame(LEVELS)).state.trees;
      forEachNode(tree, rows, (node, reached, depth) => {
        expect(tree.weight[node]).toBeCloseTo(total(reached), 9);
        const best = depth < 4 ? bestGain(reached, LOSSES[impurity], 1, LEVELS) : 0;
        expect(tree.gain[node] * tree.weight[node]).toBeCloseTo(best, 8);
        if (classes) return;
        expect(tree.value[node]).toBeCloseTo(total(reached, ({ y }) => y) / total(reached), 9);
        expect(tree.impurity![node]).toBeCloseTo(LOSSES.variance(reached) / total(reached), 8);
      });
    }),
  );
});

test("a booster's tree splits its best leaves first, and sends missing values the better way", () => {
  const numbersOnly = [0, 0, 0, 0, 0];
  fc.assert(
    fc.property(fc.nat(), (seed) => {
      const { rows, frame } = randomRows(seed, 0, 0.2);
      const grow = (maxLeafNodes: number) =>
        new HistGradientBoostingRegressor({ maxIter: 1, maxLeafNodes, minSamplesLeaf: 3, weightCol: 'w' }).fitFrame(
          frame(numbersOnly),
        ).state.trees[0];
      const lossAndNextGain = (tree: Tree) => {
        let [loss, nextGain] = [0, 0];
        forEachNode(tree, rows, (node, reached) => {
          if (tree.feature[node] >= 0) return;
          loss += LOSSES.variance(reached);
          nextGain = Math.max(nextGain, bestGain(reached, LOSSES.variance, 3, numbersOnly));
        });
        return [loss, nextGain];
      };
      const [loss, nextGain] = lossAndNextGain(grow(5));
      expect(lossAndNextGain(grow(6))[0]).toBeCloseTo(loss - nextGain, 8);
    }),
  );
});
