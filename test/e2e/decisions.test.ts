import { useApp } from '../support/app';
import { toCsv } from '../support/trips';

const app = useApp();
const rows = Array.from({ length: 400 }, (_, row) => {
  const [x, luck] = [(row % 97) / 97, ((row * 37) % 101) / 101];
  return { x, churn: luck < x ? 'yes' : 'no', price: 10 * x + luck };
});
const data = 'datasets/decisions.csv';
const scoring = async (keys: object) =>
  app.finish(`/scorings/${(await app.post('/scorings', { model: 'decides', data, ...keys })).id}`);
const flagsAbove = (scored: any[], threshold: number) =>
  expect(scored.map((row) => row.churn_prediction)).toEqual(
    scored.map((row) => (Number(row.churn_probability) > threshold ? 'yes' : 'no')),
  );

test('a stored threshold, another for one scoring or request, and the coverage of intervals', async () => {
  await app.upload(data, toCsv(rows));
  const targets = {
    churn: { threshold: 0.7, models: { svm: { estimator: 'LinearSVC' } } },
    price: { interval: 0.8, models: { line: { estimator: 'LinearRegression' } } },
  };
  expect((await app.train({ name: 'decides', data, targets })).error).toBeNull();

  const [stored, other] = [await scoring({}), await scoring({ threshold: 0.3 })];
  expect(other).toMatchObject({ threshold: 0.3, output: `scored/decides/v1/threshold-0.3/${data}` });
  const scored: any[] = await app.readRows(stored.output);
  flagsAbove(scored, 0.7);
  flagsAbove(await app.readRows(other.output), 0.3);
  expect(other.metrics.churn.recallByLabel).toBeGreaterThan(stored.metrics.churn.recallByLabel);
  const covered = scored.filter((row) => +row.price >= +row.price_lower && +row.price <= +row.price_upper);
  expect(stored.metrics.price.coverage).toBe(covered.length / rows.length);

  const path = '/models/decides/predict';
  flagsAbove((await app.post(path, { rows, threshold: 0.3 })).predictions, 0.3);
  flagsAbove((await app.post(`${path}?threshold=0.4`, { rows })).predictions, 0.4);
  const { predictions } = await app.post(path, { rows });
  flagsAbove(predictions, 0.7);
  expect(predictions[5].price_upper).toBeCloseTo(Number(scored[5].price_upper), 9);
  const refused = await app.send('POST', path, { rows, threshold: 2 });
  expect([refused.status, JSON.stringify(refused.body)]).toEqual([400, expect.stringContaining('threshold: ')]);
}, 60_000);
