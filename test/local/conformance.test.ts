// What the embedded host must do as Microsoft's engine does. With FANFOLD_TEST_HOST set, the same tests run on that.
import { until, untilTriggerWouldNotice } from '../support/host';
import { useFixture } from './fixture';

const app = useFixture();

describe('HTTP functions', () => {
  test('get their route parameters, query and streamed body', async () => {
    const body = new Uint8Array(3_000_000);
    const response = await app.host.fetch('/echo/a%20b%2Fc/x/%E6%97%A5%23/100%25.csv?q=1%262', { method: 'PUT', body });
    expect(await response.json()).toEqual({
      params: { first: 'a b%2Fc', rest: 'x/日#/100%.csv' },
      query: '1&2',
      bytes: body.length,
    });
  });

  test('match in any case, with a last slash, with nothing for a catch-all, and at the root', async () => {
    expect((await (await app.host.fetch('/ECHO/1.10/')).json()).params).toEqual({ first: '1.10' });
    expect(await (await app.host.fetch('')).text()).toBe('root');
  });

  test('answer 404 to another route or method, and 500 when they throw', async () => {
    expect((await app.host.fetch('/nothing')).status).toBe(404);
    expect((await app.host.fetch('/broken', { method: 'POST' })).status).toBe(404);
    expect((await app.host.fetch('/broken')).status).toBe(500);
  });
});

describe('orchestrations', () => {
  test('get results in order, of every JSON type', async () => {
    const values = [1, 2.5, 'text', true, null, [1], { a: { b: 2 } }];
    const all = values.map((value, index) => ({ value, pauseMs: index === 0 ? 200 : 0 }));
    const status = await app.run('values', [{ all }, {}, { child: [{ value: 3 }], id: 'values-child' }]);
    expect(status).toMatchObject({ name: 'plan', runtimeStatus: 'Completed', output: [values, null, [3]] });
    expect(await app.status('values-child')).toMatchObject({ runtimeStatus: 'Completed', output: [3] });
  });

  test('retry activities and sub-orchestrations, and go on after catching the last failure', async () => {
    const log = 'retries';
    const status = await app.run(log, [
      { all: [{ log, label: 'a', failures: 2, attempts: 3, value: 1 }, { value: 2 }] },
      { log, label: 'b', failures: 9, attempts: 2, isCaught: true },
      { child: [{ log, label: 'c', failures: 1, value: 3 }], attempts: 2 },
      { log, label: 'd', failures: 1, isCaught: true },
      { value: 4 },
    ]);
    expect(status.output).toEqual([[1, 2], 'caught b failed on purpose', [3], 'caught d failed on purpose', 4]);
    expect(app.trace(log).join('')).toBe('aaabbccd');
  });

  test('fail with the cause of an uncaught failure', async () => {
    const status = await app.run('failing', [{ child: [{ log: 'failing', label: 'deep', failures: 1 }] }]);
    expect(status).toMatchObject({
      runtimeStatus: 'Failed',
      output: expect.stringContaining('deep failed on purpose'),
    });
  });

  test('continue as new, and know their version', async () => {
    expect((await app.run('sum', { from: 4, sum: 0 }, 'countdown')).output).toEqual({ total: 10, version: '7' });
  });

  test('refuse an id that runs, start over one that has ended, and do not know another', async () => {
    await app.start('twice', [{ gate: 'twice-gate', value: 1 }]);
    expect(await app.start('twice', [{ value: 2 }])).toBe(409);
    app.openGate('twice-gate');
    expect((await app.ended('twice')).output).toEqual([1]);
    expect((await app.run('twice', [{ value: 3 }])).output).toEqual([3]);
    expect((await app.host.fetch('/status/unknown')).status).toBe(404);
  });

  test('retry the activity of a worker that is killed', async () => {
    await app.start('killed', [{ log: 'killed', label: 'x', gate: 'killed-gate', attempts: 3, value: 1 }]);
    await until(() => app.trace('killed').length > 0);
    expect(app.host.killWorkers()).toBeGreaterThan(0);
    app.openGate('killed-gate');
    expect((await app.ended('killed')).output).toEqual([1]);
    expect(app.trace('killed').length).toBeGreaterThan(1);
  });
});

describe('triggers', () => {
  const count = (path: string) => app.trace('uploads').filter((line) => line === path).length;
  const post = (route: string, event: object) =>
    app.host.fetch(`/runtime/webhooks/${route}`, {
      method: 'POST',
      headers: { 'aeg-event-type': 'Notification' },
      body: JSON.stringify([{ id: '1', eventType: 'Microsoft.Storage.BlobCreated', dataVersion: '1', ...event }]),
    });

  test('a blob fires once for each write, and again while its function fails', async () => {
    const path = 'incoming/m/a b#100%+日.csv';
    await app.blobs().write(path, 'one');
    await untilTriggerWouldNotice();
    await app.blobs().write('incoming/flaky', 'one');
    await until(() => count(path) === 1);
    await untilTriggerWouldNotice();
    await app.blobs().write(path, 'two');
    await until(() => count(path) === 2 && count('incoming/flaky') === 3);
    expect(app.trace('uploads')).toHaveLength(5);
  });

  test('events reach an Event Grid function, and a blob function whose blob is still the same', async () => {
    expect((await post('eventgrid?functionName=event', { subject: 'hello', data: {} })).status).toBe(202);
    expect(app.trace('events')).toEqual(['hello']);

    const endpoint = /BlobEndpoint=([^;]+)/.exec(app.host.storage)[1];
    for (const name of ['stale', 'fresh']) {
      await app.blobs().write(`announced/${name}`, name);
      const eTag = name === 'stale' ? '0x1' : (await app.blobs().stat(`announced/${name}`)).etag;
      const data = { url: `${endpoint}/announced/${name}`, eTag, blobType: 'BlockBlob' };
      expect((await post('blobs?functionName=Host.Functions.announced', { data })).status).toBe(202);
    }
    expect(await until(() => app.trace('announced')[0])).toBe('announced/fresh');
  });

  test('a timer fires on the schedule in its setting, or when asked to', async () => {
    await until(() => app.trace('often').length >= 2);
    expect(app.trace('seldom')).toEqual([]);
    expect((await app.host.fetch('/admin/functions/seldom', { method: 'POST' })).status).toBe(202);
    expect(app.trace('seldom')).toEqual(['fired']);
  });
});
