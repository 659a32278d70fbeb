import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import * as arrow from 'apache-arrow';
import { compress } from 'lz4js';
import { memoryFile, readBatches, readParquetRecords, type LoadedTable } from '../../lib/data';
import { ELEMENT, encodeFooter, META, readFooter } from '../../lib/data/formats/parquet/footer';
import { Wire } from '../../lib/data/formats/parquet/thrift';
import { cells, filesOf, score, train, wanting, workbook, type Upload } from './support';

async function parquet(query: string, options = '') {
  const folder = mkdtempSync(join(tmpdir(), 'parquet-'));
  const database = await DuckDBInstance.create();
  await (await database.connect()).run(`COPY (${query}) TO '${join(folder, 'a.parquet')}' (FORMAT parquet ${options})`);
  const bytes = readFileSync(join(folder, 'a.parquet'));
  database.closeSync();
  rmSync(folder, { recursive: true });
  return bytes;
}

const withFooter = (file: Buffer, footer: Buffer) =>
  Buffer.concat([file.subarray(0, -8 - file.readUInt32LE(file.length - 8)), footer]);

const CLEAN = 'price,city,day\n1200.5,Zürich,2020-01-31\n3,"Rome, IT",2020-02-03\n,Oslo,2020-03-04\n';
const rows = [
  { price: 1200.5, city: 'Zürich', day: '2020-01-31' },
  { price: 3, city: 'Rome, IT', day: '2020-02-03' },
  { price: null, city: 'Oslo', day: '2020-03-04' },
];
const byColumn = (shape: (cells: unknown[]) => unknown) =>
  Object.fromEntries((['price', 'city', 'day'] as const).map((name) => [name, shape(rows.map((row) => row[name]))]));
const arrowTable = () => arrow.tableFromJSON(rows.map((row) => ({ ...row, day: new Date(row.day) })));
const GERMAN =
  'Bericht;;\r\n\r\nPRICE ;City;Day\r\n1.200,5;Zürich;31.01.2020\r\n3;Rome, IT;03.02.2020\r\nNA;Oslo;04.03.2020\r\n;;\r\n';

const forms: Record<string, () => Upload | Promise<Upload>> = {
  'a byte-order mark and CR': () => `\ufeff${CLEAN.replaceAll('\n', '\r')}`,
  'UTF-16': () => Buffer.from(`\ufeff${CLEAN}`, 'utf16le'),
  'a title, Windows-1252, decimal commas and gzip': () => gzipSync(Buffer.from(GERMAN, 'latin1')),
  'padding, another order and day first': () =>
    'day, city, price\n31/01/2020, Zürich, "1,200.5"\n\n03/02/2020, "Rome, IT", 3.0\n04/03/2020, Oslo, NULL',
  'JSON Lines': () => rows.map((row) => JSON.stringify(row)).join('\n'),
  'a JSON array': () => JSON.stringify(rows, null, 2),
  'a JSON array under a key': () => JSON.stringify({ count: 3, rows }),
  'a JSON array after an object': () => JSON.stringify({ schema: { fields: [{ name: 'price' }] }, data: rows }),
  'JSON by column': () => JSON.stringify(byColumn((cells) => ({ ...cells }))),
  'JSON of lists': () =>
    JSON.stringify(
      byColumn((cells) => cells),
      null,
      2,
    ),
  'JSON by index': () => JSON.stringify({ ...rows }),
  'JSON by index, of text': () => JSON.stringify({ Ä: rows[0], b: rows[1], c: rows[2] }),
  'split JSON': () =>
    JSON.stringify({ columns: Object.keys(rows[0]), index: [0, 1, 2], data: rows.map(Object.values) }),
  'an Arrow file': () => arrow.tableToIPC(arrowTable(), 'file'),
  'an Arrow stream': () => arrow.tableToIPC(arrowTable(), 'stream'),
  'Feather with LZ4': () => {
    const { LZ4_FRAME } = arrow.CompressionType;
    const encode = (bytes: Uint8Array) => Uint8Array.from(compress(bytes));
    arrow.compressionRegistry.set(LZ4_FRAME, { ...arrow.compressionRegistry.get(LZ4_FRAME), encode });
    return arrow.RecordBatchFileWriter.writeAll(arrowTable(), { compressionType: LZ4_FRAME }).toUint8Array(true);
  },
  xlsx: () =>
    workbook([
      ['Report'],
      [],
      ['price', 'city', 'day'],
      ...rows.map((row) => [row.price, row.city, new Date(row.day)]),
    ]),
  Parquet: () =>
    parquet(
      `FROM (VALUES (1200.5, 'Zürich', DATE '2020-01-31'), (3, 'Rome, IT', '2020-02-03'), (NULL, 'Oslo', '2020-03-04')) t(price, city, day)`,
    ),
};

let clean: LoadedTable;
beforeAll(async () => void (clean = await train(CLEAN)));

describe.each(Object.entries(forms))('%s', (_, make) => {
  const names = ['price', 'city', 'day'];

  test('trains as the clean file does, with the same fingerprints', async () => {
    const table = await train(await make(), { wanted: wanting(...names) });
    expect(cells(table.frame, 'price')).toEqual([1200.5, 3, null]);
    expect(cells(table.frame, 'city')).toEqual(['Zürich', 'Rome, IT', 'Oslo']);
    expect(cells(table.frame, 'day')).toEqual(rows.map(({ day }) => Date.parse(day)));
    expect(table.fingerprints).toEqual(clean.fingerprints);
    const seen = [];
    for await (const batch of readBatches(
      filesOf(await make()),
      clean.spec,
      { required: names, optional: [] },
      { fingerprints: true },
    ))
      seen.push(...batch.fingerprints!);
    expect(seen).toEqual([...clean.fingerprints]);
  });

  test('scores into its own format, and again without losing the first result', async () => {
    const upload = await make();
    const once = await score(upload, clean.spec, names);
    const twice = await score(once.bytes, clean.spec, names);
    const { frame } = await train(twice.bytes, { wanted: wanting(...names) });
    expect(cells(frame, 'half')).toEqual([600.25, 1.5, null]);
    expect(cells(frame, 'half_previous')).toEqual([600.25, 1.5, null]);
    expect(cells(frame, 'city')).toEqual(['Zürich', 'Rome, IT', 'Oslo']);
    expect((await score(upload, clean.spec, names)).bytes.equals(once.bytes)).toBe(true);
  });
});

test('text goes out byte for byte, in its own dialect', async () => {
  const { bytes } = await score(gzipSync(Buffer.from(GERMAN, 'latin1')), clean.spec, ['price']);
  expect(gunzipSync(bytes).toString('latin1')).toBe(
    'Bericht;;\r\n\r\nPRICE ;City;Day;half;score_error\r\n1.200,5;Zürich;31.01.2020;600,25;\r\n3;Rome, IT;03.02.2020;1,5;\r\nNA;Oslo;04.03.2020;;\r\n;;;;\r\n',
  );
});

test('a broken JSON line keeps its place, and long numbers their digits', async () => {
  const { text } = await score('{"price": 4, "id": 12345678901234567890}\n{"price": \n{"price": NaN}\n', clean.spec, [
    'price',
  ]);
  expect(text.split('\n')).toEqual([
    '{"price": 4, "id": 12345678901234567890,"half":2,"score_error":null}',
    '{"unreadable":"{\\"price\\": ","half":null,"score_error":"The row is not a valid JSON object."}',
    '{"price": NaN,"half":null,"score_error":null}',
    '',
  ]);
});

test.each([
  [
    '{"price": {"7": 4, "2": 1.50}}\n',
    '{"price": {"7": 4, "2": 1.50},"half":{"2":0.75,"7":2},"score_error":{"2":null,"7":null}}\n',
  ],
  [
    '{"7": {"price": 4}, "2": {"price": 1.50 }}',
    '{"7": {"price": 4,"half":2,"score_error":null}, "2": {"price": 1.50,"half":0.75,"score_error":null }}',
  ],
  [
    '{"data": [[4, ["]"]]], "columns": ["price", "half"]}',
    '{"data": [[4, ["]"],2,null]], "columns": ["price", "half_previous","half","score_error"]}',
  ],
  [
    '{"schema": {"fields": [{"name": "price"}, {"name": "half", "title": "half"}], "primaryKey": []}, "data": [{"price": 4, "half": 1}]}',
    '{"schema": {"fields": [{"name": "price"}, {"name": "half_previous", "title": "half"},{"name":"half","type":"number"},{"name":"score_error","type":"string"}], "primaryKey": []}, "data": [{"price": 4, "half_previous": 1,"half":2,"score_error":null}]}',
  ],
  ['{"tags": ["a", "b"], "price": 4}', '{"tags": ["a", "b"], "price": 4,"half":2,"score_error":null}'],
])('the JSON table %s keeps its text, and each row gets its own cells', async (upload, result) => {
  expect((await score(upload, clean.spec, ['price'])).text).toBe(result);
});

describe.each(['utf8', 'latin1'] as const)('JSON in %s with names beyond ASCII', (encoding) => {
  const row = { price: 4, größe_previous: 1, größe: 2, score_error: null };
  const added = [
    { name: 'größe', type: 'number' },
    { name: 'score_error', type: 'string' },
  ];

  test.each([
    [{ price: 4, größe: 1 }, row],
    [[{ price: 4, größe: 1 }], [row]],
    [{ 0: { price: 4, größe: 1 } }, { 0: row }],
    [
      { price: [4], größe: [1] },
      { price: [4], größe_previous: [1], größe: [2], score_error: [null] },
    ],
    [
      { columns: ['price', 'größe'], data: [[4, 1]] },
      { columns: Object.keys(row), data: [Object.values(row)] },
    ],
    [
      { schema: { fields: [{ name: 'price' }, { name: 'größe' }] }, data: [{ price: 4, größe: 1 }] },
      { schema: { fields: [{ name: 'price' }, { name: 'größe_previous' }, ...added] }, data: [row] },
    ],
    [
      { schema: { fields: [{ name: 'price' }, { name: 'Größe' }] }, data: [{ price: 4, Größe: 1 }] },
      {
        schema: { fields: [{ name: 'price' }, { name: 'Größe' }, ...added] },
        data: [{ price: 4, Größe: 1, größe: 2, score_error: null }],
      },
    ],
  ])('%j keeps its old column beside the new one', async (upload, result) => {
    const { bytes } = await score(Buffer.from(JSON.stringify(upload), encoding), clean.spec, ['price'], {
      output: 'größe',
    });
    expect(JSON.parse(bytes.toString(encoding))).toEqual(result);
  });

  test('a row that holds a list of objects is not taken for a wrapper', async () => {
    const { spec } = await train('größe\n1\n2\n', { wanted: wanting('größe') });
    const { bytes } = await score(Buffer.from('{"größe": 4, "parts": [{"id": 1}]}', encoding), spec, ['größe']);
    expect(JSON.parse(bytes.toString(encoding))).toEqual({ größe: 4, parts: [{ id: 1 }], half: 2, score_error: null });
  });
});

test.each([
  ['{"left": [1, 2], "right": [3, 4]}', [[1, 2]]],
  ['{"Left": {"size": 2, "indices": [1], "values": [5]}, "Right": {"values": [3, 4]}}', [[0, 5]]],
  ['{"left": [[1, 2]], "right": [[3, 4]]}', [[1, 2]]],
  [
    '{"left": {"0": [1, 2], "1": [5, 6]}, "right": {"0": [3, 4], "1": [7, 8]}}',
    [
      [1, 2],
      [5, 6],
    ],
  ],
])('for a model of vectors, %s holds the rows %j', async (upload, left) => {
  const { spec } = await train('{"left": [0, 1], "right": [1, 0], "y": 1}\n'.repeat(2), {
    wanted: wanting('left', 'right'),
  });
  const read = [];
  for await (const { frame, failures } of readBatches(filesOf(upload), spec, {
    required: ['left', 'right'],
    optional: [],
  })) {
    expect([...failures]).toEqual([]);
    read.push(...cells(frame, 'left'));
  }
  expect(read).toEqual(left);
});

test("a Parquet result keeps Arrow's copy of the schema, with its time zones and the new columns", async () => {
  const at = new arrow.Field('at', new arrow.TimestampMicrosecond('Asia/Tokyo'), true);
  const schema = new arrow.Schema([new arrow.Field('price', new arrow.Int32(), true), at]);
  const copy = Buffer.from(arrow.tableToIPC(new arrow.Table(schema))).toString('base64');
  const upload = await parquet(
    `SELECT 4 AS price, TIMESTAMPTZ '2020-01-01' AS "at"`,
    `, KV_METADATA {'ARROW:schema': '${copy}'}`,
  );
  const { bytes } = await score(upload, clean.spec, ['price']);
  const [kept] = /\/{5}[\w+/]+=*/.exec(bytes.toString('latin1'))!;
  expect(arrow.tableFromIPC(Uint8Array.from(Buffer.from(kept, 'base64'))).schema.fields.map(String)).toEqual([
    'price: Int32',
    'at: Timestamp<MICROSECOND, Asia/Tokyo>',
    'half: Float64',
    'score_error: Utf8',
  ]);
});

test('a long Arrow batch of string views comes back with every cell', async () => {
  const cities = Array.from({ length: 20_000 }, (_, row) => `a name too long to be inlined, ${row}`);
  const price = arrow.makeVector(Float64Array.from(cities.keys()));
  const upload = arrow.tableToIPC(
    new arrow.Table({ price, city: arrow.vectorFromArray(cities, new arrow.Utf8View()) }),
  );
  const result = arrow.tableFromIPC((await score(upload, clean.spec, ['price'])).bytes);
  expect([...result.getChild('city')!]).toEqual(cities);
  expect([...result.getChild('half')!]).toEqual(cities.map((_, row) => row / 2));
});

test.each([32, 64, 128, 256])('Arrow decimals of %i bits are read with their sign', async (bits) => {
  const wordsOf = (value: bigint) =>
    Array.from({ length: bits / 32 }, (_, at) => Number(BigInt.asUintN(32, value >> BigInt(32 * at))));
  const data = Uint32Array.from([-1500n, 2n].flatMap(wordsOf));
  const price = arrow.makeVector(arrow.makeData({ type: new arrow.Decimal(3, 9, bits), length: 2, data }));
  expect(cells((await train(arrow.tableToIPC(new arrow.Table({ price })))).frame, 'price')).toEqual([-1.5, 0.002]);
});

test('Parquet decimals of more than 38 digits are read with their sign and scale', async () => {
  const blobs = await parquet(
    `FROM (VALUES (unhex('${'FF'.repeat(19)}FA24')), (unhex('${'00'.repeat(20)}02')), (NULL)) t(price)`,
  );
  const { file, fields, groups } = await readFooter(memoryFile('blobs', blobs));
  const decimal = fields[0].elements[0]
    .with(ELEMENT.converted, Wire.I32, 5)
    .with(ELEMENT.scale, Wire.I32, 3)
    .with(ELEMENT.precision, Wire.I32, 50);
  const upload = withFooter(blobs, encodeFooter(file, [{ name: 'price', elements: [decimal] }], groups));
  expect(cells((await train(upload)).frame, 'price')).toEqual([-1.5, 0.002, null]);
});

test("Parquet in Hadoop's LZ4 is refused with the codecs that would do", async () => {
  const plain = await parquet('SELECT 4 AS price');
  const { file, fields, groups } = await readFooter(memoryFile('plain', plain));
  const footer = encodeFooter(file, fields, [
    { rowCount: 1, chunks: [groups[0].chunks[0].with(META.codec, Wire.I32, 5)] },
  ]);
  await expect(train(withFooter(plain, footer))).rejects.toThrow('Write it with snappy, zstd or lz4_raw.');
});

test('LIBSVM is a label and a vector', async () => {
  const text = '1 1:0.5 3:2\n-1 2:1e-1\n';
  const { frame, spec } = await train(text);
  expect(cells(frame, 'features')).toEqual([
    [0.5, 0, 2],
    [0, 0.1, 0],
  ]);
  expect((await score(text, spec, ['label', 'features'])).text).toContain(
    '\n-1 2:1e-1 # {"half":-0.5,"score_error":null}\n',
  );
});

test('Parquet parts make one result, with nested cells kept and folders as columns', async () => {
  const part = (extra: string) =>
    parquet(`SELECT ${extra} i AS price, {a: [i, NULL]} AS nest FROM range(5000) t(i)`, ', ROW_GROUP_SIZE 2048');
  const files = [
    memoryFile('t/city=S%C3%A3o/0.parquet', await part('')),
    memoryFile('t/city=Oslo/0.parquet', await part('7 AS later,')),
  ];
  const { bytes, plan } = await score(files, clean.spec, ['price', 'city'], { shardBytes: 1000 });
  const records = await readParquetRecords(memoryFile('result', bytes));
  expect(plan.shardCount).toBe(6);
  expect(records).toHaveLength(10_000);
  expect(records[4999]).toEqual({
    price: 4999,
    nest: { a: [4999, null] },
    later: null,
    city: 'São',
    half: 2499.5,
    score_error: null,
  });
  expect(records[5001]).toMatchObject({ price: 1, later: 7, city: 'Oslo', half: 0.5 });
  expect(readdirSync(tmpdir()).filter((name) => name.startsWith(`fanfold-data-${process.pid}-`))).toEqual([]);
});

test('text parts of different layouts make one result', async () => {
  const files = [
    memoryFile('y=1/a.csv', 'price,city\n2,A'),
    memoryFile('y=1/b.csv', ''),
    memoryFile('y=2/c.csv', 'city;price\nB, C;4\n'),
  ];
  expect((await score(files, clean.spec, ['price'])).text).toBe(
    'price,city,y,half,score_error\n2,A,1,1,\n4,"B, C",2,2,\n',
  );
});

test.each([
  ['', /is empty/],
  [Buffer.from('89504e470d0a1a0a', 'hex'), /is a picture/],
  ['prize,city\n1,A\n', /no column "price".*"prize"/],
  [gzipSync(CLEAN).subarray(0, 40), /cut short/],
  ['PAR1\x15\x00 and nothing more', /unfinished Parquet/],
  ['{"price": {"0": 1, "1": 2,}}', /not a valid one/],
  ['[{"price": 1}, {"pri', /middle of a row/],
])('refuses bad upload %#', async (upload, message) => {
  await expect(score(upload, clean.spec, ['price'])).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});
