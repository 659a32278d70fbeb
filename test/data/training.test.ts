import fc from 'fast-check';
import { batchFromRows, checkSql, isMarker, selectFiles } from '../../lib/data';
import { cells, train, wanting } from './support';

const lines = (count: number, line: (row: number) => string) =>
  Array.from({ length: count }, (_, row) => `${line(row)}\n`).join('');

test('types come from the whole file', async () => {
  const { frame, notes, spec } = await train(`code,n,late\n${lines(9000, (row) => `${row},${row},`)}007,about 3,1.5\n`);
  expect(spec.columns.map(({ type }) => type)).toEqual(['text', 'integer', 'number']);
  expect(['code', 'n', 'late'].map((name) => cells(frame, name)[9000])).toEqual(['007', null, 1.5]);
  expect(notes.join()).toMatch(/line 9002 of table it has "about 3"/);
});

test('numbers read back exactly', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.oneof(
          fc.double({ min: -1e15, max: 1e15, noNaN: true }),
          fc.integer().map((n) => n / 1000),
        ),
        { minLength: 1 },
      ),
      async (values) => {
        expect(cells((await train(`x\n${values.join('\n')}`)).frame, 'x')).toEqual(values.map((value) => value + 0));
      },
    ),
  );
});

test('what is ambiguous names the key that settles it', async () => {
  await expect(train('d,x\n03/04/2020,1\n')).rejects.toThrow(/line 2.*read\.dateOrder/);
  await expect(train('d,x\na,"1,234"\n')).rejects.toThrow(/read\.decimal/);
  const { frame } = await train('d,x\n03/04/2020,"1,234"\n', { read: { dateOrder: 'dmy', decimal: '.' } });
  expect([cells(frame, 'd'), cells(frame, 'x')]).toEqual([[Date.UTC(2020, 3, 3)], [1234]]);
});

test('a sample follows the rows, not their order, and tells equal rows apart', async () => {
  const sampled = async (line: (row: number) => string) =>
    [...(await train(`x\n${lines(4000, line)}`, { sample: 0.25 })).fingerprints].sort();
  const forward = await sampled((row) => `${row % 2}`);
  expect(await sampled((row) => `${Number(row < 2000)}`)).toEqual(forward);
  expect(Math.abs(new Set(forward).size - 1000)).toBeLessThan(100);
});

test('too much data is refused with a sample that fits', async () => {
  const text = `x\n${lines(40_000, (row) => `${row + 1e5}`)}`;
  const message = await train(text, { byteBudget: 100_000 }).catch((error) => error.message);
  const sample = Number(/sample: ([\d.]+),/.exec(message)![1]);
  expect((await train(text, { byteBudget: 100_000, sample })).rows.sampled).toBeGreaterThan(3000);
});

test('odd names are ordinary names', async () => {
  const { frame, spellings } = await train('__proto__,"a ""b"" #%",名\n1.0,2,3\n', {
    derive: { constructor: '"__proto__" + "a ""b"" #%" + 名' },
    labels: ['__proto__'],
  });
  expect(cells(frame, 'constructor')).toEqual([6]);
  expect(Object.entries(spellings)).toEqual([['__proto__', { 1: '1.0' }]]);
  await expect(train('fare\n1\n', { wanted: wanting('fair') })).rejects.toThrow(/features.*Did you mean "fare"/);
});

test('SQL sees each batch’s own missing values and values', async () => {
  const derive = { filled: "coalesce(s, 'none')", gap: 'x IS NULL', big: 'x > 1' };
  const { frame } = await train('x,s\n1.5,a\n,\n0.5,b\n', { derive });
  expect(Object.keys(derive).map((name) => cells(frame, name))).toEqual([
    ['a', 'none', 'b'],
    [0, 1, 0],
    [1, null, 0],
  ]);
});

test('derive and filter give live rows the values of training, and fail one row alone', async () => {
  const derive = { twice: 'log * 2', log: 'log2(x)', x: 'coalesce(x, 8)', hour: 'hour(t)' };
  const { frame, spec, rows } = await train('x,t\n4,2020-01-01 05:00\n0,2020-01-01\n,2020-01-01T07:00+01:00\n', {
    derive,
    filter: 'x > 0',
  });
  expect([cells(frame, 'twice'), cells(frame, 'hour'), rows.filtered]).toEqual([[4, 6], [5, 6], 2]);
  const needed = { required: ['twice'], optional: [] };
  const batches = await Promise.all([4, 0, 0.5, null].map((x) => batchFromRows([{ x }, { x: 2 }], spec, needed)));
  expect(batches.map((batch) => cells(batch.frame, 'twice'))).toEqual([
    [4, 2],
    [null, 2],
    [-2, 2],
    [6, 2],
  ]);
  expect([...batches[1].failures]).toEqual([[0, 'derive.twice cannot be computed where x is 0.']]);
});

test.each([
  '(SELECT 1)',
  'sum(x)',
  'lag(x) OVER ()',
  'random()',
  'now()',
  'current_date',
  "current_setting('threads')",
  'x FROM batch',
  '1), (2',
  '1; SELECT 2',
  'unnest([1])',
  'x +',
  '',
])('refuses the SQL %p', (sql) =>
  expect(checkSql({ d: sql })).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(/^derive\.d /),
  }),
);

test.each([
  "split_part(s, '-', 1)",
  'nullif(x, 0) -- why',
  "s LIKE 'a%' AND x NOT IN (1, 2)",
  'extract(hour FROM t + INTERVAL 1 DAY)',
  "regexp_matches(lower(trim(s)), 'a')",
  'if(x > 1, round(x), greatest(x, 0))',
])('accepts the SQL %p', (sql) => expect(checkSql({ d: sql })).resolves.toBeUndefined());

test('files are selected as Spark does', () => {
  const paths = [
    't/part-10.csv',
    't/part-2.csv',
    't/_SUCCESS',
    't/.a.crc',
    't/_temporary/0/p.csv',
    't/k=1/p.csv',
    't2.csv',
    'a[1].csv',
    'a1.csv',
  ];
  expect(selectFiles('t', paths)).toEqual(['t/k=1/p.csv', 't/part-2.csv', 't/part-10.csv']);
  expect(selectFiles('t/k=*', paths)).toEqual(['t/k=1/p.csv']);
  expect(selectFiles('a[1].csv', paths)).toEqual(['a[1].csv']);
  expect(['m/_SUCCESS', 'm/_january.csv'].map(isMarker)).toEqual([true, false]);
});
