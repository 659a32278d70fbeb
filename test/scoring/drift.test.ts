import fc from 'fast-check';
import { numberColumn, Random, textColumn } from '../../lib/mllib/core';
import { countBins, learnDistribution, type Binnable } from '../../lib/scoring/distribution';
import { measureDrift } from '../../lib/scoring/drift';
import type { Distribution } from '../../lib/scoring/types';

type Draw = (random: Random) => number;

const numbers = (draw: Draw, count: number, seed: number) => {
  const random = new Random(seed);
  return numberColumn(Float64Array.from({ length: count }, () => draw(random)));
};

function shiftOf(kind: Distribution['kind'], training: Binnable, scored: Binnable) {
  const distribution = learnDistribution(kind, training);
  return measureDrift({ features: { x: distribution }, predictions: {} }, [countBins(distribution, scored)]).features.x;
}

const skewed: Draw = (random) => 3 - 10 * Math.log(1 - random.next());
const SHAPES: [string, Distribution['kind'], Draw][] = [
  ['skewed', 'numbers', skewed],
  ['mostly zero', 'numbers', (random) => (random.next() < 0.95 ? 0 : skewed(random))],
  ['with rare gaps', 'numbers', (random) => (random.next() < 0.002 ? NaN : skewed(random))],
  ['constant', 'numbers', () => 7],
  ['a long tail of categories', 'categories', (random) => Math.floor(Math.exp(12 * random.next()))],
];

test.each(SHAPES)('a fresh sample of any size is quiet: %s', (_name, kind, draw) => {
  const training = numbers(draw, 3000, 0);
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 1e6 }),
      fc.constantFrom(1, 5, 50, 500, 5000),
      (seed, rows) => !shiftOf(kind, training, numbers(draw, rows, seed)).drifted,
    ),
    { numRuns: 200 },
  );
});

test.each(SHAPES)('the training rows themselves have not moved: %s', (_name, kind, draw) => {
  expect(shiftOf(kind, numbers(draw, 3000, 0), numbers(draw, 3000, 0))).toMatchObject({ psi: 0, unseen: 0 });
});

test('tripled values are flagged in 50 rows', () => {
  const training = numbers(skewed, 3000, 0);
  fc.assert(
    fc.property(
      fc.integer({ min: 1 }),
      (seed) =>
        shiftOf(
          'numbers',
          training,
          numbers((random) => 3 * skewed(random), 50, seed),
        ).drifted,
    ),
  );
});

test.each([-1, 1])('a constant that moves by %d is flagged', (step) => {
  expect(
    shiftOf(
      'numbers',
      numbers(() => 7, 100, 0),
      numbers(() => 7 + step, 50, 0),
    ).drifted,
  ).toBe(true);
});

test('the PSI and the shares have their textbook values', () => {
  const cells = (counts: [string | null, number][]) =>
    textColumn(counts.flatMap(([cell, count]) => Array(count).fill(cell)));
  const training = cells([
    ['a', 50],
    ['b', 40],
    [null, 10],
  ]);
  const psi = 0.3 * Math.log(0.5 / 0.2) + 0.2 * Math.log(0.6 / 0.4) + 0.1 * Math.log(0.2 / 0.1);
  expect(
    shiftOf(
      'categories',
      training,
      cells([
        ['b', 6],
        ['a', 2],
        [null, 2],
      ]),
    ),
  ).toEqual({ psi: expect.closeTo(psi, 12), missing: 0.2, unseen: 0, drifted: false });
  expect(
    shiftOf(
      'categories',
      training,
      cells([
        ['c', 30],
        ['a', 70],
      ]),
    ),
  ).toMatchObject({ unseen: 0.3, drifted: true });
});

describe.each([30, 120, 700, 5000])('%d equally likely categories on 750 rows', (count) => {
  const draw: Draw = (random) => random.below(count);
  const training = numbers(draw, 750, 0);

  test.each([50, 1000, 20_000])('are quiet in %d fresh rows', (rows) => {
    for (let seed = 1; seed <= 10; seed++)
      expect(shiftOf('categories', training, numbers(draw, rows, seed)).drifted).toBe(false);
  });

  test('are flagged when all are new', () => {
    const renamed = numbers((random) => count + draw(random), 1000, 1);
    expect(shiftOf('categories', training, renamed)).toMatchObject({ unseen: 1, drifted: true });
  });
});
