import { writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import { Blobs } from '../../lib/store/blobs';
import { removeFolder, startAzurite, startHost, temporaryFolder, until, type HostOptions } from '../support/host';
import { useFixture } from './fixture';

describe('the embedded host', () => {
  const app = useFixture({ kind: 'embedded' });

  const statusWith = (headers: Record<string, string>) =>
    new Promise((resolve) => get(app.host.url, { headers }, (response) => resolve(response.resume().statusCode)));

  test.each([
    ['a program', {}, 200],
    ['its own page', { 'sec-fetch-site': 'same-origin', host: 'localhost:7', origin: 'http://localhost:7' }, 200],
    ['a link on another site', { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'document' }, 200],
    ["another site's script", { origin: 'https://example.com' }, 403],
    ["another site's frame", { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'iframe' }, 403],
    ['a page on another port', { 'sec-fetch-site': 'same-site' }, 403],
    ['a sandboxed page', { origin: 'null' }, 403],
    ['a name that points here', { host: 'localhost.example.com' }, 403],
  ])('answers %s with %j: %i', async (_, headers, status) => {
    expect(await statusWith(headers)).toBe(status);
  });

  test("does not keep a short instance waiting behind another's long queue", async () => {
    const [log, width] = ['fair', availableParallelism()];
    await app.start('long', [{ all: Array(50 * width).fill({ log, label: 'long', gate: 'fair-gate', pauseMs: 5 }) }]);
    // Every worker is held at the gate first, or one that is still starting could take the short instance at once.
    await until(() => app.trace(log).length === width);
    await app.start('short', [{ log, label: 'short' }]);
    app.openGate('fair-gate');
    await Promise.all([app.ended('long'), app.ended('short')]);
    expect(app.trace(log).indexOf('short')).toBeLessThan(10 * width);
  });

  test('does not log a second start of one id as an error, since two triggers may well race', async () => {
    const plan = [{ gate: 'race-gate' }];
    expect((await Promise.all([app.start('race', plan), app.start('race', plan)])).sort()).toEqual([202, 409]);
    app.openGate('race-gate');
    await app.ended('race');
    expect(app.host.log).not.toContain('already exists');
  });

  test('fails an orchestration that asks for what it lacks', async () => {
    const { runtimeStatus, output } = await app.run('sleeper', null, 'sleeper');
    expect([runtimeStatus, output]).toEqual(['Failed', expect.stringContaining('does not support the Durable action')]);
  });
});

describe("on another's storage", () => {
  const options: HostOptions = { kind: 'embedded' };
  let azurite: Awaited<ReturnType<typeof startAzurite>>;
  beforeAll(async () => {
    azurite = await startAzurite();
    options.storage = azurite.storage;
    await new Blobs({ connectionString: azurite.storage }).write('incoming/before', 'x');
  });
  describe('it', () => {
    const app = useFixture(options);

    test('finds uploads by polling, those from before its start too', async () => {
      await until(() => app.trace('uploads').length === 1);
      await app.blobs().write('incoming/after', 'x');
      await until(() => app.trace('uploads').length === 2);
      expect(app.trace('uploads')).toEqual(['incoming/before', 'incoming/after']);
    });
  });
  afterAll(() => azurite.stop());
});

describe('refuses to start', () => {
  const folder = temporaryFolder();
  afterAll(() => removeFolder(folder));

  test.each([
    [`app.storageQueue('q', { queueName: 'q', handler() {} })`, 'does not support the queueTrigger binding of "q"'],
    [`app.timer('t', { schedule: '%UNSET%', handler() {} })`, 'The app setting UNSET is not set.'],
    [`app.timer('t', { schedule: 'daily', handler() {} })`, '"daily", the schedule of t, is not valid.'],
  ])('%s', async (code, message) => {
    const library = JSON.stringify(require.resolve('@azure/functions'));
    writeFileSync(path.join(folder, 'package.json'), '{ "main": "index.js" }');
    writeFileSync(path.join(folder, 'host.json'), '{}');
    writeFileSync(
      path.join(folder, 'index.js'),
      `const { app } = require(${library}); app.setup({ enableHttpStream: true }); ${code}`,
    );
    await expect(startHost({ kind: 'embedded', app: folder })).rejects.toThrow(message);
  });
});
