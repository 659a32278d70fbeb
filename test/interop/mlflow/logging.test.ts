import { execFile, spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import fc from 'fast-check';
import { createRun } from '../../../lib/app/create-run';
import { catchUp, logEndedRun } from '../../../lib/app/mlflow';
import { MlflowClient } from '../../../lib/interop/mlflow';
import { inBatches, keyOf } from '../../../lib/interop/mlflow/limits';
import { Storage } from '../../../lib/store';
import { startAzurite } from '../../support/host';
import { outcomeOf, play } from '../../support/play';
import { lacksPackage, PYTHON } from '../../support/python';
import { describeUnless } from '../../support/shared';

describeUnless(lacksPackage('mlflow'), 'with a real MLflow server', () => {
  const env = { ...process.env, MLFLOW_DISABLE_TELEMETRY: 'true', MLFLOW_SERVER_ENABLE_JOB_EXECUTION: 'false' };
  let [folder, url] = ['', ''];
  const tokens = new Set<unknown>();
  let server: ChildProcess;
  let azurite: Awaited<ReturnType<typeof startAzurite>>;
  /** The requests whose answers are lost, after the server has acted on them. */
  let loses: (asked: string) => boolean = () => true;
  const proxy = createServer(async (request, response) => {
    tokens.add(request.headers.authorization);
    const [body, headers] = [await buffer(request), { 'content-type': request.headers['content-type']! }];
    const answer = await fetch(url + request.url, {
      method: request.method,
      headers,
      body: body.length ? body : undefined,
    });
    const text = await answer.text();
    if (loses(request.url!)) response.writeHead(503).end();
    else response.writeHead(answer.status).end(text);
  });
  const listen = async (listener: typeof proxy) => {
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    return (listener.address() as AddressInfo).port;
  };

  beforeAll(async () => {
    folder = mkdtempSync(path.join(os.tmpdir(), 'fanfold-mlflow-'));
    const free = createServer();
    const port = await listen(free);
    await once(free.close(), 'close');
    url = `http://127.0.0.1:${port}`;
    const args = `-m mlflow server --host 127.0.0.1 --port ${port} --workers 1 --backend-store-uri sqlite:///runs.db`;
    server = spawn(PYTHON, args.split(' '), { cwd: folder, env, stdio: 'ignore', detached: true });
    azurite = await startAzurite();
    Object.assign(process.env, {
      MLFLOW_TRACKING_URI: `http://127.0.0.1:${await listen(proxy)}/`,
      MLFLOW_TRACKING_TOKEN: 'secret',
    });
    while (!(await fetch(`${url}/health`).catch(() => undefined))?.ok) {
      expect(server.exitCode).toBeNull();
      await sleep(300);
    }
  }, 120_000);

  afterAll(async () => {
    delete process.env.MLFLOW_TRACKING_URI;
    delete process.env.MLFLOW_TRACKING_TOKEN;
    process.kill(-server.pid!, 'SIGKILL');
    proxy.close();
    await azurite.stop();
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });

  test('an outage fails no run, and catching up logs everything once', async () => {
    const warn = jest.spyOn(console, 'warn').mockImplementation(() => undefined);
    const storage = new Storage({ AzureWebJobsStorage: azurite.storage });
    const target = 'price (€)';
    const lines = Array.from({ length: 60 }, (_, row) => `${row},${2 * row + (row % 7)}`);
    await storage.blobs.write('datasets/prices.csv', [`x,${target}`, ...lines].join('\n'));
    const models = {
      line: { estimator: 'LinearRegression', grid: { regParam: [0.01, 50] } },
      tree: { estimator: 'DecisionTreeRegressor' },
    };
    const recipe = (features: string[]) =>
      JSON.stringify({
        name: 'prices',
        data: 'datasets/prices.csv',
        features,
        targets: { [target]: { task: 'regression', models } },
      });
    const train = async (runId: string, features: string[]) => {
      await createRun(storage, runId, recipe(features));
      await play('train', { runId }, (name, input) => outcomeOf(storage, name, input));
      return storage.runs.require(runId);
    };
    const run = await train('first', ['x']);
    expect(run.status).toBe('succeeded');
    expect(warn).toHaveBeenCalledWith(expect.stringContaining('status 503'));

    const again = () => catchUp(storage, process.env, Infinity);
    for (const lost of ['experiments/create', 'runs/create', 'log-batch', 'runs/update']) {
      loses = (asked) => asked.endsWith(lost);
      expect(await again()).toEqual([expect.stringContaining(lost)]);
    }
    loses = () => false;
    await Promise.all([again(), again()]);
    await logEndedRun(storage, process.env, run);
    const failed = await train('second', ['absent']);
    expect((await storage.unloggedRuns.list({ limit: 10 })).items).toEqual([]);
    expect([...tokens]).toEqual(['Bearer secret']);

    const { stdout } = await promisify(execFile)(PYTHON, [path.join(__dirname, 'read-back.py'), url, 'prices'], {
      env,
    });
    const logged: any[] = JSON.parse(stdout);
    expect(logged.map(({ name, status }) => `${name} ${status}`).sort()).toEqual([
      `${target}/line FINISHED`,
      `${target}/tree FINISHED`,
      'second FAILED',
      'v1 FINISHED',
    ]);
    const [parent, line, second] = ['v1', `${target}/line`, 'second'].map((name) =>
      logged.find((each) => each.name === name),
    );
    const { models: results, best } = run.targets[target];
    expect(line).toMatchObject({
      params: { estimator: 'LinearRegression', regParam: '0.01' },
      metrics: { validation_rmse: [results.line.cv], test_rmse: [results.line.test.rmse] },
      tags: { 'mlflow.parentRunId': parent.id, 'fanfold.data.path': 'datasets/prices.csv', 'fanfold.version': '1' },
    });
    expect(parent.metrics[keyOf(`${target}.test_rmse`)]).toEqual([results[best].test.rmse]);
    expect(parent.artifacts).toEqual({
      'recipe.yaml': Buffer.byteLength(recipe(['x'])),
      'report.html': expect.any(Number),
    });
    expect(second.tags['fanfold.error']).toBe(failed.error);
  }, 120_000);
});

test('batches keep every entry, within the limits', () => {
  const count = fc.nat(2500);
  const property = fc.property(count, count, count, fc.nat(2000), (params, tags, metrics, length) => {
    const entries = (total: number, value: string | number) =>
      Array.from({ length: total }, (_, at) => ({ key: `k${at}`, value }));
    const batches = inBatches({
      params: entries(params % 250, '\0'.repeat(length)),
      tags: entries(tags, 'a'),
      metrics: entries(metrics, 1),
    });
    for (const batch of batches) {
      expect(Math.max(batch.params.length, batch.tags.length)).toBeLessThanOrEqual(100);
      expect(Object.values(batch).flat().length).toBeLessThanOrEqual(1000);
      expect(JSON.stringify(batch).length).toBeLessThan(1e6);
    }
    expect(batches.flatMap((batch) => Object.values(batch).flat())).toHaveLength((params % 250) + tags + metrics);
  });
  fc.assert(property, { seed: 1, numRuns: 15 });
});

test('keys are made acceptable, and stay apart', () => {
  const keys = ['a(b', 'a)b', '../a', 'é'.repeat(300), 'é'.repeat(301)].map(keyOf);
  expect(new Set(keys).size).toBe(5);
  for (const key of keys) expect(key).toMatch(/^\w[\wé.-]{0,249}$|^[é.]{1,125}-\w{8}$/);
});

test('an address that is no server is refused without being repeated', () => {
  expect(() => new MlflowClient({ MLFLOW_TRACKING_URI: 'sqlite:///secret.db' })).toThrow(
    /^MLFLOW_TRACKING_URI must be the http or https address of a tracking server\.$/,
  );
});
