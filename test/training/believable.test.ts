// The split, and the notes that say how far its figures can be believed.
import fc from 'fast-check';
import { TEST } from '../../lib/mllib/tuning/folds';
import type { Prepared } from '../../lib/training';
import { partColumn } from '../../lib/training/prepare/folds';
import { colourRows, makeRows, noise, prepared, train, using } from './support';

const partsOf = ({ frame }: Prepared, target: string) => [...frame.numbers(partColumn(target)).values];
const notesOf = async (...given: Parameters<typeof prepared>) => (await prepared(...given)).plan.notes.join('\n');

describe('the split', () => {
  test.each([1, 3])('keeps copies together in %i folds, whatever their ids', async (folds) => {
    const rows = [0, 1, 2].flatMap((copy) =>
      colourRows(100).map(({ x, high }, row) => ({ id: `${copy}-${row}`, x, high })),
    );
    const parts = partsOf(await prepared({ folds, targets: { high: {} } }, rows), 'high');
    expect([parts.slice(100, 200), parts.slice(200)]).toEqual([parts.slice(0, 100), parts.slice(0, 100)]);
  });

  test.each([2, 8])('parts the natural repeats of three columns of %i values', async (levels) => {
    const rows = makeRows(3000, (random) => ({
      a: random.below(levels),
      b: random.below(levels),
      c: random.below(levels),
      y: random.below(2),
    }));
    const run = await prepared({ targets: { y: {} } }, rows);
    const parts = partsOf(run, 'y');
    const [tested, trained] = [true, false].map(
      (isTest) => new Set(rows.filter((_, row) => (parts[row] === TEST) === isTest).map((row) => JSON.stringify(row))),
    );
    expect([...tested].filter((row) => trained.has(row)).length).toBeGreaterThan(tested.size / 2);
    expect(run.plan.notes.join()).not.toContain('copies');
  });

  test.each([{ features: ['x', 'colour'] }, { exclude: ['extra'] }])(
    'is not changed by a column that %j does not use',
    async (keys) => {
      const rows = colourRows(300).map(({ y, ...row }) => row);
      const plain = await prepared({ targets: { high: {} } }, rows);
      const wider = await prepared(
        { ...keys, targets: { high: {} } },
        rows.map((row, at) => ({ id: at, ...row, extra: at % 7 })),
      );
      expect(partsOf(wider, 'high')).toEqual(partsOf(plain, 'high'));
    },
  );

  test('and the sample are not changed by a column that features does not list', async () => {
    const keys = { features: ['x'], sample: 0.5, targets: { high: {} } };
    const rows = colourRows(300);
    const wider = await prepared(
      keys,
      rows.map((row, id) => ({ id, ...row })),
    );
    expect(wider.testPositions).toEqual((await prepared(keys, rows)).testPositions);
  });

  test('gives each side some of a rare class, by row or by group', async () => {
    await fc.assert(
      fc.asyncProperty(fc.integer({ min: 2, max: 9 }), fc.nat(1000), fc.boolean(), async (rare, seed, byGroup) => {
        const rows = makeRows(200, (random, row) => ({
          x: random.next(),
          y: Number(row < rare),
          ...(byGroup && { g: row % 50 }),
        }));
        const keys = { seed, splitBy: byGroup ? { group: 'g' } : undefined, targets: { y: {} } };
        const sides = partsOf(await prepared(keys, rows), 'y').map((part) => part === TEST);
        expect(new Set(sides.slice(0, rare)).size).toBe(2);
        if (byGroup) expect(sides.slice(50, 100)).toEqual(sides.slice(0, 50));
      }),
      { numRuns: 30 },
    );
  });
});

describe('a marker', () => {
  test.each([
    [-999, 5],
    [9999, 100],
    [-1, 1000],
    [-9999.9, 1e6],
    [99, 5],
    [-32768, 100],
    [1e30, 100],
  ])('of %d among values up to %d is pointed out', async (marker, most) => {
    const rows = makeRows(200, (random, row) => ({ x: row % 20 ? random.next() * most : marker, y: random.next() }));
    expect(await notesOf({ targets: { y: {} } }, rows)).toContain(`"x" is ${marker} in 10 rows`);
  });

  test('among dates is pointed out', async () => {
    const rows = makeRows(200, (random, row) => ({
      x: row % 20 ? `2024-03-${10 + random.below(20)}` : '9999-12-31',
      y: random.next(),
    }));
    expect(await notesOf({ targets: { y: {} } }, rows)).toContain('"x" is 9999-12-31 in 10 rows');
  });

  test.each([
    [0, 100],
    [-1, 2],
    [900, 1000],
  ])('is not seen in the whole numbers from %i below %i', async (least, end) => {
    const rows = makeRows(2000, (random) => ({ x: least + random.below(end - least), y: random.next() }));
    expect(await notesOf({ targets: { y: {} } }, rows)).not.toContain('nullValues');
  });
});

test('a trend is seen in classes and by year, and not where there is none', async () => {
  const rows = makeRows(600, (random, row) => ({
    year: 1990 + Math.floor(row / 20),
    kind: 'abc'[Math.floor(row / 300 + random.next())],
    flat: random.next(),
  }));
  const notes = await notesOf({ targets: { kind: {}, flat: {} } }, rows);
  expect(notes).toContain('"kind" trends with "year"');
  expect(notes).not.toContain('"flat" trends');
});

describe('a warning', () => {
  const rows = makeRows(1200, (random) => {
    const x = random.next();
    return {
      x,
      y: x + noise(random),
      junk: noise(random),
      rare: Number(random.next() < 0.2 * x),
      kind: 'abc'[random.below(3)],
    };
  });
  test.each([
    ['y', using('LinearRegression', { params: { regParam: 100, elasticNetParam: 1 } }), 0.25, /is constant/],
    [
      'y',
      using('LinearRegression', { params: { regParam: 100, elasticNetParam: 1 } }),
      0,
      /is constant.*training rows/,
    ],
    ['junk', using('RandomForestRegressor'), 0.25, /no better than the baseline/],
    ['kind', using('DecisionTreeClassifier'), 0.25, /no better than the baseline/],
    ['rare', using('LogisticRegression'), 0.25, /never predicts the positive class, "1"/],
    ['y', using('LinearRegression'), 0.25, /^$/],
  ])('for %s by %j, testing on %d, is %s', async (name, target, testFraction, warning) => {
    expect((await train({ features: ['x'], testFraction, targets: { [name]: target } }, rows)).warnings.join()).toMatch(
      warning,
    );
  });
});

test('measures named index or key are kept, and row indices are not', async () => {
  const rows = makeRows(300, (random, row) => ({
    'Unnamed: 0': row % 100,
    index: 3 * row,
    customer_key: 11 * row,
    price_index: 17 * row + random.below(9),
    keyRate: 13 * row + random.below(9),
    y: random.next(),
  }));
  expect((await prepared({ targets: { y: {} } }, rows)).plan.features).toEqual(['price_index', 'keyRate']);
});

test.each(['-colour', '!colour', '- Colour'])(
  'features: [%j] is refused, with the key that leaves a column out',
  async (name) => {
    await expect(prepared({ features: [name], targets: { y: {} } }, colourRows(50))).rejects.toThrow(
      'list it under exclude',
    );
  },
);

test.each([
  [{ features: ['x'], categorical: ['colour'] }, 'categorical: "colour" is not a feature'],
  [{ trainRatio: 0.9 }, 'trainRatio only counts with folds: 1'],
  [
    { targets: { y: using('LinearRegression', { params: { regParam: 1 }, grid: { regParam: [2] } }) } },
    "params.regParam: the grid's",
  ],
  [{ targets: { y: using('LinearRegression', { search: { trials: 5 } }) } }, 'there is no grid'],
])('%j, which changes nothing, gets a note', async (keys, note) => {
  expect(await notesOf({ targets: { y: {} }, ...keys }, colourRows(50))).toContain(note);
});
