// Every shortcut gives exactly what the plain way gives.
import fc from 'fast-check';
import * as mllib from '../../../lib/mllib';
import { Random, type Estimator } from '../../../lib/mllib/core';
import { binFeatures, binOf } from '../../../lib/mllib/tree/binning';
import { frameOf, MIXED_LEVELS, mixedTable } from './tables';

describe('fitMultiple', () => {
  const forestGrid = [1, 3, 6].flatMap((numTrees) => [2, 7].map((maxDepth) => ({ numTrees, maxDepth })));
  const roundsGrid = [{ maxIter: 4 }, { maxIter: 40 }, { maxIter: 9, maxDepth: 2 }, { maxIter: 1 }];
  const cases: [Estimator<any>, number, object[]][] = [
    [new mllib.DecisionTreeRegressor(), 0, [{ maxDepth: 6 }, { maxDepth: 0 }, { maxDepth: 3 }]],
    [new mllib.DecisionTreeClassifier(), 3, [{ maxDepth: 6 }, { maxDepth: 3, pruneTree: true }, { maxBins: 8 }]],
    [new mllib.RandomForestRegressor({ splitter: 'random' }), 0, forestGrid],
    [new mllib.RandomForestRegressor({ subsamplingRate: 0.6 }), 0, forestGrid],
    [new mllib.RandomForestClassifier(), 3, forestGrid],
    [new mllib.GBTClassifier({ subsamplingRate: 0.7, featureSubsetStrategy: 'sqrt' }), 2, roundsGrid],
    [
      new mllib.HistGradientBoostingRegressor({ earlyStopping: true, nIterNoChange: 2, learningRate: 0.5 }),
      0,
      roundsGrid,
    ],
    [new mllib.HistGradientBoostingClassifier({ subsample: 0.8, maxFeatures: 0.5 }), 3, roundsGrid],
    [new mllib.HistGradientBoostingClassifier({ splitter: 'random' }), 2, roundsGrid],
  ];

  test.each(cases.map((each) => [each[0].spec.name, ...each] as const))(
    'of %s gives the models of single fits',
    (_name, estimator, classes, grid) => {
      const table = () => mixedTable(400, 1, { classes }).frame;
      const maps = grid.map(
        (point) => new Map(Object.entries(point).map(([name, value]) => [estimator.getParam(name), value])),
      );
      const alone = maps.map((map) => mllib.saveModel(estimator.copy(map).fitFrame(table())));
      expect(estimator.fitMultiple(table(), maps).map(mllib.saveModel)).toEqual(alone);
    },
  );
});

describe('sparse rows', () => {
  test.each([
    new mllib.DecisionTreeRegressor({ maxDepth: 8 }),
    new mllib.RandomForestClassifier({ numTrees: 4, featureSubsetStrategy: 'sqrt' }),
    new mllib.HistGradientBoostingClassifier({ maxIter: 4, minSamplesLeaf: 3, subsample: 0.8 }),
  ])('grow the same trees as dense ones %#', (estimator) => {
    const random = new Random(2);
    const value = (slot: number) => (slot === 0 ? random.below(3) : random.next() < 0.08 ? random.below(90) - 30 : 0);
    const rows = Array.from({ length: 500 }, () => Array.from({ length: 40 }, (_, slot) => value(slot)));
    const labels = rows.map((row) => Number(row[0] === 1) + Number(row[3] + row[7] - row[9] > 0));
    const [dense, sparse] = [false, true].map((sparse) => frameOf(rows, labels, { sparse, levelCounts: [3] }));
    expect(binFeatures(sparse.vectors('features'), { maxBins: 32, rule: 'spark' }).rowStarts).toBeDefined();
    const model = estimator.fitFrame(sparse);
    expect(model.totalNumNodes).toBeGreaterThan(10);
    expect(model.state).toEqual(estimator.fitFrame(dense).state);
    expect([...model.transformFrame(sparse).numbers('prediction').values]).toEqual(
      rows.map((row) => model.predict(row)),
    );
  });
});

test('the kernel bins rows as a plain search does', () => {
  const { rows, frame } = mixedTable(2500, 3, { gaps: 0.1 });
  for (const maxBins of [2, 32, 255, 700]) {
    const { features, codes } = binFeatures(frame.vectors('features'), { maxBins, rule: 'balanced' });
    expect([...codes]).toEqual(features.flatMap((feature) => rows.map((row) => binOf(feature, row[feature.slot]))));
  }
});

describe('a batch is predicted exactly as its rows are one by one', () => {
  const odd = fc.constantFrom(NaN, Infinity, -Infinity, -0, -1, 0.5, 19, 20, 255, 256, 1e300);
  const value = fc.oneof(odd, fc.nat(20), fc.double({ min: -2, max: 2 }));
  const oddRows = fc.array(fc.array(value, { minLength: 5, maxLength: 5 }), { minLength: 200, maxLength: 230 });

  test.each([
    ['small trees with missing values', new mllib.HistGradientBoostingRegressor({ maxIter: 30 }), { gaps: 0.2 }],
    [
      'large trees with missing values',
      new mllib.HistGradientBoostingRegressor({ maxIter: 3, maxLeafNodes: 300, minSamplesLeaf: 1 }),
      { gaps: 0.2 },
    ],
    ['a tree for each class', new mllib.HistGradientBoostingClassifier({ maxIter: 5 }), { classes: 4 }],
    ['deep trees of classes', new mllib.RandomForestClassifier({ numTrees: 3, maxDepth: 20 }), { classes: 3 }],
    ['more thresholds than a byte holds', new mllib.DecisionTreeRegressor({ maxDepth: 20, maxBins: 1500 }), {}],
    ['a lone leaf', new mllib.GBTRegressor({ maxDepth: 0 }), {}],
  ])('%s', (_name, estimator, options) => {
    const table = mixedTable(1500, 4, options);
    const model: any = estimator.fitFrame(table.frame);
    const check = (rows: number[][]) => {
      const scored = model.transformFrame(frameOf(rows, [], { levelCounts: MIXED_LEVELS }));
      if (!scored.has('rawPrediction'))
        return expect([...scored.numbers('prediction').values]).toEqual(rows.map((row) => model.predict(row)));
      expect([...scored.vectors('rawPrediction').vectors.values]).toEqual(
        rows.flatMap((row) => [...model.predictRaw(row)]),
      );
    };
    check(table.rows);
    fc.assert(fc.property(oddRows, check), { numRuns: 5 });
  });
});
