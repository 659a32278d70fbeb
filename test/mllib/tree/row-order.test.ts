// Keeping the largest node as bits gives exactly what moving every row gives.
import fc from 'fast-check';
import * as mllib from '../../../lib/mllib';
import { Random } from '../../../lib/mllib/core';
import { binFeatures } from '../../../lib/mllib/tree/binning';
import type { Cut } from '../../../lib/mllib/tree/grow/cut';
import { Grower } from '../../../lib/mllib/tree/grow/grower';
import { LEAST_BITSET_ROWS, RowOrder, type RowRange } from '../../../lib/mllib/tree/grow/row-order';
import { openWorkspace } from '../../../lib/mllib/tree/grow/workspace';
import { frameOf, MIXED_LEVELS, mixedTable } from './tables';

afterEach(() => jest.restoreAllMocks());

test('after any splits, each range lists the rows that the cuts send there, in order', () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(0, 0.3), (seed, undrawnShare) => {
      const random = new Random(seed);
      const rowCount = 2 * LEAST_BITSET_ROWS + random.below(200);
      const { frame } = mixedTable(rowCount, seed, { gaps: 0.05 });
      const binned = binFeatures(frame.vectors('features'), { maxBins: 255, rule: 'balanced' });
      const workspace = openWorkspace(binned, { classCount: 0, scoreCount: 1, minCount: 1, minWeight: 0 }, 2);
      const { bagCounts } = workspace;
      bagCounts.forEach((_, row) => (bagCounts[row] = random.next() < undrawnShare ? 0 : 1 + random.below(3)));
      const order = new RowOrder(workspace);
      const check = (range: RowRange, expected: number[]) => {
        expect(order.rowsOf(range).join()).toBe(expected.join());
      };

      let [range] = order.start();
      let held = [...bagCounts.keys()].filter((row) => bagCounts[row] > 0);
      for (let step = 0; step < 8; step++) {
        const feature = random.below(binned.features.length);
        const largerSide = random.below(2);
        const goesLeft = Uint8Array.from({ length: binned.features[feature].binCount }, () =>
          Number(random.next() < (largerSide === 0 ? 0.9 : 0.1)),
        );
        const sides = [1, 0].map((mark) =>
          held.filter((row) => goesLeft[binned.codes[feature * rowCount + row]] === mark),
        );
        const [left, right] = sides.map(({ length }) => ({ count: length }));
        const ranges = order.split(range, { feature, goesLeft, left, right } as Cut, binned.features[feature]);
        check(ranges[1 - largerSide], sides[1 - largerSide]);
        [range, held] = [ranges[largerSide], sides[largerSide]];
        if (random.next() < 0.3) check(range, held);
      }
      check(range, held);
    }),
    { numRuns: 60 },
  );
});

test.each([
  ['a booster', new mllib.HistGradientBoostingRegressor({ maxIter: 8, maxLeafNodes: 6 })],
  ['sampled rows', new mllib.HistGradientBoostingRegressor({ maxIter: 8, subsample: 0.8, earlyStopping: true })],
  [
    'leaf values found from the rows',
    new mllib.HistGradientBoostingRegressor({ maxIter: 4, loss: 'quantile', quantile: 0.95 }),
  ],
  [
    'more leaves than marks',
    new mllib.HistGradientBoostingRegressor({ maxIter: 2, maxLeafNodes: 300, minSamplesLeaf: 1 }),
  ],
  ["Spark's booster", new mllib.GBTRegressor({ maxIter: 4, maxBins: 255 })],
])('a bitset node leaves the model as it is: %s', (_name, estimator) => {
  // Most labels are nearly alike, so that the node of most rows is split again and again, and ends as a leaf.
  const table = mixedTable(4 * LEAST_BITSET_ROWS + 13, 5);
  const labels = table.rows.map(([a, b], row) =>
    a > 1.4 || b < 0.1 ? table.labels[row] + 5 : table.labels[row] / 100,
  );
  // Sparse rows have no bitset node, and columns of zeros keep them sparse.
  const rows = table.rows.map((row) => [...row, ...new Array(20).fill(0)]);
  const fit = (sparse: boolean) => estimator.fitFrame(frameOf(rows, labels, { sparse, levelCounts: MIXED_LEVELS }));
  const isListed = jest.spyOn(RowOrder.prototype, 'isListed');
  const plain = fit(true).state;
  expect(isListed).not.toHaveReturnedWith(false);
  expect(fit(false).state).toEqual(plain);
  expect(isListed).toHaveReturnedWith(false);

  // A very wide table has room for few histograms, and then the bitset node's is summed from its rows.
  const { grow } = Grower.prototype;
  jest.spyOn(Grower.prototype, 'grow').mockImplementation(function (this: Grower, seed) {
    Object.assign(this.workspace, { histograms: this.workspace.histograms.slice(0, 2) });
    return grow.call(this, seed);
  });
  expect(fit(false).state).toEqual(plain);
});
