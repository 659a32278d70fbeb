// How cells are typed in training, and matched to that in scoring.
import fc from 'fast-check';
import { batchFromRows, readBatches, type TableRequest, type TableSpec } from '../../lib/data';
import type { Cells } from '../../lib/data/schema/cells/cells';
import { describeGuesses, GuessCounter } from '../../lib/data/schema/cells/guesses';
import { Typer } from '../../lib/data/schema/scoring/typer';
import { cells, filesOf, train, wanting } from './support';

const trainOn = (texts: string[], request: Partial<TableRequest> = {}) =>
  train(`x,n\n${texts.map((text) => `"${text}",1\n`).join('')}`, { wanted: wanting('x'), ...request });

const needed = { required: ['x'], optional: [] };

async function read(spec: TableSpec, upload: unknown[] | Cells) {
  const typed = async (typedCells: Cells & { kind: 'numbers' }) => {
    const typer = await Typer.create(spec, needed, { columns: [{ name: 'x', from: 'x', style: {} }] });
    return typer.type({ rowCount: typedCells.values.length, failures: new Map(), cells: () => typedCells });
  };
  const { frame, failures, guesses } = await (Array.isArray(upload)
    ? batchFromRows(
        upload.map((x) => ({ x })),
        spec,
        needed,
      )
    : typed(upload as Cells & { kind: 'numbers' }));
  return { values: cells(frame, 'x'), failed: [...failures.keys()], notes: describeGuesses(guesses).join('\n') };
}

const after = async (texts: string[], upload: unknown[] | Cells) => read((await trainOn(texts)).spec, upload);
const counting = (count: number, text: (row: number) => string) => Array.from({ length: count }, (_, row) => text(row));
const asReleased = (spec: TableSpec, type: 'text' | 'timestamp'): TableSpec => ({
  ...spec,
  columns: [{ name: 'x', type, seen: {} }],
});

describe('a category in another spelling', () => {
  test.each<[string[], unknown[], unknown[]]>([
    [
      ['Red', 'Straße'],
      ['RED', 'STRASSE', 'blue'],
      ['Red', 'Straße', 'blue'],
    ],
    [
      ['a', 'A', 'Bb', 'BB'],
      ['a', 'A', 'bb'],
      ['a', 'A', 'bb'],
    ],
    [
      ['007', '01234', '90210'],
      [7, '7', '1234.0', '090210'],
      ['007', '007', '01234', '90210'],
    ],
    [
      ['07', '007', 'x'],
      ['07', '007', '7'],
      ['07', '007', '7'],
    ],
    [
      ['1.0', '0.1', 'few', 'many'],
      ['1', '1,0', Math.fround(0.1), '1,000'],
      ['1.0', '1.0', '0.1', '1,000'],
    ],
    [
      ['yes', 'no'],
      [true, 'False', 'Y', 'n', 1, '0.0', 2],
      ['yes', 'no', 'yes', 'no', 'yes', 'no', '2'],
    ],
    [
      ['Y', 'N', 'NA'],
      ['yes', false, null],
      ['Y', 'N', 'NA'],
    ],
    [
      ['Yes', 'No', 'Maybe'],
      [true, 1],
      ['Yes', '1'],
    ],
    [
      ['M', 'F'],
      [false, 0, 'no', 'f'],
      ['false', '0', 'no', 'F'],
    ],
    [['0', '1', '2', '3+', '4+'], ['yes'], ['yes']],
    [
      ['a', ''],
      ['NA', 'null', '?'],
      [null, null, null],
    ],
    [
      ['a', 'NA'],
      ['', 'nan', 'NA'],
      ['NA', 'NA', 'NA'],
    ],
    [
      ['a', 'NA', ''],
      ['', 'NA'],
      [null, 'NA'],
    ],
    [['+', '-'], [''], [null]],
    [['none', 'low'], [''], [null]],
    [
      ['5%', '2015-01', 'other'],
      [0.05, '2015-01-01'],
      ['5%', '2015-01'],
    ],
  ])('after %j, %j is %j', async (texts, upload, expected) => {
    expect((await after(texts, upload)).values).toEqual(expected);
  });

  test('is counted, and so is one that could be either of two', async () => {
    const { notes } = await after(['Red', 'Bb', 'BB'], ['red', 'red', 'RED', 'Red', 'bb']);
    expect(notes).toMatch(/3 cells spelt otherwise.*"red" as "Red", "RED" as "Red"\./);
    expect(notes).toMatch(/1 cell that could be read in two ways.*"bb" as "Bb" or "BB"/);
  });

  test('is counted when a file types it, too', async () => {
    expect((await after(['007', 'x'], [7, 7, '007'])).notes).toMatch(/2 cells spelt otherwise.*"7" as "007"/);
  });

  test('what training saw always stays as it is', async () => {
    const text = fc.constantFrom('a', 'A', '1', '1.0', '01', 'yes', 'Y', 'true', 'NA', 'null', '', 'None');
    await fc.assert(
      fc.asyncProperty(fc.array(text), async (texts) => {
        const { frame, spec } = await trainOn([...texts, 'b'], { read: { types: { x: 'text' } } });
        expect(await read(spec, [...texts, 'b'])).toEqual({ values: cells(frame, 'x'), failed: [], notes: '' });
      }),
    );
  });

  test('reaches SQL in the spelling of training', async () => {
    const { spec } = await train('m\nyes\nno\n', { derive: { x: "m = 'yes'" } });
    expect(cells((await batchFromRows([{ m: true }, { m: 'NO' }], spec, needed)).frame, 'x')).toEqual([1, 0]);
  });

  test('yes and no are 1 and 0 only where training had a flag', async () => {
    expect((await after(['0', '1'], ['yes', 'N', true])).values).toEqual([1, 0, 1]);
    expect((await after(['true', 'false'], ['yes', '0', '1.0'])).values).toEqual([1, 0, 1]);
    expect((await after(['0', '1', '2'], ['yes'])).failed).toEqual([0]);
  });

  test('a spec without `seen`, as an imported model has, matches nothing', async () => {
    const spec: TableSpec = { read: {}, header: ['x'], columns: [{ name: 'x', type: 'number' }], derive: [] };
    expect((await read(spec, ['inf', 'yes', 'USD 1'])).failed).toEqual([0, 1, 2]);
  });
});

test('counts merge into those of the whole, wherever the rows are cut', () => {
  const count = (texts: string[]) => {
    const counter = new GuessCounter();
    for (const text of texts) counter.of(text < 'd' ? 'x' : 'y')('respelt', () => text);
    return counter.counts;
  };
  fc.assert(
    fc.property(fc.array(fc.array(fc.constantFrom(...'abcdefghijk'))), (parts) => {
      const merged = parts.reduce((counter, part) => counter.merge(count(part)), new GuessCounter());
      expect(describeGuesses(merged.counts)).toEqual(describeGuesses(count(parts.flat())));
    }),
  );
});

describe('what training accepted', () => {
  test('any number of infinities', async () => {
    const infinities = ['inf', '-Inf', 'Infinity', '+INF', '∞', '1e999'];
    const { frame, spec, notes } = await trainOn(['1.5', '2', ...infinities]);
    expect(cells(frame, 'x')).toEqual([1.5, 2, ...infinities.map(() => null)]);
    expect(notes.join()).toMatch(/6 cells with an infinite value/);
    expect((await read(spec, [...infinities, -Infinity])).failed).toEqual([]);
    expect((await after(['1.5', '2'], ['inf'])).failed).toEqual([]);
  });

  test('its stray words, and no others', async () => {
    expect((await after([...counting(50, (row) => `${row}.5`), 'n.d.'], ['N.D.', 'ten'])).failed).toEqual([1]);
    expect((await after([...counting(50, () => '2020-01-01'), 'never'], ['never'])).failed).toEqual([]);
    const many = counting(12_000, (row) => (row % 11 === 0 ? `<${row}` : `${row}.5`));
    expect((await after(many, many)).failed).toEqual([]);
  });
});

describe('notations', () => {
  const day = (year: number, month: number, date = 1) => Date.UTC(year, month - 1, date);
  test.each<[string[], number[]]>([
    [
      ['20.63%', '-5 %', '(1.5%)', '0', '７％'],
      [0.2063, -0.05, -0.015, 0, 0.07],
    ],
    [
      ['12,5 %', '1,125 %', '%7'],
      [0.125, 0.01125, 0.07],
    ],
    [
      ['₹1,23,456', '₹ 1,234', '-₹5', '12'],
      [123456, 1234, -5, 12],
    ],
    [
      ['R$ 1.234,50', 'R$ 1.234'],
      [1234.5, 1234],
    ],
    [
      ['USD 12.50', '13 USD', '(USD 2)', 'US$4', '$5'],
      [12.5, 13, -2, 4, 5],
    ],
    [
      ["CHF 1'200", '1 200 kr', '12,- Kč', '300円', '₩12,000'],
      [1200, 1200, 12, 300, 12000],
    ],
    [
      ['1000000000000000000000', '5', '123456789012345678901'],
      [1e21, 5, Number('123456789012345678901')],
    ],
    [
      ['0 days 01:00:54', '-1 days +23:00:00', '1 day, 0:00:01.5', '2 days'],
      [3654, -3600, 86401.5, 172800],
    ],
    [
      ['PT1H5M', 'P1DT0.5S', '-PT1S', 'P0DT0H0M7S', 'P2W'],
      [3900, 86400.5, -1, 7, 1209600],
    ],
    [
      ['36:10:00', '01:00:00', '02:00:00', '1.02:00:00', '-1.02:00:00'],
      [130200, 3600, 7200, 93600, -93600],
    ],
    [
      ['59:10', '1:02:03', '21:30'],
      [3550, 3723, 1290],
    ],
    [
      ['1h 5m', '45m', '2h3m4.5s', '90 min', '250ms', '1 hour and 2 seconds'],
      [3900, 2700, 7384.5, 5400, 0.25, 3602],
    ],
    [
      ['2015-01', '2015/2', '03/2015', 'Apr 2015', 'May-15', '2015M06', '2015年7月'],
      [1, 2, 3, 4, 5, 6, 7].map((month) => day(2015, month)),
    ],
    [
      ['2015Q2', 'Q3 2015', '2015-W01'],
      [day(2015, 4), day(2015, 7), day(2014, 12, 29)],
    ],
  ])('%j', async (texts, expected) => {
    const { frame, spec } = await trainOn(texts);
    expect(cells(frame, 'x')).toEqual(expected);
    expect((await read(spec, texts)).values).toEqual(expected);
  });

  test.each([
    [['2d', '3d']],
    [['1980s', '1990s']],
    [counting(30, (row) => `${row}m`)],
    [['2009-10', '2010-11']],
    [['R1', 'R2', 'RM101']],
    [['12 ft', '13 ft']],
    [['1 cup', '2 cup']],
    [['12 kg', '13 kg']],
    [['5%', '10%', 'none of it', 'all']],
    [counting(60, (row) => `4${row % 25}`.padEnd(3, '7') + '1234567890123456')],
  ])('%j stays text', async (texts) => {
    expect(cells((await trainOn(texts)).frame, 'x')).toEqual(texts);
  });

  test('the whole file decides', async () => {
    const { frame } = await trainOn([...counting(9000, () => '01:00:00'), '25:00:00']);
    expect([cells(frame, 'x')[0], cells(frame, 'x')[9000]]).toEqual([3600, 90_000]);
  });

  test('a percentage may come bare, with a note', async () => {
    const { values, notes } = await after(['5%', '25%'], [0.2063, 20.63]);
    expect(values).toEqual([0.2063, 0.2063]);
    expect(notes).toMatch(/2 cells without a percent sign/);
  });

  test.each<[string, (size: number) => string, (size: number) => number, (size: number) => number]>([
    ['percentage points', (size) => `${size / 4}%`, (size) => size / 4, (size) => size / 400],
    ['fractions', (size) => `${size / 4}%`, (size) => size / 400, (size) => size / 400],
    ['days', (size) => `${size * 3} hours`, (size) => size / 8, (size) => size * 10_800],
    ['milliseconds', (size) => `${size} min`, (size) => size * 60_000, (size) => size * 60],
  ])('a file of bare %s is read in that unit', async (_, written, bare, expected) => {
    const sizes = Array.from({ length: 100 }, (_, row) => row);
    const { spec } = await trainOn(sizes.map(written));
    const { value } = await readBatches(
      filesOf(`x,n\n${sizes.map((size) => `${bare(size)},1\n`).join('')}`),
      spec,
      needed,
    ).next();
    expect(cells(value.frame, 'x')).toEqual(sizes.map(expected));
    expect(describeGuesses(value.guesses)).toEqual([expect.stringMatching(/99 cells without a/)]);
  });

  test('a percentage after plain numbers follows their size, where that tells', async () => {
    expect((await after(['0.1', '0.3'], ['20%'])).values).toEqual([0.2]);
    expect((await after(['10', '30'], ['20%'])).values).toEqual([20]);
    expect((await after(['0.1', '3'], ['20%'])).failed).toEqual([0]);
  });

  test('another currency is noted', async () => {
    expect((await after(['CHF 1', 'CHF 2'], ['CHF 3', 'SEK 4'])).notes).toMatch(/1 cell in a currency.*"SEK 4"/);
  });

  test('a typed duration is read in the unit of training', async () => {
    const typed: Cells = { kind: 'numbers', meaning: 'number', values: Float64Array.of(3654e9), secondsPerTick: 1e-9 };
    expect(await after(['1h 5m'], typed)).toMatchObject({ values: [3654], notes: '' });
    expect((await after(['01:00:00'], typed)).values).toEqual([3_654_000]);
    expect(await after(['1', '2'], typed)).toMatchObject({ values: [3654e9], notes: expect.stringMatching(/unit/) });
  });

  test('SQL that takes the text apart itself still gets text, and so does a model that learnt it', async () => {
    const { frame, spec } = await trainOn(['5%', '7%'], { derive: { y: "replace(x, '%', '')::DOUBLE" } });
    expect(cells(frame, 'y')).toEqual([5, 7]);
    expect((await read(asReleased(spec, 'text'), ['5%'])).values).toEqual(['5%']);
    const declared = await trainOn(['5%'], { derive: { y: 'x * 2' }, read: { types: { x: 'number' } } });
    expect(cells(declared.frame, 'y')).toEqual([0.1]);
  });

  test('a label of a few percentages is classes, unless it is for a regression', async () => {
    expect(cells((await trainOn(['5%'], { labels: ['x'] })).frame, 'x')).toEqual(['5%']);
    const uses = new Map([['x', 'numbers' as const]]);
    expect(cells((await trainOn(['5%'], { labels: ['x'], uses })).frame, 'x')).toEqual([0.05]);
  });
});

test('fingerprints are those that release 0.1.0 stored', async () => {
  const text =
    'a,b,c,d,e,f\n"5,5%",2015-01,inf,36:10:00,2023-01-02T09:00+09:00,CHF 1\n7%,2015-02,1.234,01:00:00,2023-01-02,CHF 2\n';
  expect([...(await train(text)).fingerprints]).toEqual([1821663177999632, 6030644821126135]);
});

describe('local time', () => {
  const at = (hour: number, month = 1) => Date.UTC(2023, month - 1, 2, hour);
  const typed = (zone: string, ...values: number[]): Cells => ({
    kind: 'numbers',
    meaning: 'timestamp',
    values: Float64Array.from(values),
    zone,
  });

  test('is kept, from text and from a schema', async () => {
    const { frame, spec } = await trainOn(['2023-01-02T09:00:00+01:00', '2023-07-02 09:00+02:00']);
    expect(cells(frame, 'x')).toEqual([at(9), at(9, 7)]);
    expect(await read(spec, typed('Europe/Paris', at(8), at(7, 7)))).toMatchObject({
      values: [at(9), at(9, 7)],
      notes: '',
    });
    expect(await read(spec, ['2023-01-02 09:00'])).toMatchObject({
      values: [at(9)],
      notes: expect.stringMatching(/without a UTC offset/),
    });
    expect((await read(spec, typed('UTC', at(8)))).notes).toMatch(/in UTC, where training had local times/);
    expect((await read(asReleased(spec, 'timestamp'), ['2023-01-02T09:00+01:00'])).values).toEqual([at(8)]);
  });

  test('one zone in training, UTC too, is the zone of what comes in UTC', async () => {
    expect((await after(['2023-01-02T09:00+09:00'], ['2023-01-02T01:00Z'])).values).toEqual([at(10)]);
    expect((await after(['2023-01-02T09:00Z'], ['2023-01-02T10:00+09:00'])).values).toEqual([at(1)]);
  });
});
