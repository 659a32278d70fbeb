import fc from 'fast-check';
import { findTargetLeakage } from '../../lib/explore/leakage';
import { Frame, numberColumn, Random, textColumn } from '../../lib/mllib/core';

type Row = Record<string, number | string | null>;

const cents = (amount: number) => Math.round(amount * 100) / 100;
const normal = (random: Random) => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());

function rowsOf(make: (random: Random, index: number) => Row, count = 1500, seed = 1): Row[] {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, index) => ({ ...make(random, index), noise: normal(random) }));
}

function leaks(rows: Row[], target: string, without: string[] = []): Record<string, string> {
  const names = Object.keys(rows[0]).filter((name) => !without.includes(name));
  const isText = (name: string) => rows.some((row) => typeof row[name] === 'string');
  const column = (name: string) =>
    isText(name)
      ? textColumn(rows.map((row) => row[name] as string))
      : numberColumn(Float64Array.from(rows, (row) => (row[name] as number) ?? NaN));
  const frame = Frame.of(
    rows.length,
    names.map((name) => [name, column(name)]),
  );
  const others = names.filter((name) => name !== target);
  const candidates = others.map((name) => ({ name, type: isText(name) ? ('text' as const) : ('number' as const) }));
  return Object.fromEntries(findTargetLeakage(frame, target, candidates));
}

const flagged = (...args: Parameters<typeof leaks>) => Object.keys(leaks(...args)).sort();

/** Bills of which 3% do not add up. Paying by card is a strong but honest sign of a tip. */
const bill = (random: Random): Row => {
  const card = random.next() < 0.55;
  const distance = cents(Math.exp(0.8 * normal(random)) * 2);
  const fare = Math.round(2 * (3 + 2.5 * distance + Math.abs(normal(random)))) / 2;
  const tolls = random.next() < 0.05 ? 5.33 : 0;
  const tip = card && random.next() < 0.96 ? cents(fare * (0.1 + 0.2 * random.next())) : 0;
  const total = cents(fare + tolls + tip + (random.next() < 0.03 ? 20 * random.next() : 0));
  const band = tip === 0 ? 'none' : tip < 2 ? 'small' : 'large';
  return { payment: card ? 'card' : 'cash', distance, fare, tolls, tip, total, band, tipped: Number(tip > 0) };
};

describe('columns that leak the target', () => {
  test('are the source of a label, its bands and the total that holds it, whatever the rows', () => {
    fc.assert(
      fc.property(fc.nat(), (seed) => {
        expect(flagged(rowsOf(bill, 1500, seed), 'tipped')).toEqual(['band', 'tip', 'total']);
      }),
      { numRuns: 5 },
    );
  });

  test('say with which others a total gives it away', () => {
    expect(leaks(rowsOf(bill), 'tipped').total).toBe(
      'with fare and tolls it gives tip exactly, which gives tipped away',
    );
  });

  test('include the total when the part that makes the label is not in the file', () => {
    fc.assert(
      fc.property(fc.nat(), fc.constantFrom([], ['tolls']), (seed, absent) => {
        const rows = rowsOf(bill, 1500, seed).filter((row) => absent.length === 0 || row.tolls === 0);
        expect(flagged(rows, 'tipped', ['tip', 'band', ...absent])).toEqual(['total']);
      }),
      { numRuns: 12 },
    );
  });

  test('include the bands cut from a number', () => {
    expect(flagged(rowsOf(bill), 'tip')).toEqual(['band', 'tipped', 'total']);
  });

  test('include every part of a target that is their sum', () => {
    const rows = rowsOf((random) => {
      const [casual, members] = [random.below(300), random.below(900)];
      return { casual, members, warmth: casual / 10 + 5 * normal(random), rides: casual + members };
    });
    expect(flagged(rows, 'rides')).toEqual(['casual', 'members']);
  });

  test('include a ratio, a logarithm and another spelling', () => {
    const rows = rowsOf((random) => {
      const area = 30 + random.below(200);
      const price = Math.round(area * 3000 * Math.exp(0.3 * normal(random)));
      const dear = price > 400_000;
      return {
        area,
        price,
        perMetre: Math.round(price / area),
        logPrice: Math.log(price),
        dear: Number(dear),
        word: dear ? 'yes' : 'no',
      };
    });
    expect(flagged(rows, 'price', ['dear', 'word'])).toEqual(['logPrice', 'perMetre']);
    expect(flagged(rows, 'dear', ['price', 'logPrice', 'perMetre'])).toEqual(['word']);
  });

  test('include one that is filled in only afterwards', () => {
    const rows = rowsOf((random) => {
      const left = random.next() < 0.1;
      return { left: Number(left), reason: left ? `reason ${random.below(40)}` : null };
    });
    expect(leaks(rows, 'left')).toEqual({ reason: 'whether it is empty gives left away' });
  });

  test('are found in a small table', () => {
    expect(flagged(rowsOf(bill, 80), 'tipped', ['payment', 'total', 'band'])).toEqual(['tip']);
  });
});

describe('honest predictors', () => {
  test('are left alone, however strong', () => {
    fc.assert(
      fc.property(fc.nat(), fc.integer({ min: 60, max: 1500 }), (seed, count) => {
        const make = (random: Random) => {
          const [a, b] = [normal(random), normal(random)];
          return { a, b, amount: 10 * a + 2 * b + normal(random), above: Number(a + b > 0) };
        };
        expect(flagged(rowsOf(make, count, seed), 'amount', ['above'])).toEqual([]);
        expect(flagged(rowsOf(make, count, seed), 'above', ['amount'])).toEqual([]);
      }),
      { numRuns: 15 },
    );
  });

  test('are not blamed for repeated rows, a rare class or a sum among themselves', () => {
    const rows = rowsOf((random) => {
      const [a, b] = [random.next(), random.next()];
      return { a, b, sum: a + b, coin: random.below(2), rare: Number(random.next() < 0.004) };
    }, 600);
    expect(flagged([...rows, ...rows, ...rows], 'coin')).toEqual([]);
    expect(flagged(rows, 'rare')).toEqual([]);
  });

  test('are not blamed for the few rows that add up among many with missing values', () => {
    const sparse = (random: Random) => (random.next() < 0.5 ? random.next() : null);
    const make = (random: Random) =>
      Object.fromEntries(Array.from({ length: 20 }, (_, at) => [`x${at}`, sparse(random)]));
    expect(flagged(rowsOf(make), 'noise')).toEqual([]);
  });

  test('are not blamed where there are more columns than rows', () => {
    const wide = (random: Random) =>
      Object.fromEntries(Array.from({ length: 300 }, (_, at) => [`x${at}`, normal(random)]));
    expect(flagged(rowsOf(wide, 60), 'x0')).toEqual([]);
  });
});
