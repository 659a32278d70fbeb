// Each fault is held against the result of the same work left in peace.
import { readdirSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { App } from '../support/app';
import { startFaultProxy } from '../support/fault-proxy';
import { hostKind, removeFolder, startAzurite, temporaryFolder, until } from '../support/host';
import { toCsv, tripRecipe, trips } from '../support/trips';

// Microsoft's engine takes a minute to notice that a host has died.
jest.setTimeout(1_200_000);

const settings = { FANFOLD_SHARD_BYTES: '25000' };
const upload = toCsv(trips(6000, 2));
const forests = Object.fromEntries(
  [4, 6, 8, 10].map((maxDepth) => [`forest${maxDepth}`, { estimator: 'RandomForestRegressor', params: { maxDepth } }]),
);
const recipe = (name: string) => tripRecipe(name, { folds: 3, targets: { tip: { models: forests } } });

const describeOwnHost = hostKind === 'running' ? describe.skip : describe;
const testExternal = hostKind === 'external' ? test : test.skip;
let expected: { models: object; result: string; metrics: object };

async function outcomeOf(app: App, name: string, scoring: any) {
  expect(scoring).toMatchObject({ status: 'succeeded', rows: { read: 6000, scored: 6000 } });
  expect(await app.scorings(name)).toHaveLength(1);
  expect((await app.get(`/models/${name}`)).versions).toHaveLength(1);
  expect(await app.list('scratch/')).toEqual([]);
  return {
    models: await app.savedModels(name, 1),
    result: String(await app.download(scoring.output)),
    metrics: scoring.metrics,
  };
}

/** Trains and scores, with a blow in the middle of each. */
async function trainAndScore(app: App, name: string, blow: () => Promise<unknown> = async () => {}) {
  await app.upload('datasets/trips.csv', toCsv(trips(3000)));
  const run = await app.post('/runs', recipe(name));
  await until(async () => (await app.get(`/runs/${run.id}`)).progress.done > 0);
  await blow();
  expect(await app.finish(`/runs/${run.id}`)).toMatchObject({
    status: 'succeeded',
    error: null,
    notes: [expect.stringContaining('copies'), expect.stringContaining('regression')],
  });

  await app.upload(`incoming/${name}/large.csv`, upload);
  const { id } = await app.post('/scorings', { model: name, data: `incoming/${name}/large.csv` });
  await until(async () => (await app.list(`scratch/${id}/shard`)).length > 0);
  await blow();
  return outcomeOf(app, name, await app.finish(`/scorings/${id}`));
}

describeOwnHost('a host with storage of its own', () => {
  const app = new App();
  beforeAll(async () => (expected = await trainAndScore(await app.start({ settings }), 'calm')));
  afterAll(() => app.host?.stop());

  test('gives the same result when its workers are killed', async () => {
    const killWorkers = async () => {
      expect(app.host.killWorkers()).toBeGreaterThan(0);
      // On an external host the same process answers requests, so those fail until it has been replaced.
      await until(async () => (await app.host.fetch('/models')).ok);
    };
    expect(await trainAndScore(app, 'workers', killWorkers)).toEqual(expected);
  });

  test('gives the same result when it is killed and started again', async () => {
    expect(await trainAndScore(app, 'restarted', () => app.host.kill().then(() => app.host.restart()))).toEqual(
      expected,
    );
  });

  testExternal('gives the same result when its worker dies in the middle of a replay', async () => {
    const marks = temporaryFolder();
    const preload = path.resolve(__dirname, '../support/die-in-replay.cjs');
    const mortal = await new App().start({
      settings: { ...settings, FATAL_REPLAYS: marks, NODE_OPTIONS: `--require "${preload}"` },
    });
    const victims = [
      ['wave', 'train'],
      ['wave', 'score'],
    ];
    const dieInReplays = async () => {
      for (const orchestration of victims.shift()) writeFileSync(path.join(marks, orchestration), '');
      await until(async () => readdirSync(marks).length === 0 && (await mortal.host.fetch('/models')).ok);
    };
    try {
      expect(await trainAndScore(mortal, 'replayed', dieInReplays)).toEqual(expected);
    } finally {
      await mortal.host.stop();
      removeFolder(marks);
    }
  });

  testExternal('hands its work to a second host when it is killed for good', async () => {
    const first = app.host;
    const second = await first.startPeer();
    try {
      const killFirst = async () => {
        app.host = second;
        await first.kill();
      };
      expect(await trainAndScore(app, 'shared', killFirst)).toEqual(expected);
    } finally {
      await second.stop();
      await (app.host = first).restart();
    }
  });

  testExternal('gives the same result as the embedded host', async () => {
    const embedded = await new App().start({ settings, kind: 'embedded' });
    try {
      expect(await trainAndScore(embedded, 'calm')).toEqual(expected);
    } finally {
      await embedded.host.stop();
    }
  });

  test('scores 200 uploads that come at once, each once', async () => {
    await app.train(tripRecipe('crowd'));
    const sizes = Array.from({ length: 200 }, (_, index) => index + 1);
    await Promise.all(sizes.map((size) => app.upload(`incoming/crowd/${size}.csv`, toCsv(trips(size, size)))));
    // A rescoring races the trigger for them.
    await app.rescore();
    await until(async () => (await app.get('/scorings?model=crowd&status=running&limit=1')).scorings.length === 0);
    const scorings = (await app.scorings('crowd')).sort((left, right) => left.rows.scored - right.rows.scored);
    expect(scorings.map(({ status, rows, output }) => [status, rows.scored, output])).toEqual(
      sizes.map((size) => ['succeeded', size, `scored/crowd/v1/${size}.csv`]),
    );
    expect(await app.list('scored/crowd/')).toHaveLength(200);
    expect(await app.list('scratch/')).toEqual([]);
  });
});

describeOwnHost('behind a faulty proxy', () => {
  const app = new App();
  let azurite: Awaited<ReturnType<typeof startAzurite>>;
  let proxy: Awaited<ReturnType<typeof startFaultProxy>>;
  beforeAll(async () => {
    azurite = await startAzurite();
    proxy = await startFaultProxy(azurite.storage);
    await app.start({ settings, storage: proxy.storage });
    // The test's own reads and writes go straight to storage.
    app.host.storage = azurite.storage;
  });
  afterAll(async () => {
    await app.host?.stop();
    proxy?.stop();
    await azurite?.stop();
  });

  test('the result is the same when one request in ten is dropped, cut short or answered 500 or 503', async () => {
    proxy.chance = () => 0.1;
    expect(await trainAndScore(app, 'proxied')).toEqual(expected);
    expect(proxy.injected.size).toBe(5);
  });

  test('a long outage fails a scoring in plain words, and the next rescoring mends it', async () => {
    proxy.chance = ({ url }) => Number(url.includes('/scored/'));
    const failed = await app.drop('proxied', 'outage.csv', toCsv(trips(3)));
    expect(failed).toMatchObject({
      status: 'failed',
      error: expect.stringMatching(/^A step failed every time it was tried: [^\n]{1,400}$/),
    });
    proxy.chance = () => 0;
    expect((await app.rescore()).started).toBe(1);
    expect(await app.get(`/scorings/${failed.id}`)).toMatchObject({
      status: 'succeeded',
      error: null,
      rows: { scored: 3 },
    });
  });
});
