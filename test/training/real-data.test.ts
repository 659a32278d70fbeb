import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import { localFiles } from '../../lib/data';
import { ImputerModel, type LinearRegressionModel } from '../../lib/mllib';
import { predictorOf } from '../../lib/tasks/prediction';
import { describeShared, projectRoot, shared } from '../support/shared';
import { trainInProcess } from './run-in-process';
import { score, using } from './support';

const example = (file: string) => path.join(projectRoot, 'examples', file);
const trainExample = async (file: string, data: string) =>
  trainInProcess(parse(readFileSync(example(file), 'utf8')), await localFiles(data));
const trainOn = async (data: string, keys: object) => trainInProcess(keys, await localFiles(shared('data', data)));

test('examples/tickets.yaml routes a new ticket by its words', async () => {
  const run = await trainExample('tickets.yaml', example('tickets.csv'));
  for (const { test } of Object.values(run.targets.team.models)) expect(test.accuracy).toBeGreaterThan(0.8);
  const { prediction } = score(run, 'team', [
    { channel: 'fax', message: 'REFUND my payment!' },
    { channel: null, message: null },
  ]);
  expect(run.spec.targets[0].classes![prediction[0]].value).toBe('billing');
  expect(prediction[1]).not.toBeNaN();
});

test('examples/library.mjs runs in plain Node', () => {
  expect(execFileSync(process.execPath, [example('library.mjs')], { encoding: 'utf8' })).toMatch(
    /^Test accuracy: (0\.9|1\.0)/,
  );
});

describeShared('on real data', () => {
  test("Titanic's missing ages become the mean", async () => {
    const keys = {
      features: ['Age', 'Sex'],
      testFraction: 0,
      folds: 0,
      targets: { Survived: using('LogisticRegression') },
    };
    const [{ model }] = (await trainOn('titanic/titanic.csv', keys)).models;
    expect(model.stages.find((stage) => stage instanceof ImputerModel)!.surrogates[0]).toBeCloseTo(
      29.69911764705882,
      12,
    );
  });

  test("Titanic's ids are left out, and its logistic AUC is about 0.85", async () => {
    const run = await trainOn('titanic/titanic.csv', { targets: { Survived: using('LogisticRegression') } });
    expect(run.plan.leftOut.map(({ column }) => column)).toEqual(expect.arrayContaining(['PassengerId', 'Name']));
    expect(Math.abs(run.targets.Survived.models.only.test.areaUnderROC - 0.85)).toBeLessThan(0.05);
  });

  test("Boston's linear RMSE is about 5", async () => {
    const run = await trainOn('boston/BostonHousing.csv', { targets: { medv: using('LinearRegression') } });
    expect(Math.abs(run.targets.medv.models.only.test.rmse - 5)).toBeLessThan(1);
  });

  test('white wine trains as seven classes', async () => {
    const run = await trainOn('wine/winequality-white.csv', {
      folds: 6,
      targets: { quality: using('RandomForestClassifier') },
    });
    const { baseline, models } = run.targets.quality;
    expect(run.spec.targets[0].classes!.map(({ value }) => value)).toEqual([3, 4, 5, 6, 7, 8, 9]);
    expect(models.only.folds).toHaveLength(6);
    expect(models.only.test.accuracy).toBeGreaterThan(baseline.accuracy + 0.05);
  });

  test("least squares on every Airbnb row gives Spark's line", async () => {
    const keys = { features: ['bathrooms'], testFraction: 0, folds: 0, targets: { price: using('LinearRegression') } };
    const line = predictorOf(
      (await trainOn('airbnb/sf-airbnb-clean.parquet', keys)).models[0].model,
    ) as LinearRegressionModel;
    expect(line.coefficients[0]).toBeCloseTo(72.00583893, 7);
    expect(line.intercept).toBeCloseTo(117.67990284, 7);
  });

  test('examples/titanic.yaml', async () => {
    const { best, models } = (await trainExample('titanic.yaml', shared('data/titanic/titanic.csv'))).targets.Survived;
    expect(models[best].test.areaUnderROC).toBeGreaterThan(0.8);
  });

  test('examples/airbnb.yaml', async () => {
    const run = await trainExample('airbnb.yaml', shared('data/airbnb/sf-airbnb-clean.parquet'));
    expect(run.plan.features).not.toContain('price');
    expect(run.targets.log_price.best).toBe('boosted');
    expect(run.targets.log_price.models.boosted.test.rmse).toBeLessThan(0.42);
  });
});
