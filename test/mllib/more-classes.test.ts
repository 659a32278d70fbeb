// The recordings of test/fixtures/spark-more, for the classes that need no SQL.
import { Int32, Table, vectorFromArray } from 'apache-arrow';
import fc from 'fast-check';
import { readdirSync, readFileSync } from 'node:fs';
import { readCsv } from '../../lib/data/io';
import * as ml from '../../lib/mllib';
import { catalog } from '../../lib/mllib/catalog';
import { Random, toDense } from '../../lib/mllib/core';
import { Network } from '../../lib/mllib/neural/network';
import { familyAndLink } from '../../lib/mllib/regression/glm-families';
import { mergeGrams, sumGram } from '../../lib/mllib/regression/irls';
import { frameOf, LAYOUTS, sampleRows, vectorsOf } from '../support/numeric';
import { fixture } from '../support/shared';
import { cellsOf, expectClose, sparkTable } from '../support/spark';

const recorded = (name: string) =>
  JSON.parse(readFileSync(fixture('spark-more', `${name}.json`), 'utf8'), (_key, value) =>
    value === 'NaN' ? NaN : value,
  );
const stageOf = ({ class: name, params }: any): any =>
  new (catalog.get(name)!)({ ...params, ...(params.classifier && { classifier: stageOf(params.classifier) }) });
const [train, test40] = (['train', 'test'] as const).map((name) => {
  const table = sparkTable(name);
  const level = cellsOf(table, 'gap').map(Math.abs);
  return table.assign(
    new Table({ n1: vectorFromArray(cellsOf(table, 'n1'), new Int32()), level: vectorFromArray(level) }),
  );
});
const assembled = (inputCols: string[]) => new ml.VectorAssembler({ inputCols, outputCol: 'v' }).transform(train);
const sorted = (list: readonly unknown[]) => list.map((item) => JSON.stringify(item)).sort();
const like = (actual: any, expected: any): any =>
  Array.isArray(expected)
    ? Array.from(actual, (item, at) => like(item, expected[at]))
    : expected && typeof expected === 'object'
      ? Object.fromEntries(Object.keys(expected).map((key) => [key, like(actual[key], expected[key])]))
      : actual;

const CASES = readdirSync(fixture('spark-more/cases'))
  .map((file) => file.replace('.json', ''))
  .filter((name) => !/^(sql|stat|evaluator|prefix|fp)-/.test(name));

test.each(CASES)('%s is as in Spark, also after saving', (name) => {
  const {
    stages,
    fitted: { summary, ...fitted },
    ...outputs
  } = recorded(`cases/${name}`);
  // The order in which Spark's `fwe` lists its features is not reproduced, so they are compared as a set.
  const ordered = (found: any) =>
    name.endsWith('-fwe') ? { selectedFeatures: found.selectedFeatures.toSorted() } : found;
  const [ofFitted, ofOutputs] = /^glm/.test(name)
    ? [1e-6, 1e-6]
    : /gbt/.test(name)
      ? [1e-8, 1e-8]
      : /^(aft|one-vs)/.test(name)
        ? [1e-4, 1e-5]
        : [1e-9, 1e-9];
  const model = new ml.Pipeline({
    stages: stages.filter((stage: any) => stage.class !== 'SQLTransformer').map(stageOf),
  }).fit(train);
  for (const each of [model, ml.loadModel<ml.PipelineModel>(ml.saveModel(model))]) {
    expectClose(ordered(like(each.stages.at(-1), fitted)), ordered(fitted), ofFitted, {
      floor: ofFitted > 1e-8 ? 1e-6 : 1,
    });
    const scored = each.transform(test40);
    for (const path of Object.keys(outputs).filter((key) => key !== 'level'))
      expectClose(cellsOf(scored, path), outputs[path], ofOutputs, { path });
  }
  if (!summary) return;
  const ours = (model.stages.at(-1) as any).summary;
  const { firstResiduals, numIterations, pValues, ...figures } = summary;
  expectClose(like(ours, figures), figures, 1e-6, { floor: 1e-6 });
  expectClose(ours.pValues, pValues, 1e-8);
  for (const type of Object.keys(firstResiduals))
    expectClose(cellsOf(ours.residuals(type), `${type}Residuals`).slice(0, 5), firstResiduals[type], 1e-6);
});

test('every default is the same as in Spark', () => {
  for (const [name, defaults] of Object.entries<any>(recorded('defaults'))) {
    if (!catalog.has(name)) continue;
    const { params } = stageOf({ class: name, params: {} });
    expect([name, Object.keys(defaults).map((key) => params[key] ?? null)]).toEqual([name, Object.values(defaults)]);
  }
});

test('FPGrowth finds the sets and rules of Spark', () => {
  const { stages, fitted, prediction } = recorded('cases/fp-growth');
  const split = new ml.RegexTokenizer({ inputCol: 'note', outputCol: 'items', toLowercase: false });
  const model = ml.loadModel<ml.FPGrowthModel>(ml.saveModel(stageOf(stages[1]).fit(split.transform(train))));
  expect(sorted(model.freqItemsets.map(Object.values))).toEqual(sorted(fitted.freqItemsets));
  const byItems = (rules: any[]) => Object.fromEntries(rules.map((rule) => [`${rule[0]}>${rule[1]}`, rule]));
  expectClose(byItems(model.associationRules.map(Object.values)), byItems(fitted.associationRules), 1e-9);
  expect(cellsOf(model.transform(split.transform(test40)), 'prediction')).toEqual(prediction);
});

test('PrefixSpan finds the patterns of Spark, and sets within a sequence', () => {
  const { params, patterns } = recorded('cases/prefix-span');
  const rows = cellsOf(train, 'note').map((note) => ({ sequence: note.split(' ').map((word: string) => [word]) }));
  expect(sorted(new ml.PrefixSpan(params).findFrequentSequentialPatterns(rows).map(Object.values))).toEqual(
    sorted(patterns),
  );
  const sets = [[[1, 2], [3]], [[1], [3, 2], [1, 2]], [[1, 2], [5]], [[6]]].map((sequence) => ({ sequence }));
  const found = new ml.PrefixSpan({ minSupport: 0.5 }).findFrequentSequentialPatterns(sets);
  expect(sorted(found.map(Object.values))).toEqual([
    '[[[1,2]],3]',
    '[[[1],[3]],2]',
    '[[[1]],3]',
    '[[[2]],3]',
    '[[[3]],2]',
  ]);
});

test('the statistics and the multilabel metrics are those of Spark', () => {
  const { class: _chi, features, label, ...chi } = recorded('cases/stat-chi-square');
  expectClose(ml.ChiSquareTest.test(assembled(features), 'v', label), chi, 1e-9);
  const correlation = recorded('cases/stat-correlation');
  for (const method of ['pearson', 'spearman'] as const)
    expectClose(ml.Correlation.corr(assembled(correlation.features), 'v', method), correlation[method], 1e-9);
  const fits = recorded('cases/stat-kolmogorov-smirnov');
  for (const name of ['x1', 'x4', 'x5'])
    expectClose(ml.KolmogorovSmirnovTest.test(train, name, 'norm'), fits[name], 1e-8);
  // For one uniform value x, P(D ≥ d) is 2 (1 − d).
  expectClose(ml.KolmogorovSmirnovTest.test(ml.createDataFrame([{ x: 0.8 }]), 'x', (x) => x).pValue, 0.4, 1e-12);
  const summary = recorded('cases/stat-summarizer');
  expectClose(ml.Summarizer.summary(assembled(summary.features), 'v'), summary.metrics, 1e-9);
  expectClose(ml.Summarizer.summary(assembled(summary.features), 'v', 'weight'), summary.weightedMetrics, 1e-9);
  const { params, metrics, input } = recorded('cases/evaluator-multilabel');
  const rows = input.label.map((list: number[], row: number) => ({ label: list, prediction: input.prediction[row] }));
  for (const metricName of Object.keys(metrics))
    expectClose(
      new ml.MultilabelClassificationEvaluator({ ...params, metricName }).evaluate(rows),
      metrics[metricName],
      1e-9,
      { path: metricName },
    );
});

test.each(Object.entries<any>(recorded('quality')))("%s is within 5%% of Spark's worst seed", (name, record) => {
  const fit = (seed: number) =>
    new ml.Pipeline({
      stages: record.stages.map(stageOf).map((stage: any) => ('seed' in stage.params ? stage.setSeed(seed) : stage)),
    }).fit(train);
  if (record.evaluator) {
    const scored = ml.loadModel(ml.saveModel(fit(1))).transform(train);
    for (const [metricName, values] of Object.entries<number[]>(record.train)) {
      const evaluator = stageOf(record.evaluator).setMetricName(metricName);
      if (evaluator.isLargerBetter()) expect(evaluator.evaluate(scored)).toBeGreaterThan(0.95 * Math.min(...values));
      else expect(evaluator.evaluate(scored)).toBeLessThan(1.05 * Math.max(...values));
    }
    return;
  }
  const recalls = record.seeds.flatMap((seed: number) => {
    const model = fit(seed);
    const lsh: any = model.stages.at(-1);
    const known = model.transform(train);
    const vectors = cellsOf(known, lsh.params.inputCol);
    return cellsOf(model.transform(test40), lsh.params.inputCol).map((key) => {
      const nearest = vectors
        .map((vector, id) => [lsh.keyDistance(key, vector), id])
        .sort(([a], [b]) => a - b)
        .slice(0, 5);
      const found = cellsOf(lsh.approxNearestNeighbors(known.select(['id', lsh.params.inputCol]), key, 5), 'id');
      return nearest.filter(([, id]) => found.includes(id)).length / 5;
    });
  });
  expect(recalls.reduce((a: number, b: number) => a + b) / recalls.length).toBeGreaterThan(
    0.95 * Math.min(...record.test.recall),
  );
});

test('a similarity join gives the near pairs', () => {
  const table = ml.createDataFrame([
    { id: 0, v: [1, 1, 0] },
    { id: 1, v: [1, 1, 1] },
    { id: 2, v: [0, 0, 1] },
  ]);
  const model = new ml.MinHashLSH({ inputCol: 'v', outputCol: 'h', numHashTables: 20 }).fit(table);
  const pairs = ml
    .collect(model.approxSimilarityJoin(table, table, 0.5))
    .map((row) => `${row['datasetA.id']}${row['datasetB.id']}`);
  expect(pairs).toEqual(['00', '01', '10', '11', '22']);
});

test('sparse rows expand as dense ones do', () => {
  const rows = fc.array(fc.array(fc.integer({ min: 0, max: 3 }), { minLength: 4, maxLength: 4 }), { minLength: 1 });
  fc.assert(
    fc.property(rows, fc.integer({ min: 1, max: 4 }), (values, degree) => {
      const stage = new ml.PolynomialExpansion({ inputCol: 'features', outputCol: 'out', degree });
      const [dense, sparse] = LAYOUTS.map(
        (layout) => stage.transformFrame(frameOf(values, {}, layout)).vectors('out').vectors,
      );
      expect(toDense(sparse)).toEqual(dense);
    }),
    { seed: 1, numRuns: 30 },
  );
});

test.each(LAYOUTS)('a network of %s rows has the gradient that differences give', (layout) => {
  const vectors = vectorsOf(
    sampleRows(7).rows.map(([a, , c, d]) => [a, c, d]),
    layout,
  );
  for (const activation of ['sigmoid', 'relu'] as const) {
    const network = new Network([3, 9, 5, 2], 7, activation);
    const weights = network.randomWeights(new Random(1));
    const loss = (at: Float64Array) =>
      network.forward(at, vectors, 0, 7).reduce((sum, value) => sum + value ** 2 / 2, 0);
    const gradient = new Float64Array(weights.length);
    network.backward(weights, vectors, 0, 7, network.forward(weights, vectors, 0, 7), gradient);
    expectClose(
      gradient,
      weights.map((value, at) => (loss(weights.with(at, value + 1e-6)) - loss(weights.with(at, value - 1e-6))) / 2e-6),
      1e-6,
    );
  }
});

test("the Gram sums of a GLM's partitions merge into those of the whole", () => {
  const { rows, grade } = sampleRows(50);
  const kind = familyAndLink({ family: 'poisson', variancePower: 0 });
  const current = { coefficients: Float64Array.of(0.3, 0, 0.1, 1), intercept: 0 };
  const of = (from: number, to: number) =>
    sumGram(
      { vectors: vectorsOf(rows.slice(from, to)), labels: Float64Array.from(grade.slice(from, to)) },
      kind,
      current,
    );
  expectClose(mergeGrams(of(0, 20), of(20, 50)), of(0, 50), 1e-9);
});

test('a ported script reads a file, shows it, saves its tuner and reads the best parameters', async () => {
  const table = await readCsv(fixture('spark/train.csv'), { select: ['x1', 'colour', 'y'] });
  expect(ml.showString(table.select(['x1', 'colour']), 1)).toBe(
    '+------+------+\n|    x1|colour|\n+------+------+\n|0.0012|   red|\n+------+------+\nonly showing top 1 row',
  );
  const lr = new ml.LinearRegression({ labelCol: 'y' });
  const tuner = new ml.CrossValidator({
    estimator: new ml.Pipeline({ stages: [new ml.VectorAssembler({ inputCols: ['x1'], outputCol: 'features' }), lr] }),
    estimatorParamMaps: new ml.ParamGridBuilder().addGrid(lr.regParam, [50, 0.01]).build(),
    evaluator: new ml.RegressionEvaluator({ labelCol: 'y' }),
  });
  const model = tuner.fit(table);
  expect(ml.loadModel<typeof tuner>(ml.saveModel(tuner)).fit(table).avgMetrics).toEqual(model.avgMetrics);
  const best = model.bestModel.stages[1];
  expect(best.extractParamMap().get(best.getParam('regParam'))).toBe(0.01);
});
