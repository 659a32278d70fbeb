import { colourRows, makeRows, recipeOf, score, train, using } from './support';

const rows = colourRows(200);
const fresh = [
  { x: 0.9, colour: 'red' },
  { x: 0.1, colour: 'blue' },
];
const fit = (target: string, estimator: string, more: object) =>
  train({ folds: 2, features: ['x', 'colour'], targets: { [target]: using(estimator, more) } }, rows);

test.each([
  ['y', 'FMRegressor', { params: { stepSize: 0.1 } }],
  ['y', 'IsotonicRegression', { params: { featuresCol: 'x' } }],
  [
    'y',
    'GeneralizedLinearRegression',
    {
      stages: [
        { stage: 'PolynomialExpansion' },
        { stage: 'UnivariateFeatureSelector', params: { selectionThreshold: 6 } },
      ],
    },
  ],
  [
    'y',
    'LinearRegression',
    {
      stages: [
        { stage: 'StringIndexer', params: { inputCol: 'colour', outputCol: 'c' } },
        { stage: 'TargetEncoder', params: { inputCol: 'c' } },
      ],
    },
  ],
  [
    'y',
    'LinearRegression',
    { stages: [{ stage: 'FeatureHasher', params: { inputCols: ['x', 'colour'], numFeatures: 64 } }] },
  ],
  [
    'y',
    'LinearRegression',
    {
      stages: [
        { stage: 'Tokenizer', params: { inputCol: 'colour', outputCol: 'w' } },
        { stage: 'FPGrowth', params: { itemsCol: 'w' } },
      ],
    },
  ],
  ['high', 'MultilayerPerceptronClassifier', { grid: { hiddenLayers: [[3], [4, 4]] } }],
  [
    'high',
    'OneVsRest',
    { grid: { classifier: ['LinearSVC', { estimator: 'FMClassifier', params: { stepSize: 0.1 } }] } },
  ],
])('a recipe fits %s by %s with %j', async (target, estimator, more) => {
  const run = await fit(target, estimator, more);
  const [first, second] = score(run, target, fresh).prediction;
  if (target === 'y') expect(first - second).toBeGreaterThan(1.5);
  else
    expect([first, second].map((at) => String(run.spec.targets[0].classes![at].value))).toEqual(
      [rows.find(({ y }) => Number(y) > 4)!.high, rows.find(({ y }) => Number(y) < 1)!.high].map(String),
    );
});

test('an offset is read in scoring, and is no feature', async () => {
  const counts = makeRows(200, (random) => {
    const [x, exposure] = [random.next(), 2 * random.next()];
    return { x, exposure, claims: Math.exp(1 + x + exposure) };
  });
  const params = { family: 'poisson', offsetCol: 'exposure' };
  const run = await train(
    { folds: 2, targets: { claims: using('GeneralizedLinearRegression', { params, grid: { regParam: [0, 1] } }) } },
    counts,
  );
  expect(run.plan.features).toEqual(['x']);
  expect(score(run, 'claims', [{ x: 0.5, exposure: 1 }]).prediction[0]).toBeCloseTo(Math.exp(2.5), 5);
});

test('the censor column is read in fitting only', async () => {
  const times = makeRows(400, (random) => {
    const x = random.next();
    const time = Math.exp(2 * x) * (-Math.log(1 - random.next())) ** 0.2;
    return { x, time: Math.min(time, 4), censor: Number(time < 4) };
  });
  const run = await train({ folds: 2, targets: { time: using('AFTSurvivalRegression') } }, times);
  expect(run.spec.targets[0].inputs).toEqual(['x']);
  expect(Math.log(score(run, 'time', [{ x: 1 }]).prediction[0])).toBeCloseTo(2, 0);
});

test('a wrong classifier is refused with its key', () => {
  const recipe = (classifier: unknown) => () =>
    recipeOf({ targets: { high: using('OneVsRest', { params: { classifier } }) } });
  expect(recipe('LinearSvc')).toThrow(/params\.classifier.*LinearSVC/);
  expect(recipe({ estimator: 'LinearSVC', params: { regParam: -1 } })).toThrow(/params\.classifier.*regParam/);
});
