// Categories in trees, and the default search, from training to the scored rows.
import { useApp } from '../support/app';
import { scoreCase, trainCase } from './support';

const app = useApp();

const numbersOf = async (scoring: any, column: string): Promise<number[]> =>
  (await app.readRows(scoring.output)).map((row: any) => Number(row[column]));

test('an unseen or empty payment method is a typical one', async () => {
  await trainCase(app, 'unseen-category-top');
  const scoring = await scoreCase(app, 'unseen-category-top', 'score.csv');
  expect(await numbersOf(scoring, 'fraud_prediction')).toEqual([0, 0, 1, 0, 0, 0]);
  for (const model of ['booster', 'forest', 'linear'])
    expect(Math.max(...(await numbersOf(scoring, `fraud_${model}_probability`)).slice(3))).toBeLessThan(0.2);
});

test('meaningless categories neither overfit nor drift', async () => {
  const { targets } = await trainCase(app, 'noise-categories-overfit');
  for (const model of ['boosted', 'shallow', 'forest']) expect(targets.y.models[model].test.r2).toBeGreaterThan(0.5);
  const { metrics, drift } = await scoreCase(app, 'noise-categories-overfit', 'score.csv');
  expect(metrics.y.r2).toBeGreaterThan(0.52);
  expect(drift.drifted).toBe(false);
});

test('800 shops are told apart', async () => {
  await trainCase(app, 'many-categories', { search: { trials: 1 } });
  expect((await scoreCase(app, 'many-categories', 'score.csv')).metrics.y.rmse).toBeLessThan(0.52);
});

test.each(['train.csv', 'train-unscaled.csv'])('a linear target is found in %s', async (data) => {
  const { best, models } = (await trainCase(app, 'small-scale-target', { data })).targets.y;
  expect(models[best].test.r2).toBeGreaterThan(0.97);
});

test('a skewed cost is never negative', async () => {
  await trainCase(app, 'skewed-target');
  const scoring = await scoreCase(app, 'skewed-target', 'score.csv');
  expect(Math.min(...(await numbersOf(scoring, 'cost_prediction')))).toBeGreaterThan(0);
  expect(scoring.metrics.cost.mae).toBeLessThan(450);
});

test('a rare class is flagged when the metric is its F1', async () => {
  const { targets, notes } = await trainCase(app, 'imbalance-never-positive');
  expect(targets.fraud.models.m.test.fMeasureByLabel).toBeGreaterThan(0);
  expect(notes).toContainEqual(expect.stringContaining('a threshold tuned for fMeasureByLabel'));
  const { metrics } = await scoreCase(app, 'imbalance-never-positive', 'score.csv');
  expect(metrics.fraud.fMeasureByLabel).toBeGreaterThan(0.1);
});

test('split by time, the default search follows the trend', async () => {
  await trainCase(app, 'time-trend', { splitBy: { time: 'day' } });
  expect((await scoreCase(app, 'time-trend', 'score.csv')).metrics.sales.rmse).toBeLessThan(10);
});
