import fc from 'fast-check';
import { localFiles } from '../../lib/data';
import { explore } from '../../lib/explore';
import { renderExploration } from '../../lib/report';
import { describeShared, shared } from '../support/shared';
import { MARKUP, ordersCsv } from './orders';
import { sourceOf } from './source';

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

describe('explore', () => {
  test('gives what describe() would', async () => {
    const { rows, columns } = await explore(sourceOf('x,word,day\n1,a,2020-01-01\n2,b,2020-01-03\n,a,\n4,,\n9,a,\n'));
    expect(rows).toEqual({ read: 5, kept: 5 });
    expect(columns[0]).toMatchObject({ name: 'x', type: 'integer', count: 4, gaps: 1, distinct: 4 });
    expect(columns[0].numbers).toEqual({
      mean: 4,
      stddev: expect.closeTo(Math.sqrt(38 / 3), 12),
      min: 1,
      q1: 1.75,
      median: 3,
      q3: 5.25,
      max: 9,
    });
    expect(columns[1]).toMatchObject({
      type: 'text',
      gaps: 1,
      values: [
        { value: 'a', count: 3 },
        { value: 'b', count: 1 },
      ],
    });
    expect(columns[2]).toMatchObject({ type: 'date', numbers: { median: Date.UTC(2020, 0, 2) } });
  });

  test('draws each column against a label or a number as suits the pair', async () => {
    const kinds = async (target: string) => {
      const { relations } = await explore(sourceOf(ordersCsv(500)), target);
      return Object.fromEntries(relations.map(({ column, kind }) => [column, kind]));
    };
    expect(await kinds('late')).toMatchObject({ [MARKUP]: 'shares', weight: 'boxes', day: 'boxes' });
    expect(await kinds('weight')).toMatchObject({ [MARKUP]: 'boxes', items: 'scatter', late: 'boxes' });
  });

  test('warns of an id, a constant and target leakage, and of nothing else', async () => {
    const { warnings } = await explore(sourceOf(ordersCsv(500)), 'late');
    expect(warnings.map(({ column, kind }) => [column, kind])).toEqual([
      ['days late', 'giveaway'],
      ['order_id', 'unusable'],
      ['shop', 'unusable'],
    ]);
  });

  test("applies a recipe's derive and filter first", async () => {
    const source = sourceOf('x\n1\n2\n3\n4\n', { derive: { down: '10 - 2 * x' }, filter: 'down > 2' });
    const { rows, columns, correlations } = await explore(source);
    expect(rows).toEqual({ read: 4, kept: 3 });
    expect(columns[1]).toMatchObject({ name: 'down', numbers: { mean: 6 } });
    expect(correlations.matrix).toEqual([
      [1, -1],
      [-1, 1],
    ]);
  });

  test('counts every value once in a histogram, at any size', async () => {
    const value = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.integer(),
      fc.nat(30).map((tenths) => tenths / 10),
    );
    const scale = fc.constantFrom(1, 1e-9, 1e-300);
    await fc.assert(
      fc.asyncProperty(fc.array(value, { minLength: 15, maxLength: 60 }), scale, async (values, scale) => {
        const text = `x,y\n${values.map((x, row) => `${x * scale},${row % 14}.5`).join('\n')}\n`;
        const { histograms } = await explore(sourceOf(text, { read: { types: { x: 'number' } } }), 'y');
        for (const { counts, outside } of histograms) {
          expect(sum(counts) + outside).toBe(values.length);
          expect(outside).toBeLessThanOrEqual(values.length / 2);
          expect(counts.length).toBeLessThanOrEqual(42);
        }
      }),
      { numRuns: 15 },
    );
  });

  test('puts a value on a border into the bar that starts there', async () => {
    const text = `x\n${Array.from({ length: 600 }, (_, row) => (row % 30) / 10).join('\n')}\n`;
    expect((await explore(sourceOf(text))).histograms[0].counts).toEqual(new Array(30).fill(20));
  });

  test.each([
    ['no rows', 'a,b\n1,2\n', { filter: 'a > 1' }],
    ['one row', 'a,b\n1,x\n', {}],
    ['an empty target', 'a,b\n1,\n2,\n3,\n', {}],
    ['awkward names', 'a,b,__proto__,rowid,c0,"x""y",value\n1,2,3,4,5,6,7\n2,1,4,3,6,5,8\n', {}],
  ])('takes a table with %s', async (_, text, more) => {
    const { columns } = await explore(sourceOf(text, more), 'b');
    expect(columns).toHaveLength(text.split('\n')[0].split(',').length);
  });

  test('suggests the nearest column for a wrong target', async () => {
    await expect(explore(sourceOf(ordersCsv(30)), 'wieght')).rejects.toThrow('Did you mean "weight"?');
  });

  test('keeps the page of a wide table small, and says what it left out', async () => {
    const line = (cell: (column: number) => unknown) => Array.from({ length: 130 }, (_, column) => cell(column)).join();
    const rows = Array.from({ length: 600 }, (_, row) => line((column) => Math.sin((row + 1) * (column + 1))));
    const exploration = await explore(sourceOf([line((column) => `x${column}`), ...rows].join('\n')), 'x0');
    expect(exploration.notes).toContain('Distributions show the first 120 of 130 columns.');
    expect(renderExploration(exploration).html.length).toBeLessThan(2e6);
  });
});

describeShared('explore on real data', () => {
  test.each([
    ['taxi/joined-train.tsv', 'tipped', ['tip_amount', 'tip_class', 'total_amount']],
    ['taxi/joined-train.tsv', 'tip_amount', ['tip_class', 'tipped', 'total_amount']],
    ['taxi/december-test.parquet', 'tipped', ['tip_amount']],
    ['titanic/titanic.csv', 'Survived', []],
    ['wine/winequality-white.csv', 'quality', []],
    ['wine/winequality-white.csv', 'density', []],
    ['adult/test.csv', 'label_IsOver50K', []],
    ['airbnb/sf-airbnb-clean.parquet', 'price', []],
  ])('finds what gives %s away for %s', async (file, target, expected) => {
    const { warnings } = await explore(sourceOf('', { files: await localFiles(shared('data', file)) }), target);
    expect(
      warnings
        .filter(({ kind }) => kind === 'giveaway')
        .map(({ column }) => column)
        .sort(),
    ).toEqual(expected);
  });
});
