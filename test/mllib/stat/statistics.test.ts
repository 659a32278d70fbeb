import fc from 'fast-check';
import { populationCovariance } from '../../../lib/mllib/stat/covariance';
import { columnMoments } from '../../../lib/mllib/stat/moments';
import { sortedOrder } from '../../../lib/mllib/stat/sorted-order';
import { twoSidedPValue } from '../../../lib/mllib/stat/student-t';
import { LAYOUTS, vectorsOf } from '../../support/numeric';
import { expectClose } from '../../support/spark';

const cell = fc.oneof(fc.constant(0), fc.integer({ min: -9, max: 99 }));
const weighted = fc.array(fc.tuple(fc.tuple(cell, cell, cell), fc.nat(3)), {
  minLength: 1,
  maxLength: 150,
  size: 'max',
});

test.each(LAYOUTS)('%s moments and covariance are those of the rows, repeated by their weights', (layout) => {
  fc.assert(
    fc.property(weighted, (given) => {
      const repeated = given.flatMap(([row, weight]) => Array.from({ length: weight }, () => row));
      fc.pre(repeated.length > 0);
      const mean = (read: (row: number[]) => number) =>
        repeated.reduce((sum, row) => sum + read(row), 0) / repeated.length;
      const slots = [0, 1, 2];
      const means = slots.map((slot) => mean((row) => row[slot]));
      const covariance = slots.map((a) => slots.map((b) => mean((row) => (row[a] - means[a]) * (row[b] - means[b]))));

      const vectors = vectorsOf(
        given.map(([row]) => row),
        layout,
      );
      const weights = Float64Array.from(given, ([, weight]) => weight);
      const moments = columnMoments(vectors, weights);
      expectClose(moments.mean, means, 1e-12);
      expectClose(
        moments.populationVariance,
        slots.map((slot) => covariance[slot][slot]),
        1e-12,
      );
      expectClose(
        moments.min,
        slots.map((slot) => Math.min(...repeated.map((row) => row[slot]))),
        0,
      );
      expectClose(populationCovariance(vectors, weights), covariance.flat(), 1e-10);
    }),
  );
});

test('a constant that binary cannot hold has no variance at all', () => {
  expect(columnMoments(vectorsOf(Array.from({ length: 1000 }, () => [0.1]))).variance[0]).toBe(0);
});

test("p-values match Student's closed forms, and the normal's for many rows", () => {
  for (const t of [0, 0.01, 0.7, -3, 40]) {
    expectClose(twoSidedPValue(t, 1), 1 - (2 / Math.PI) * Math.atan(Math.abs(t)), 1e-11, { floor: 0 });
    expectClose(twoSidedPValue(t, 2), 1 - Math.abs(t) / Math.sqrt(2 + t * t), 1e-11, { floor: 0 });
  }
  expectClose(twoSidedPValue(1.959963985, 3e6), 0.05, 1e-6);
});

test('sortedOrder is a stable sort, also of values that differ only in their last bits', () => {
  const near = fc
    .tuple(fc.constantFrom(-1, 1, 1e12), fc.nat(300))
    .map(([base, steps]) => base * (1 + steps * 2 ** -40));
  const value = fc.oneof(
    { weight: 9, arbitrary: near },
    fc.double({ noNaN: true }).map((each) => each + 0),
  );
  fc.assert(
    fc.property(fc.array(value, { maxLength: 900, size: 'max' }), (values) => {
      const expected = [...values.keys()].sort((a, b) => Number(values[a] > values[b]) - Number(values[a] < values[b]));
      expect([...sortedOrder(Float64Array.from(values))]).toEqual(expected);
    }),
  );
});

test('sortedOrder sorts the numbers around any missing values', () => {
  const value = fc.oneof(fc.integer({ min: -9, max: 9 }), fc.constant(NaN));
  fc.assert(
    fc.property(fc.array(value, { maxLength: 300, size: 'max' }), (values) => {
      const isNumber = (each: number) => !Number.isNaN(each);
      const sorted = [...sortedOrder(Float64Array.from(values))].map((at) => values[at]);
      expect(sorted.filter(isNumber)).toEqual(values.filter(isNumber).sort((a, b) => a - b));
    }),
  );
});
