import { LinearRegression, loadModel, saveModel, type LinearRegressionModel } from '../../../lib/mllib';
import { Random, toArrow } from '../../../lib/mllib/core';
import { frameOf, LAYOUTS, predictionsOf, sampleRows } from '../../support/numeric';
import { expectClose } from '../../support/spark';

const { rows, y, weight } = sampleRows(200);
const frame = frameOf(rows, { label: y, weight });
const EXACT = { maxIter: 2000, tol: 0 };
const fit = (params: ConstructorParameters<typeof LinearRegression>[0], on = frame) =>
  new LinearRegression(params).fitFrame(on);

describe('solvers', () => {
  test.each([
    {},
    { regParam: 0.3 },
    { regParam: 0.1, elasticNetParam: 0.5, weightCol: 'weight' },
    { regParam: 0.1, elasticNetParam: 1, standardization: false },
    { regParam: 0.1, fitIntercept: false },
  ])('all reach one minimum of %j', (params) => {
    const expected = predictionsOf(fit({ ...params, ...EXACT, solver: 'normal' }), frame);
    expectClose(predictionsOf(fit({ ...params, ...EXACT, solver: 'l-bfgs' }), frame), expected, 1e-6);
    if (params.fitIntercept !== false)
      expectClose(predictionsOf(fit({ ...params, ...EXACT, solver: 'sgd' }), frame), expected, 1e-6);
  });

  test('the Gram matrix and the rows give the same few iterations', () => {
    const params = { regParam: 0.05, elasticNetParam: 0.5, maxIter: 3 };
    const [onGram, onRows] = [fit(params), fit({ ...params, solver: 'l-bfgs' })];
    expectClose(onGram.coefficients, onRows.coefficients, 1e-9);
    expectClose(onGram.summary.objectiveHistory, onRows.summary.objectiveHistory, 1e-12);
  });

  test('with too many features to factor, auto still gives the exact ridge solution', () => {
    const random = new Random(1);
    const wide = rows.map((row) => [
      ...row,
      ...Array.from({ length: 1100 }, (_, slot) => +(slot < 60 && random.next() < 0.1)),
    ]);
    const sparse = frameOf(wide, { label: y }, 'sparse');
    const params = { regParam: 0.01, maxIter: 1 };
    expectClose(fit(params, sparse).coefficients, fit({ ...params, solver: 'normal' }, sparse).coefficients, 1e-5);
  });

  test('mini-batches come close, and repeat for a seed', () => {
    const params = { solver: 'sgd', miniBatchFraction: 0.3, stepSize: 0.3, maxIter: 300 } as const;
    expect(fit(params).summary.rootMeanSquaredError).toBeLessThan(1.01 * fit({}).summary.rootMeanSquaredError);
    expect(fit(params).coefficients).toEqual(fit(params).coefficients);
    expect(fit(params).coefficients).not.toEqual(fit({ ...params, seed: 1 }).coefficients);
  });

  test.each([50, 1e200])('sgd says that it diverged with stepSize %d', (stepSize) => {
    expect(() => fit({ solver: 'sgd', stepSize })).toThrow(/diverged.*Lower stepSize/);
  });
});

describe('awkward data', () => {
  test.each(LAYOUTS)('%s one-hot columns beside an intercept share their effect', (layout) => {
    const hot = [0, 1, 0, 1, 0, 1].map((category, row) => [category, 1 - category, row >> 1]);
    const model = fit({}, frameOf(hot, { label: [10, 20, 11.5, 21, 12, 22.5] }, layout));
    expectClose(model.coefficients, [5, -5, 1.125], 1e-9);
    expect([...model.summary.coefficientStandardErrors!].map(Number.isFinite)).toEqual([false, false, true, false]);
    const reduced = fit(
      {},
      frameOf(
        hot.map((row) => row.slice(1)),
        { label: [10, 20, 11.5, 21, 12, 22.5] },
      ),
    );
    expectClose(model.summary.pValues![2], reduced.summary.pValues![1], 1e-9);
  });

  test.each(['auto', 'l-bfgs', 'sgd'] as const)('a constant label is predicted by %s', (solver) => {
    const model = fit({ solver, regParam: 0.1 }, frameOf(rows, { label: y.map(() => 0.1) }));
    expect([...model.coefficients, model.intercept]).toEqual([0, 0, 0, 0, 0.1]);
  });

  test('fewer rows than features are fitted exactly, and a single row is too', () => {
    for (const count of [1, 3]) {
      const few = frameOf(rows.slice(0, count), { label: y.slice(0, count) });
      expectClose(predictionsOf(fit({}, few), few), y.slice(0, count), 1e-9);
    }
  });

  test.each(LAYOUTS)('a %s timestamp loses no digits', (layout) => {
    const late = frameOf(
      rows.map(([a, , c]) => [1.7e12 + Math.round(1000 * a), c]),
      { label: y },
      layout,
    );
    const early = frameOf(
      rows.map(([a, , c]) => [Math.round(1000 * a), c]),
      { label: y },
    );
    expectClose(fit({}, late).coefficients, fit({}, early).coefficients, 1e-5, { floor: 0 });
  });

  test('a missing value is refused when fitting, and fails its row when predicting', () => {
    const gappy = frameOf([rows[0], [NaN, 0, 0, 0]], { label: [1, 2] });
    expect(() => fit({}, gappy)).toThrow('Imputer');
    expect(() => fit({}).transformFrame(gappy)).toThrow('Row 2');
  });
});

describe('the Huber loss', () => {
  const spoilt = frameOf(rows, { label: y.map((value, row) => (row % 25 === 0 ? 1000 : value)) });

  test('shrugs off outliers', () => {
    const errorOf = (model: LinearRegressionModel) => model.evaluate(toArrow(frame)).rootMeanSquaredError;
    expect(errorOf(fit({ loss: 'huber' }, spoilt))).toBeLessThan(1.05 * errorOf(fit({})));
    expect(errorOf(fit({}, spoilt))).toBeGreaterThan(10 * errorOf(fit({})));
  });

  test("ends where Spark's objective is least", () => {
    const model = fit({ loss: 'huber', regParam: 0.2, standardization: false, ...EXACT }, spoilt);
    const labels = spoilt.numbers('label').values;
    const objective = ([sigma, intercept, ...slopes]: number[]) => {
      const losses = rows.map((row, at) => {
        const error =
          Math.abs(labels[at] - intercept - row.reduce((sum, value, slot) => sum + value * slopes[slot], 0)) / sigma;
        return (sigma + sigma * (error <= 1.35 ? error ** 2 : 2.7 * error - 1.35 ** 2)) / 2;
      });
      return losses.reduce((a, b) => a + b) / rows.length + 0.1 * slopes.reduce((sum, slope) => sum + slope ** 2, 0);
    };
    const best = [model.scale, model.intercept, ...model.coefficients];
    expectClose(model.summary.objectiveHistory.at(-1), objective(best), 1e-9);
    for (const at of best.keys())
      for (const nudge of [-1e-3, 1e-3])
        expect(objective(best.with(at, best[at] + nudge))).toBeGreaterThan(objective(best));
  });

  test.each([{ solver: 'normal' }, { elasticNetParam: 0.5 }] as const)('refuses %j', (params) => {
    expect(() => fit({ loss: 'huber', ...params })).toThrow(Object.keys(params)[0]);
  });
});

describe('the summary', () => {
  // The first of Anscombe's four data sets (1973), whose regression table is in every textbook.
  const anscombe = frameOf(
    [10, 8, 13, 9, 11, 14, 6, 4, 12, 7, 5].map((x) => [x]),
    {
      label: [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68],
    },
  );

  test('tests each coefficient by name', () => {
    const { summary } = fit({}, anscombe);
    const expected = [
      { feature: 'features', coefficient: 0.5001, standardError: 0.1179, tValue: 4.241, pValue: 0.00217 },
      { feature: '(Intercept)', coefficient: 3.0001, standardError: 1.1247, tValue: 2.667, pValue: 0.02573 },
    ];
    expectClose(summary.coefficientTable, expected, 5e-4, { floor: 0 });
    expectClose([summary.r2, summary.r2adj, summary.degreesOfFreedom], [0.6665, 0.6295, 9], 1e-4);
    expectClose(summary.devianceResiduals, [-1.92127, 1.83882], 1e-5);
  });

  test('has no tests for a penalised fit', () => {
    expect(fit({ regParam: 0.1 }, anscombe).summary.pValues).toBeUndefined();
  });

  test('keeps the tests when saved, and says that the rows are gone', () => {
    const model = fit({}, anscombe);
    const { summary } = loadModel<LinearRegressionModel>(saveModel(model));
    expect(summary.pValues).toEqual(model.summary.pValues);
    expect(() => summary.r2).toThrow('Evaluate it on a table');
  });
});
