import fc from 'fast-check';
import { TEST } from '../../lib/mllib/tuning/folds';
import { trainingRows, type Prepared } from '../../lib/training';
import { foldSplit } from '../../lib/training/fit/rows';
import { partColumn } from '../../lib/training/prepare/folds';
import { colourRows, makeRows, prepared, recipeOf } from './support';

const partsOf = ({ frame }: Prepared, target: string) => [...frame.numbers(partColumn(target)).values];
const sidesOf = (keys: object, { frame, plan }: Prepared, fold: number) =>
  foldSplit(recipeOf(keys), frame, plan.targets[0], {
    target: 'y',
    model: '',
    candidate: 0,
    params: {},
    round: 0,
    fold,
  });

test('says which columns it leaves out, and why', async () => {
  const rows = makeRows(200, (random, row) => ({
    customerId: 7 * row,
    line: row + 1,
    token: `t${row}`,
    review: `one two three four five six ${row}`,
    same: 'a',
    nothing: null,
    income: 1000 * row + random.below(1000),
    w: 1 + random.below(2),
    price: 1 + random.next(),
    other: random.next(),
  }));
  const derive = { log_price: 'ln(price)', twice: 'other * 2' };
  const { plan } = await prepared({ derive, weightCol: 'w', targets: { log_price: {}, other: {} } }, rows);
  expect(plan.features).toEqual(['income']);
  expect(Object.fromEntries(plan.leftOut.map(({ column, reason }) => [column, reason]))).toEqual({
    customerId: expect.stringContaining('an id'),
    line: expect.stringContaining('an id'),
    token: expect.stringContaining('an id'),
    review: expect.stringContaining('free text'),
    same: 'a constant',
    nothing: 'empty',
    w: 'named by weightCol',
    price: 'part of what the target "log_price" is derived from',
    twice: 'derived from the target "other"',
    other: 'a target',
    log_price: 'a target',
  });
});

test('keeps a counter that is the only feature', async () => {
  const { plan } = await prepared(
    { targets: { y: {} } },
    makeRows(50, (_random, day) => ({ day, y: day / 3 })),
  );
  expect(plan.features).toEqual(['day']);
});

test.each([
  [['no', 'yes'], undefined, ['no', 'yes']],
  [['churn', 'stay'], 'churn', ['stay', 'churn']],
  [[false, true], false, [true, false]],
  [[10, -1], undefined, [-1, 10]],
  [[2.5, 10, 9], undefined, [2.5, 9, 10]],
])('orders the labels %j with positiveLabel %j', async (labels, positiveLabel, classes) => {
  const rows = makeRows(60, (random, row) => ({ x: random.next(), y: labels[row % labels.length] }));
  const { plan, frame } = await prepared({ targets: { y: { task: 'classification', positiveLabel } } }, rows);
  expect(plan.targets[0].classes?.map(({ value }) => value)).toEqual(classes);
  expect(Array.from(frame.numbers('y').values, (index) => classes[index])).toEqual(rows.map(({ y }) => y));
});

test('a row keeps its side and its fold in any order of the file, and its side as the data grows', async () => {
  const all = colourRows(300);
  const keys = { features: ['x'], targets: { high: {} } };
  const partsByX = async (rows: typeof all) =>
    new Map(partsOf(await prepared(keys, rows), 'high').map((part, row) => [rows[row].x, part]));
  const whole = await partsByX(all);
  expect(await partsByX(all.toReversed())).toEqual(whole);
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(all, { minLength: 60 }), async (some) => {
      for (const [x, part] of await partsByX(some)) expect(part === TEST).toBe(whole.get(x) === TEST);
    }),
    { numRuns: 8 },
  );
});

test('counts the rows of each step, and a row without one label still serves the other target', async () => {
  const rows = colourRows(2000).map((row, at) => ({
    ...row,
    y: at % 10 < 2 ? null : row.y,
    high: at % 10 === 0 ? null : row.high,
  }));
  const run = await prepared({ targets: { y: {}, high: {} } }, rows);
  const { kept, train, test } = run.plan.rows;
  expect([kept, train + test, run.trainedRows.length, trainingRows(run.frame).length]).toEqual([
    1800,
    1800,
    train,
    train,
  ]);
  expect(Math.abs(test / kept - 0.25)).toBeLessThan(0.04);
  expect(partsOf(run, 'y').filter(Number.isNaN)).toHaveLength(200);
  expect(partsOf(run, 'high').filter(Number.isNaN)).toHaveLength(0);
  expect([...run.testPositions].filter((position) => position % 10 === 0)).toEqual([]);
});

test('sampling does not tilt the split', async () => {
  const { rows } = (await prepared({ sample: 0.3, targets: { y: {} } }, colourRows(4000))).plan;
  expect(Math.abs(rows.test / rows.kept - 0.25)).toBeLessThan(0.05);
});

test('folds are stratified, and one that lacks the rare class is not used for an area', async () => {
  const rowsWith = (rare: number) => makeRows(100, (random, row) => ({ x: random.next(), y: Number(row < rare) }));
  const keys = { testFraction: 0, folds: 5, targets: { y: {} } };
  expect(
    partsOf(await prepared(keys, rowsWith(10)), 'y')
      .slice(0, 10)
      .sort(),
  ).toEqual([0, 0, 1, 1, 2, 2, 3, 3, 4, 4]);
  expect((await prepared(keys, rowsWith(2))).plan.targets[0].folds).toHaveLength(2);
});

test('one fold validates on what trainRatio leaves', async () => {
  const keys = { testFraction: 0, folds: 1, trainRatio: 0.8, targets: { y: {} } };
  const { train, heldOut } = sidesOf(keys, await prepared(keys, colourRows(200)), 0);
  expect([train.length, heldOut.length]).toEqual([160, 40]);
});

test.each([1, 3])('by time with %i folds, nothing is trained on its future', async (folds) => {
  const rows = makeRows(400, (random) => ({ day: `2024-03-${10 + random.below(20)}`, y: random.next() }));
  const keys = { folds, splitBy: { time: 'day' }, targets: { y: {} } };
  const run = await prepared(keys, rows);
  const days = (some: Int32Array) => Array.from(some, (row) => String(rows[row].day)).sort();
  expect(days(trainingRows(run.frame)).at(-1)! < days(run.testPositions)[0]).toBe(true);
  expect(run.plan.targets[0].folds).toHaveLength(folds);
  for (let fold = 0; fold < folds; fold++) {
    const { train, heldOut } = sidesOf(keys, run, fold);
    expect(days(train).at(-1)! < days(heldOut)[0]).toBe(true);
  }
});

test.each([5, 60])('with %i groups, no customer is on two sides or in two folds', async (groups) => {
  const rows = makeRows(400, (random) => ({
    customer: `c${random.below(groups)}`,
    x: random.next(),
    y: random.below(2),
  }));
  const run = await prepared({ folds: 2, splitBy: { group: 'customer' }, targets: { y: {} } }, rows);
  const parts = partsOf(run, 'y');
  expect(new Set(rows.map(({ customer }, row) => `${customer} ${parts[row]}`)).size).toBe(
    new Set(rows.map(({ customer }) => customer)).size,
  );
  expect(new Set(parts)).toEqual(new Set([TEST, 0, 1]));
  expect(run.plan.features).toEqual(['x']);
});

test.each([
  [{ features: ['color'], targets: { y: {} } }, /features.*Did you mean "colour"/],
  [{ filter: 'x > 5', targets: { y: {} } }, /filter.*no rows/i],
  [{ filter: "high = 'no'", targets: { high: {} } }, /targets.high: .*one class only/],
  [{ targets: { high: { positiveLabel: 'yess' } } }, /positiveLabel: .*Did you mean "yes"/],
  [{ targets: { colour: { task: 'regression' } } }, /targets.colour.task: a regression needs numbers/],
  [{ targets: { colour: { metric: 'areaUnderROC' } } }, /metric: areaUnderROC needs two classes/],
  [{ derive: { z: 'y + 1' }, features: ['z'], targets: { y: {} } }, /features: "z" is derived from the target "y"/],
  [{ derive: { w: 'x - 1' }, weightCol: 'w', targets: { y: {} } }, /weightCol: a weight must be 0 or more/],
  [{ splitBy: { time: 'colour' }, targets: { y: {} } }, /splitBy.time: /],
  [{ text: ['x'], targets: { y: {} } }, /text: "x" does not hold text/],
])('refuses %j', async (keys, message) => {
  await expect(prepared(keys, colourRows(50))).rejects.toMatchObject({
    name: 'InputError',
    message: expect.stringMatching(message),
  });
});
