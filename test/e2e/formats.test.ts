// What a release stored must open in every later one. Each fixture is the whole storage of one format, with the API's
// answers on it. A release with a new format adds its own, by running this file with FANFOLD_RECORD_FORMAT=1.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { TableClient } from '@azure/data-tables';
import { FORMAT_VERSION } from '../../lib/store/format';
import { TABLES } from '../../lib/store/paths';
import { useApp, type App } from '../support/app';
import { projectRoot } from '../support/shared';
import { toCsv, tripRecipe, trips } from '../support/trips';

const folder = path.join(projectRoot, 'test/fixtures');
const tableOf = (app: App, name: string) =>
  TableClient.fromConnectionString(app.host.storage, name, { allowInsecureConnection: true });

if (process.env.FANFOLD_RECORD_FORMAT) {
  const app = useApp();
  test(`records format ${FORMAT_VERSION}`, () => record(app));
} else {
  describe.each(readdirSync(folder).filter((file) => /^format-\d+\.json/.test(file)))('%s', (file) => {
    const app = useApp();
    const { blobs, tables, answers, recipe, upload } = JSON.parse(
      String(gunzipSync(readFileSync(path.join(folder, file)))),
    );

    beforeAll(async () => {
      for (const [name, base64] of Object.entries<string>(blobs)) await app.upload(name, Buffer.from(base64, 'base64'));
      for (const [name, rows] of Object.entries<any[]>(tables))
        for (const row of rows) await tableOf(app, name).createEntity(row);
    });

    test('gives the answers that it gave', async () => {
      const closely = (value: unknown) =>
        JSON.parse(JSON.stringify(value), (_key, each) => (typeof each === 'number' ? expect.closeTo(each, 10) : each));
      for (const { method, route, body, answer } of answers)
        expect((await app.send(method, route, body)).body).toMatchObject(closely(answer));
      const [run] = (await app.get('/runs?model=kept')).runs;
      expect((await app.send('GET', `/runs/${run.id}/report`)).body).toContain('GBTClassifier');
    });

    test('scores uploads, and holds a new version against its champion', async () => {
      expect(await app.drop('kept', 'new.csv', upload)).toMatchObject({
        status: 'succeeded',
        version: 1,
        drift: { drifted: false },
      });
      const run = await app.train(recipe);
      expect(run).toMatchObject({ version: 2, promotion: { champion: 1 } });
      // Format 1's split hashed every column, so its champion trained on about three in four of today's test rows.
      const share = file.startsWith('format-1.') ? 0.25 : 1;
      expect(run.promotion.comparisons.tip.rows / run.rows.test).toBeCloseTo(share, 1);
    });
  });
}

async function record(app: App) {
  const made = (count: number, seed: number) =>
    trips(count, seed).map((row, index) => ({
      ...row,
      day: `2024-0${1 + (index % 9)}-1${index % 10}`,
      remark: `${row.zone} side by ${row.payment}`,
    }));
  const small = { maxDepth: 2 };
  const models = (params: Record<string, object>) =>
    Object.fromEntries(Object.entries(params).map(([estimator, each]) => [estimator, { estimator, params: each }]));
  const recipe = tripRecipe('kept', {
    features: ['night', 'distance', 'fare', 'payment', 'day'],
    text: ['remark'],
    folds: 1,
    scoreWith: 'all',
    explain: 2,
    targets: {
      tipped: {
        models: models({
          LogisticRegression: {},
          LinearSVC: {},
          NaiveBayes: { modelType: 'gaussian' },
          DecisionTreeClassifier: small,
          RandomForestClassifier: { ...small, numTrees: 3 },
          GBTClassifier: { ...small, maxIter: 3 },
          HistGradientBoostingClassifier: { maxIter: 3 },
        }),
      },
      tip: {
        models: {
          ...models({
            DecisionTreeRegressor: small,
            RandomForestRegressor: { ...small, numTrees: 3 },
            GBTRegressor: { ...small, maxIter: 3 },
            HistGradientBoostingRegressor: { maxIter: 3 },
          }),
          line: {
            estimator: 'LinearRegression',
            stages: [{ stage: 'StandardScaler' }, { stage: 'PCA', params: { k: 3 } }],
          },
        },
      },
      segment: { task: 'clustering', models: models({ KMeans: { k: 2 }, GaussianMixture: { k: 2, maxIter: 2 } }) },
    },
  });
  const upload = toCsv(made(40, 2));
  await app.upload('datasets/trips.csv', toCsv(made(300, 1)));
  const run = await app.train(recipe);
  expect(run).toMatchObject({ status: 'succeeded', error: null });
  const scoring = await app.drop('kept', 'old.csv', upload);

  const answers = [];
  for (const route of [
    `/runs/${run.id}`,
    `/scorings/${scoring.id}`,
    '/runs?model=kept',
    '/scorings?model=kept',
    '/models/kept',
  ]) {
    answers.push({ method: 'GET', route, answer: await app.get(route) });
  }
  const body = { rows: made(5, 3) };
  answers.push({
    method: 'POST',
    route: '/models/kept/predict',
    body,
    answer: await app.post('/models/kept/predict', body),
  });
  const [blobs, tables] = [{}, {}];
  for (const container of ['datasets', 'models', 'runs']) {
    for (const name of await app.list(`${container}/`)) blobs[name] = (await app.download(name)).toString('base64');
  }
  for (const name of TABLES) {
    tables[name] = [];
    for await (const { etag, timestamp, ...row } of tableOf(app, name).listEntities()) tables[name].push(row);
  }
  writeFileSync(
    path.join(folder, `format-${FORMAT_VERSION}.json.gz`),
    gzipSync(JSON.stringify({ blobs, tables, answers, recipe, upload })),
  );
}
