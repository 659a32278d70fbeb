import fc from 'fast-check';
import { NUMBER_BYTES, spellNumber } from '../../lib/data/sinks/spell-number';

function spell(value: number, mark = '.') {
  const bytes = Buffer.alloc(3 + NUMBER_BYTES);
  return bytes.toString('latin1', 3, spellNumber(value, mark.charCodeAt(0), bytes, 3));
}

function stepped(value: number, steps: number) {
  const bits = new BigInt64Array(Float64Array.of(value).buffer);
  bits[0] += BigInt(steps);
  return new Float64Array(bits.buffer)[0];
}

test('any number is spelt as String spells it', () => {
  const written = fc
    .tuple(fc.bigInt(1n, 10n ** 17n), fc.integer({ min: 1, max: 17 }), fc.integer({ min: -8, max: 17 }))
    .map(([digits, count, exponent]) => Number(`0.${String(digits).slice(0, count)}e${exponent}`));
  const value = fc.oneof(
    fc.double({ noNaN: true, noDefaultInfinity: true }),
    fc.float({ min: 2 ** -22, max: 2 ** 52, noNaN: true }),
    fc.tuple(written, fc.integer({ min: -2, max: 2 })).map(([each, steps]) => stepped(each, steps)),
  );
  fc.assert(
    fc.property(value, (each) => spell(each) === String(each) && spell(-each, ',') === String(-each).replace('.', ',')),
    { numRuns: 30_000 },
  );
});

test('so are the powers of two and of ten, and their neighbours', () => {
  const powers = Array.from({ length: 90 }, (_, at) => [2 ** (at - 30), Number(`1e${at - 30}`)]).flat();
  const values = powers.flatMap((power) => [-2, -1, 0, 1, 2].map((steps) => stepped(power, steps)));
  expect(values.map((value) => spell(value))).toEqual(values.map(String));
});
