import fc from 'fast-check';
import type { Version } from '../../lib/api/resources';
import { Storage } from '../../lib/store';
import { readConnection } from '../../lib/store/connection';
import { fromDocument } from '../../lib/store/format';
import { toKey } from '../../lib/store/keys';
import { splitPath } from '../../lib/store/paths';
import { DocumentTable, openTable } from '../../lib/store/table';
import { startAzurite } from '../support/host';

let azurite: Awaited<ReturnType<typeof startAzurite>>;
let storage: Storage;
beforeAll(async () => {
  azurite = await startAzurite();
  storage = new Storage({ AzureWebJobsStorage: azurite.storage });
});
afterAll(() => azurite.stop());

const eight = Array.from({ length: 8 }, (_, index) => index + 1);
const anyText = fc.string({ unit: 'binary', maxLength: 200 });

test('different texts give different keys, which a table accepts', () => {
  fc.assert(
    fc.property(anyText, anyText, (left, right) => {
      expect(toKey(left)).toMatch(/^[\w~-]{0,120}$/);
      expect(toKey(left) === toKey(left + right)).toBe(right === '');
    }),
  );
});

test.each([
  'datasets/../models/x',
  'datasets/a\\..\\..\\models',
  'datasets/./x',
  '/etc/passwd',
  'Data Sets/x',
  '$logs/x',
])('the path %s is refused', (path) => {
  expect(() => splitPath(path)).toThrow(path);
});

test('a document of a later format is refused with advice', () => {
  expect(() => fromDocument('models/m/v1/version.json', Buffer.from('{"formatVersion":99}'))).toThrow(
    /version\.json has format version 99.*Upgrade/,
  );
});

test('a document larger than a table property comes back whole', async () => {
  const table = new DocumentTable(openTable(readConnection({ AzureWebJobsStorage: azurite.storage }), 'large'));
  const value = fc.sample(fc.uuid(), 8000);
  expect(await table.write('p', [{ row: 'r', value }])).toBe(true);
  expect((await table.get('p', 'r')).value).toEqual(value);
});

describe('blobs', () => {
  test.each([0, 2 ** 21])('an opened file never reads a later state of itself (padded by %d)', async (padding) => {
    const open = async (text: string) => {
      await storage.blobs.write('datasets/pinned', ' '.repeat(padding) + text);
      return storage.blobs.openFile(await storage.blobs.stat('datasets/pinned'));
    };
    const first = await open('first');
    expect([String(await first.read(padding + 1, padding + 99)), String(await first.read(2, 2))]).toEqual(['irst', '']);
    const [second, third] = [await open('second'), await open('third')];
    await expect(second.read(0, 1)).rejects.toThrow('replaced or deleted');
    expect(String(await third.read(padding, padding + 99))).toBe('third');
  });

  test('staged blocks stay invisible, and a rival commit discards them', async () => {
    const { blobs } = storage;
    await blobs.stageBlock('scored/result', 'old', Buffer.from('old'));
    await blobs.stageBlock('scored/result', 'new', Buffer.from('new'));
    expect([await blobs.stat('scored/result'), await blobs.list('scored/result')]).toEqual([undefined, []]);
    expect(await blobs.commitBlocks('scored/result', ['new'], 'text/csv')).toBe(true);
    expect(await blobs.commitBlocks('scored/result', ['old'], 'text/csv')).toBe(false);
    expect(String(await blobs.read('scored/result'))).toBe('new');
  });
});

describe('under concurrent writers', () => {
  test('a journal keeps one item for an id, and loses no update', async () => {
    const { rescores } = storage;
    const added = await Promise.all(
      eight.map((pages) => rescores.add({ id: 'r', status: 'running', error: null, uploads: 0, started: 0, pages })),
    );
    expect(new Set(added.map(({ pages }) => pages)).size).toBe(1);
    await Promise.all(eight.map(() => rescores.update('r', ({ uploads }) => ({ uploads: uploads + 1 }))));
    expect((await rescores.list({ limit: 10 })).items).toEqual([{ ...added[0], uploads: 8 }]);
  });

  test('each origin gets one version number of its own', async () => {
    const versions = await Promise.all(
      [...eight, ...eight].map((origin) => storage.registry.allocate("o'ne/#?", `run${origin}`)),
    );
    expect(versions.slice(0, 8).sort()).toEqual(eight);
    expect(versions.slice(8)).toEqual(versions.slice(0, 8));
    expect(await storage.registry.summary("o'ne/#?")).toBeUndefined();
  });

  test('only one of several moves from the same champion wins', async () => {
    const { registry } = storage;
    await Promise.all(eight.map((version) => registry.publish('two', { version } as Version)));
    const moved = await Promise.all(
      eight.map((version) => registry.moveAlias('two', { alias: 'champion', version, reason: 'test' }, null)),
    );
    expect(moved.filter(Boolean)).toHaveLength(1);
    const champion = moved.indexOf(true) + 1;
    expect(await registry.describe('two')).toMatchObject({
      latest: 8,
      aliases: { champion },
      history: [{ version: champion, previous: null }],
    });
  });
});
