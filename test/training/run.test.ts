import { saveModel } from '../../lib/mllib';
import { Random } from '../../lib/mllib/core';
import { conclude, planRefits, refit } from '../../lib/training';
import { colourRows, makeRows, noise, recipeOf, score, train, using } from './support';

const colours = colourRows(400);
const features = ['x', 'colour'];

test('tunes, refits and describes a regression', async () => {
  const run = await train(
    { features, targets: { y: using('LinearRegression', { grid: { regParam: [5, 0, 1] } }) } },
    colours,
  );
  const { models, baseline } = run.targets.y;
  expect(run.results).toHaveLength(9);
  expect(models.only).toMatchObject({ params: { regParam: 0 }, folds: { length: 3 } });
  expect(models.only.test.rmse).toBeCloseTo(0.1, 1);
  expect(baseline.rmse).toBeGreaterThan(1);
  const { coefficients, importances, fit } = models.only.diagnostics!;
  expect(coefficients!.map(({ name }) => name).sort()).toEqual(['colour_blue', 'colour_green', 'colour_red', 'x']);
  expect(coefficients!.find(({ name }) => name === 'x')!.value).toBeCloseTo(3, 1);
  expect(importances!.map(({ name }) => name).sort()).toEqual(['colour', 'x']);
  expect(fit!.slope).toBeCloseTo(1, 1);
});

test.each([
  'LogisticRegression',
  'LinearSVC',
  'NaiveBayes',
  'DecisionTreeClassifier',
  'RandomForestClassifier',
  'GBTClassifier',
  'HistGradientBoostingClassifier',
])('%s learns, and scores unseen categories and empty cells', async (estimator) => {
  const run = await train({ features, targets: { high: using(estimator) } }, colours);
  const { test, diagnostics } = run.targets.high.models.only;
  expect(test.areaUnderROC).toBeGreaterThan(0.8);
  expect(diagnostics!.roc!.x.at(-1)).toBe(1);
  expect(diagnostics!.confusion!.counts.flat().reduce((sum, count) => sum + count)).toBe(run.plan.rows.test);
  const { prediction } = score(run, 'high', [
    { x: 0.9, colour: 'red' },
    { x: 0.1, colour: 'pink' },
    { x: null, colour: null },
  ]);
  expect(prediction[0]).toBe(1);
  expect(prediction.every(Number.isInteger)).toBe(true);
});

test("sketches a tree in the user's words", async () => {
  const run = await train({ features, targets: { y: using('DecisionTreeRegressor') } }, colours);
  const { tree, importances } = run.targets.y.models.only.diagnostics!;
  expect(tree).toMatchObject({
    text: expect.stringMatching(/^colour is (red|green or blue|blue or green)$/),
    rows: run.plan.rows.train,
  });
  expect(tree!.children![0].text).toMatch(/^x <= 0\.\d+$/);
  expect(importances!.map(({ name }) => name)).toEqual(['colour', 'x']);
});

test("works with columns named like the estimators' own", async () => {
  const rows = colours.map(({ x, colour, high }) => ({
    features: x,
    label: colour,
    prediction: 1 - Number(x),
    ['__proto__']: x,
    probability: high,
  }));
  const run = await train({ targets: { probability: using('LogisticRegression') } }, rows);
  expect(run.plan.features).toEqual(['features', 'label', 'prediction', '__proto__']);
  expect(run.targets.probability.models.only.test.areaUnderROC).toBeGreaterThan(0.98);
});

test('a tree uses more categories than maxBins', async () => {
  const rows = makeRows(4000, (random) => ((shop) => ({ shop: `s${shop}`, y: shop % 2 }))(random.below(150)));
  const run = await train({ folds: 0, targets: { y: using('DecisionTreeClassifier') } }, rows);
  expect(run.targets.y.models.only.test.accuracy).toBe(1);
});

test('a linear model learns the weekday of a date', async () => {
  const rows = makeRows(500, (random) => {
    const date = new Date(Date.UTC(2023, 0, random.below(700)));
    return { day: date.toISOString().slice(0, 10), y: date.getUTCDay() === 6 ? 10 : noise(random) };
  });
  const { test, diagnostics } = (await train({ targets: { y: using('LinearRegression') } }, rows)).targets.y.models
    .only;
  expect(test.r2).toBeGreaterThan(0.95);
  expect(diagnostics!.importances).toEqual([{ name: 'day', value: 1 }]);
});

test('weights count in fitting and in metrics', async () => {
  const rows = makeRows(300, (random, row) => ((x) => ({ x, w: row % 2, y: row % 2 ? 2 * x : 100 }))(random.next()));
  const run = await train({ weightCol: 'w', targets: { y: using('LinearRegression') } }, rows);
  expect(run.targets.y.models.only.test.rmse).toBeCloseTo(0, 6);
  expect(run.spec.targets[0]).toMatchObject({ weightCol: 'w', inputs: ['x'] });
});

test.each([{ task: 'clustering' }, using('KMeans'), using('GaussianMixture', { grid: { k: [2, 4] } })])(
  'clustering %j finds k',
  async (segment) => {
    const rows = makeRows(400, (random, row) => ({
      a: 10 * (row % 2) + noise(random),
      b: 10 * (Math.floor(row / 2) % 2) + noise(random),
    }));
    const { best, models } = (await train({ targets: { segment } }, rows)).targets.segment;
    expect(models[best].params.k).toBe(4);
    expect(models[best].test.silhouette).toBeGreaterThan(0.9);
    expect(models[best].diagnostics!.clusterSizes).toHaveLength(4);
  },
);

describe('stages', () => {
  const outcomeOf = async (more: object, keys: object = { features }) => {
    const run = await train({ ...keys, targets: { y: using('LinearRegression', more) } }, colours);
    expect(score(run, 'y', [{ x: 0.9, colour: 'red' }]).prediction[0]).toBeCloseTo(4.7, 0);
    expect(score(run, 'y', [{ x: null, colour: 'pink' }]).prediction[0]).not.toBeNaN();
    return { ...run.targets.y.models.only, inputs: run.spec.targets[0].inputs };
  };

  test('with no input work on the encoded features, and a grid ranges over them', async () => {
    const { params } = await outcomeOf({
      stages: [{ stage: 'StandardScaler' }, { stage: 'PCA' }],
      grid: { 'PCA.k': [1, 3] },
    });
    expect(params).toEqual({ 'PCA.k': 3 });
  });

  test('may be wired as in Spark', async () => {
    const stages = [{ stage: 'MinMaxScaler', params: { inputCol: 'features', outputCol: 'scaled' } }];
    expect((await outcomeOf({ stages, params: { featuresCol: 'scaled' } })).test.r2).toBeGreaterThan(0.98);
  });

  test('put their output in place of a column, which need not be a feature', async () => {
    const stages = [
      { stage: 'Bucketizer', params: { inputCol: 'x', splits: ['-Infinity', 0.25, 0.5, 0.75, 'Infinity'] } },
    ];
    const { inputs, diagnostics } = await outcomeOf({ stages }, { features: ['colour'] });
    expect(inputs).toEqual(['colour', 'x']);
    expect(diagnostics!.importances!.map(({ name }) => name).sort()).toEqual(['colour', 'x']);
    expect(diagnostics!.coefficients!.map(({ name }) => name)).not.toContain('x');
  });

  test('include a formula', async () => {
    const stages = [
      { stage: 'Imputer', params: { inputCol: 'x', outputCol: 'x' } },
      { stage: 'RFormula', params: { formula: 'y ~ .' } },
    ];
    expect((await outcomeOf({ stages })).test.rmse).toBeCloseTo(0.1, 1);
  });
});

describe('a failure', () => {
  const signed = colours.map((row) => ({ ...row, x: Number(row.x) - 0.5 }));

  test('of a trial leaves the others to go on', async () => {
    const run = await train(
      { features, targets: { high: using('NaiveBayes', { grid: { modelType: ['multinomial', 'gaussian'] } }) } },
      signed,
    );
    expect(run.results.filter(({ error }) => error).map(({ candidate }) => candidate)).toEqual([0, 0, 0]);
    expect(run.targets.high.models.only.params).toEqual({ modelType: 'gaussian' });
    expect(run.notes).toEqual([expect.stringContaining('3 of the 6 trials')]);
  });

  test('of a model leaves it out of the version', async () => {
    const models = { bayes: { estimator: 'NaiveBayes' }, logistic: { estimator: 'LogisticRegression' } };
    const run = await train({ features, targets: { high: { models } } }, signed);
    expect(run.spec.targets[0]).toMatchObject({ best: 'logistic', models: ['logistic'] });
    expect(run.targets.high.models.bayes.error).toMatch(/negative|0 or more/);
  });

  test('of every model fails the run', async () => {
    await expect(train({ features, targets: { high: using('NaiveBayes') } }, signed)).rejects.toThrow(
      /targets.high: no model could be fitted/,
    );
  });
});

test('halving gives the best third three times the rows', async () => {
  const grid = { regParam: { min: 1e-4, max: 100, log: true } };
  const search = { strategy: 'halving', trials: 27 };
  const run = await train(
    { features, folds: 2, search, targets: { y: using('LinearRegression', { grid }) } },
    colourRows(2000),
  );
  const rounds = [0, 1, 2, 3].map((round) => run.results.filter((result) => result.round === round));
  expect(rounds.map(({ length }) => length)).toEqual([54, 18, 6, 0]);
  expect(rounds.slice(0, 3).map(([{ share }]) => share)).toEqual([
    expect.closeTo(1 / 9),
    expect.closeTo(1 / 3),
    undefined,
  ]);
  expect(run.targets.y.models.only.params.regParam).toBeLessThan(0.02);
});

test('the best is chosen by cross-validation, whatever the test rows say', async () => {
  const models = { tree: { estimator: 'DecisionTreeRegressor' }, line: { estimator: 'LinearRegression' } };
  const keys = { features, targets: { y: { models } } };
  const { plan, frame, results } = await train(keys, colours);
  const tilted = results.map((result) => (result.model === 'tree' ? { ...result, value: 0 } : result));
  const recipe = recipeOf(keys);
  const refits = planRefits(plan, tilted).map((each) => ({ refit: each, ...refit(recipe, plan, frame, each) }));
  const { y } = conclude(recipe, plan, frame, tilted, refits).targets;
  expect(y.models.line.test.rmse).toBeLessThan(y.models.tree.test.rmse);
  expect(y.best).toBe('tree');
});

describe('the default search', () => {
  test('gives the same models in any order of activities', async () => {
    const [keys, rows, random] = [{ features, targets: { high: {} } }, colourRows(150), new Random(1)];
    const shuffled = await train(keys, rows, () => new Promise((resolve) => setTimeout(resolve, random.below(200))));
    const plain = await train(keys, rows);
    expect(shuffled.targets).toEqual(plain.targets);
    expect(shuffled.models.map(({ model }) => saveModel(model))).toEqual(
      plain.models.map(({ model }) => saveModel(model)),
    );
  });

  test('blends where the models err in different ways', async () => {
    const rows = makeRows(400, (random) => {
      const x = Array.from({ length: 8 }, () => random.next());
      const y = x.reduce((sum, value) => sum + value) + (x[0] > 0.7 && x[1] > 0.5 ? 0.8 : 0) + 0.3 * noise(random);
      return { ...Object.fromEntries(x.map((value, at) => [`x${at}`, value])), y };
    });
    const run = await train({ targets: { y: {} } }, rows);
    const { best, models } = run.targets.y;
    expect(best).toBe('blend');
    const tested = Array.from(run.testPositions, (position) => rows[position]);
    const errors = score(run, 'y', tested).prediction.map((value, row) => (value - Number(tested[row].y)) ** 2);
    expect(Math.sqrt(errors.reduce((sum, error) => sum + error) / errors.length)).toBeCloseTo(
      models.blend.test.rmse,
      10,
    );
  });

  test.each([
    ['a dozen rows', {}, colourRows(12)],
    ['no folds and no test rows', { folds: 0, testFraction: 0 }, colours],
    [
      'a class of one row',
      { testFraction: 0 },
      colourRows(60).map((row, at) => ({ ...row, high: at === 0 ? 'yes' : 'no' })),
    ],
  ])('copes with %s', async (_name, keys, rows) => {
    const run = await train({ features, ...keys, targets: { high: {} } }, rows);
    expect(run.results.filter(({ error }) => error)).toEqual([]);
    expect(score(run, 'high', rows).probability!.values.every(Number.isFinite)).toBe(true);
  });
});
