import fc from 'fast-check';
import { batchFromRows, type TableSpec } from '../../lib/data';
import { defuse } from '../../lib/data/sinks/mirror/delimited';
import { cells, score, train } from './support';

let spec: TableSpec;
beforeAll(async () => void ({ spec } = await train('x,note\n1.5,a\n2,b\n')));

test('shards equal the whole, wherever quoted line breaks fall', async () => {
  const note = fc
    .array(fc.constantFrom('a', '\n', '\r\n', '"', ',', '\n1,b\n2,c\n', 'é'), { maxLength: 8 })
    .map((parts) => parts.join(''));
  let replans = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(note, { minLength: 1, maxLength: 30 }),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.integer({ min: 8, max: 200 }),
      async (notes, end, shardBytes) => {
        const lines = notes.map((text, row) => `${row},"${text.replaceAll('"', '""')}"`);
        const result = await score(['x,note', ...lines, ''].join(end), spec, ['x', 'note'], { shardBytes });
        expect(result.text).toBe(
          ['x,note,half,score_error', ...lines.map((line, row) => `${line},${row / 2},`), ''].join(end),
        );
        replans += Number(result.exact);
      },
    ),
    { numRuns: 60 },
  );
  expect(replans).toBeGreaterThan(0);
});

test('shards equal the whole for malformed text too', async () => {
  const junk = fc.array(fc.constantFrom('1', ',', '"', '\\', '\n', '\r', ' ', '1,a\n'), { maxLength: 60 });
  await fc.assert(
    fc.asyncProperty(junk, fc.integer({ min: 5, max: 40 }), async (parts, shardBytes) => {
      const text = `x,note\n1,a\n${parts.join('')}`;
      expect((await score(text, spec, ['x'], { shardBytes })).text).toBe((await score(text, spec, ['x'])).text);
    }),
    { numRuns: 100 },
  );
});

test('a bad row fails alone and keeps its place', async () => {
  const { text } = await score('x,note\n2,a\nten,b\n3\n4,c,d\n,\n6,"open\n8,"5\\""\n', spec, ['x']);
  expect(text.split('\n').slice(1, -1)).toEqual([
    '2,a,1,',
    'ten,b,,"Column ""x"" has ""ten"", which is not a number."',
    '3,,,The row has 1 cell instead of 2.',
    '4,c,,The row has 3 cells instead of 2.,d',
    ',,,',
    '6,"open,3,',
    '8,"5\\"",4,',
  ]);
});

test('an upload without a header may leave it out as training did', async () => {
  const headerless = await train('1,a\n2,b\n', { read: { columns: ['x', 'note'] } });
  expect(headerless.rows.read).toBe(2);
  expect((await score('4;c\n', headerless.spec, ['x'])).text).toBe('4;c;2;\n');
  expect((await score('note,x\nc,4\n', headerless.spec, ['x'])).rows).toBe(1);
});

test('an ambiguous upload follows training in the same dialect, and is refused in another', async () => {
  expect((await score('x,note\n"1,234",a\n', spec, ['x'])).text).toContain(',617,');
  await expect(score('x;note\n1,234;a\n', spec, ['x'])).rejects.toThrow(/"1,234".*read\.decimal/);
});

test("a date may come as a spreadsheet's count of days, unless it could be another count", async () => {
  const { spec } = await train('day\n2020-01-31\n2021-06-01\n');
  const rows = [{ day: 43861 }, { day: '43861.75' }, { day: 18292 }];
  const { frame, failures } = await batchFromRows(rows, spec, { required: ['day'], optional: [] });
  expect(cells(frame, 'day')).toEqual([Date.UTC(2020, 0, 31), Date.UTC(2020, 0, 31, 18), null]);
  expect([...failures]).toEqual([[2, 'Column "day" has "18292", which is not a date.']]);
});

test('categories survive a change of type', async () => {
  const table = await train('code,flag,n\n007,True,1\n12,maybe,0\n');
  const { frame } = await batchFromRows(
    [
      { code: 7, flag: true, n: true },
      { Code: '7', n: '2.5' },
    ],
    table.spec,
    { required: ['code', 'flag', 'n'], optional: [] },
  );
  expect(['code', 'flag', 'n'].map((name) => cells(frame, name))).toEqual([
    ['007', '7'],
    ['True', null],
    [1, 2.5],
  ]);
});

test('a row derives the same values alone as among many', async () => {
  const derive = { label: "CASE WHEN x > 2 THEN upper(note) ELSE note || '!' END", whole: 'CAST(note AS INT) + x' };
  const table = await train('x,note\n1.5,1\n2,a2\n3,3\n4,4\n', { derive, read: { types: { note: 'text' } } });
  const needed = { required: ['label', 'whole'], optional: [] };
  const read = async (rows: Record<string, unknown>[]) => {
    const { frame, failures } = await batchFromRows(rows, table.spec, needed);
    return rows.map((_, row) => [...needed.required.map((name) => cells(frame, name)[row]), failures.get(row)]);
  };
  const note = fc.oneof(fc.constantFrom('7', 'é', 'longer than twelve bytes', "'); --", null), fc.string());
  const row = fc.record({ x: fc.option(fc.integer({ min: -9, max: 9 })), note });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 40, maxLength: 50 }), async (rows) => {
      const alone = [];
      for (const each of rows) alone.push(...(await read([each])));
      expect(alone).toEqual(await read(rows));
    }),
    { numRuns: 10 },
  );
  expect(await read([{ x: 3, note: '7' }])).toEqual([['7', 10, undefined]]);
});

test('verbatim text keeps its padding', async () => {
  const verbatim: TableSpec = {
    read: {},
    header: ['t'],
    columns: [{ name: 't', type: 'text', verbatim: true }],
    derive: [],
  };
  const { frame } = await batchFromRows([{ t: ' a' }, { t: '' }, { t: null }], verbatim, {
    required: ['t'],
    optional: [],
  });
  expect(cells(frame, 't')).toEqual([' a', '', null]);
});

test('added text is no formula', () => {
  expect(['=1+1', '@x', '-a', '-1', '<=50K', '+'].map(defuse)).toEqual(["'=1+1", "'@x", "'-a", '-1', '<=50K', '+']);
});
