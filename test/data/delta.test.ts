import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { localFiles, memoryFile, readParquetRecords } from '../../lib/data';
import { verbatimTexts } from '../../lib/data/schema/cells/cells';
import { readDeletedRows } from '../../lib/data/sources/delta/deletion-vectors';
import { Input } from '../../lib/data/sources/input';
import { temporaryFolder } from '../../lib/data/temporary-files';
import { describeShared, describeUnless, shared } from '../support/shared';
import { score, train } from './support';
import { lacksPackage, PYTHON } from '../support/python';

const folder = temporaryFolder();
afterAll(() => folder.remove());

async function rowsOf(table: string) {
  const input = await Input.open(await localFiles(table), { read: {}, expected: [] });
  const rows: Record<string, string | null>[] = [];
  for await (const batch of input.batches(input.names)) {
    const columns = input.names.map((name) => verbatimTexts(batch.cells(name)));
    for (let row = 0; row < batch.rowCount; row++)
      rows.push(Object.fromEntries(input.names.map((name, at) => [name, columns[at][row]])));
  }
  return rows;
}

describeShared('Delta tables that Spark and Databricks wrote', () => {
  test('have the recorded rows', async () => {
    const recorded = JSON.parse(readFileSync(shared('data/delta/rows.json'), 'utf8'));
    const spell = (value: unknown) =>
      value === null ? null : String(value).replace(/^(\d{4}-.*\.\d{3})\d{3}\+00:00$/, '$1');
    const sorted = (rows: object[]) =>
      rows.map((row) => JSON.stringify(Object.entries(row).map(([name, value]) => [name, spell(value)]))).sort();
    expect(Object.keys(recorded).length).toBeGreaterThan(10);
    for (const [name, rows] of Object.entries<object[]>(recorded))
      expect([name, sorted(await rowsOf(shared('data/delta', name)))]).toEqual([name, sorted(rows)]);
  });
});

describeUnless(lacksPackage('deltalake'), 'a table of delta-rs', () => {
  test('has typed partitions, deletes, updates and a late column, once its early commits are gone', async () => {
    execFileSync(PYTHON, [path.join(__dirname, 'write-delta.py'), folder.path]);
    const table = path.join(folder.path, 'sales');
    rmSync(path.join(table, '_delta_log', `${'0'.repeat(20)}.json`));
    const expected = Array.from({ length: 18 }, (_, at) => at + 4).map((id) => ({
      id: String(id),
      day: `2024-01-0${1 + (id % 2)}`,
      shop: id % 5 === 0 ? null : ['007', 'a/b c%', 'é=1'][id % 3],
      open: String(id % 4 === 0),
      price: String(id === 7 ? 99 : id / 4),
      'device.load': String(id / 2),
      late: ['x', 'y'][id - 20] ?? null,
    }));
    expect((await rowsOf(table)).sort((a, b) => +a.id - +b.id)).toEqual(expected);
    const { spec } = await train(await localFiles(table));
    const types = Object.fromEntries(spec.columns.map(({ name, type }) => [name, type]));
    expect(types).toMatchObject({ day: 'date', shop: 'text', open: 'boolean', price: 'number' });
  });
});

const Z85 = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#';

/** An inline deletion vector of these ascending rows. */
function vectorOf(rows: number[], asRuns: boolean) {
  const groups = [...new Set(rows.map((row) => row >> 16))].map((key) => rows.filter((row) => row >> 16 === key));
  const body = groups.flatMap((group) => {
    const low = group.map((row) => row & 0xffff);
    if (asRuns) {
      const starts = low.flatMap((row, at) => (low[at - 1] === row - 1 ? [] : [at]));
      return [starts.length, ...starts.flatMap((at, run) => [low[at], (starts[run + 1] ?? low.length) - at - 1])];
    }
    if (low.length <= 4096) return low;
    const bits = new Array(4096).fill(0);
    for (const row of low) bits[row >> 4] |= 1 << (row & 15);
    return bits;
  });
  const shorts = (values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
  const bytes = Buffer.concat([
    Buffer.from(Uint32Array.of(1681511377, 1, 0, 0).buffer),
    asRuns ? Buffer.from([...shorts([12347, groups.length - 1]), 255]) : shorts([12346, 0, groups.length, 0]),
    shorts(groups.flatMap((group) => [group[0] >> 16, group.length - 1])),
    Buffer.alloc(asRuns && groups.length < 4 ? 0 : 4 * groups.length),
    shorts(body),
  ]);
  const padded = Buffer.concat([bytes, Buffer.alloc(3)]);
  let text = '';
  for (let at = 0; at < bytes.length; at += 4)
    for (const power of [4, 3, 2, 1, 0]) text += Z85[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
  return { storageType: 'i', pathOrInlineDv: text, sizeInBytes: bytes.length, cardinality: rows.length };
}

async function deletedBy(vector: any, rowCount: number) {
  const bits = await readDeletedRows(vector, undefined, { path: 'part', rowCount });
  const rows = [];
  for (let row = 0; row < rowCount; row++) if (bits[row >> 3] & (1 << (row & 7))) rows.push(row);
  return rows;
}

describe('a deletion vector', () => {
  test("gives the rows of the protocol's example", async () => {
    const pathOrInlineDv = 'wi5b=000010000siXQKl0rr91000f55c8Xg0@@D72lkbi5=-{L';
    const vector = { storageType: 'i', pathOrInlineDv, sizeInBytes: 40, cardinality: 6 };
    expect(await deletedBy(vector, 30)).toEqual([3, 4, 7, 11, 18, 29]);
    await expect(deletedBy({ ...vector, cardinality: 7 }, 30)).rejects.toThrow('is damaged');
    await expect(deletedBy({ ...vector, sizeInBytes: 30 }, 30)).rejects.toThrow('is damaged');
  });

  test('may hold lists, bitsets and runs', async () => {
    const runs = fc.array(fc.tuple(fc.nat(300_000), fc.constantFrom(1, 7, 5000)), { minLength: 1, maxLength: 6 });
    const property = fc.asyncProperty(runs, fc.boolean(), async (spans, asRuns) => {
      const all = spans.flatMap(([start, length]) => Array.from({ length }, (_, at) => start + at));
      const rows = [...new Set(all)].sort((a, b) => a - b);
      expect((await deletedBy(vectorOf(rows, asRuns), 310_000)).join()).toBe(rows.join());
    });
    await fc.assert(property, { numRuns: 15 });
  });
});

describe('a table with column mapping', () => {
  const field = (name: string, id: number, type: unknown) => ({
    name,
    type,
    metadata: { 'delta.columnMapping.id': id, 'delta.columnMapping.physicalName': `col-${id}` },
  });
  const fields = [
    field('id', 1, 'long'),
    field('device', 3, { type: 'struct', fields: [field('load', 5, 'double')] }),
    field('note', 6, 'string'),
    field('dropped', 7, 'long'),
  ];
  const gone = [0, 1, 2047, 2048, 5000];

  async function write(name: string, mode: string, readerFeatures: string[] = [], file = 'a.parquet') {
    const table = path.join(folder.path, name);
    mkdirSync(`${table}/_delta_log`, { recursive: true });
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(`COPY (
      SELECT 9 AS "col-2", i AS "col-1", {'col-4': 'old', 'col-5': i / 2} AS "col-3", if(i % 3 = 0, NULL, '') AS "col-6"
      FROM range(6000) AS rows(i)) TO '${table}/a.parquet' (ROW_GROUP_SIZE 2048, FIELD_IDS
      {'col-2': 2, 'col-1': 1, 'col-3': {__duckdb_field_id: 3, 'col-4': 4, 'col-5': 5}, 'col-6': 6})`);
    const configuration = { 'delta.columnMapping.mode': mode };
    const actions = [
      { protocol: { minReaderVersion: 3, readerFeatures } },
      { metaData: { schemaString: JSON.stringify({ fields }), partitionColumns: [], configuration } },
      { add: { path: file, deletionVector: vectorOf(gone, false) } },
    ];
    writeFileSync(`${table}/_delta_log/${'0'.repeat(20)}.json`, actions.map((each) => JSON.stringify(each)).join('\n'));
    return table;
  }

  test.each(['name', 'id'])('by %s is scored in shards, without deleted rows and dropped columns', async (mode) => {
    const files = await localFiles(await write(mode, mode));
    const { spec } = await train(files);
    const { bytes, plan } = await score(files, spec, ['device.load'], { shardBytes: 1000 });
    expect(plan.shardCount).toBe(3);
    const live = [...Array(6000).keys()].filter((id) => !gone.includes(id));
    expect(await readParquetRecords(memoryFile('result', bytes))).toEqual(
      live.map((id) => ({
        id,
        device: `{"load":${id / 2}}`,
        note: id % 3 === 0 ? null : '',
        dropped: null,
        half: id / 4,
        score_error: null,
      })),
    );
  });

  test('is refused by the name of a feature, of a missing file, or for a file elsewhere', async () => {
    await expect(localFiles(await write('new', 'name', ['catalogManaged']))).rejects.toThrow('feature catalogManaged');
    await expect(localFiles(await write('lost', 'name', [], 'b.parquet'))).rejects.toThrow('needs b.parquet');
    await expect(localFiles(await write('clone', 'name', [], '/t/a.parquet'))).rejects.toThrow('shallow clone');
  });
});
