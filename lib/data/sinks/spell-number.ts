// Spells a number as `String` does, in the fewest digits that read back the same, but straight into bytes.
// Making a string of each prediction would be a fifth of a scoring's time.

/** The longest spelling, such as -0.0000012345678901234567. */
export const NUMBER_BYTES = 25;

const [MINUS, ZERO, POINT] = Buffer.from('-0.');
const [LEAST_EXPONENT, MOST_EXPONENT] = [-6, 14];
const DIGITS = 17;
const tenTo = (power: number): number => Number(`1e${power}`);
/** Exact up to 1e22, which is as far as they go here. */
const SCALES = Float64Array.from({ length: DIGITS - LEAST_EXPONENT }, (_, power) => tenTo(power));
const DECADES = Float64Array.from({ length: MOST_EXPONENT - LEAST_EXPONENT + 2 }, (_, at) =>
  tenTo(at + LEAST_EXPONENT),
);
/** In units of the seventeenth digit, and far above the error of the arithmetic. */
const TOO_CLOSE = 1e-6;

const float = new Float64Array(1);
const words = new Int32Array(float.buffer);
/** The first nine of the seventeen digits, and the other eight. */
const digits = new Int32Array(2);
/** The spellings of 0000 to 9999, each with its first digit in the lowest byte. */
const FOURS = new Int32Array(10_000).fill(ZERO * 0x01010101, 0, 1);
for (let four = 1; four < FOURS.length; four++)
  FOURS[four] = (FOURS[Math.floor(four / 10)] >> 8) | ((ZERO + (four % 10)) << 24);

/**
 * Writes a finite number from `at` on, with `mark` as its decimal mark, and returns where it ends.
 * It may use all `NUMBER_BYTES`.
 */
export function spellNumber(value: number, mark: number, bytes: Uint8Array, at: number): number {
  const exponent = findDigits(Math.abs(value));
  if (exponent < LEAST_EXPONENT) return spellSlowly(value, mark, bytes, at);
  if (value < 0) bytes[at++] = MINUS;
  const leadingZeros = Math.max(0, -exponent);
  for (let zero = 1; zero <= leadingZeros; zero++) bytes[at + zero] = ZERO;
  let end = writeDigits(bytes, at + 1 + leadingZeros);
  // All was written one byte late, so the whole part moves back to make room for the mark.
  const markAt = at + 1 + Math.max(0, exponent);
  for (; at < markAt; at++) bytes[at] = bytes[at + 1];
  bytes[markAt] = mark;
  while (bytes[end - 1] === ZERO) end--;
  return end - 1 === markAt ? markAt : end;
}

function spellSlowly(value: number, mark: number, bytes: Uint8Array, at: number): number {
  const text = String(value);
  for (let next = 0; next < text.length; next++) {
    const code = text.charCodeAt(next);
    bytes[at++] = code === POINT ? mark : code;
  }
  return at;
}

/** Fills `digits`, and returns the power of ten of the first; or less than the least, if it cannot be sure of them. */
function findDigits(size: number): number {
  const unsure = LEAST_EXPONENT - 1;
  if (size < DECADES[0] || size >= DECADES[DECADES.length - 1]) return unsure;
  float[0] = size;
  const binaryExponent = (words[1] >> 20) - 1023;
  // 1233 / 4096 is log10(2), which gives the exponent or one less.
  let exponent = (binaryExponent * 1233) >> 12;
  if (size >= DECADES[exponent + 1 - LEAST_EXPONENT]) exponent++;

  // Scaled to seventeen digits before the point, the number is high × 1e8 + low.
  const scale = SCALES[DIGITS - 1 - exponent];
  const scaled = size * scale;
  let high = Math.floor(scaled / 1e8);
  const low = scaled - high * 1e8 + roundingError(size, scale);
  // Whatever lies within half the gap to the next double reads back the same. That is from 0.55 to 11.1 units.
  words[0] = 0;
  words[1] = (binaryExponent + 1023 - 53) << 20;
  const reach = float[0] * scale;
  let rounded = 0;
  for (let unit = 100; unit >= 1; unit /= 10) {
    rounded = Math.floor(low / unit + 0.5) * unit;
    const distance = Math.abs(rounded - low);
    if (Math.abs(distance - reach) < TOO_CLOSE || unit / 2 - distance < TOO_CLOSE) return unsure;
    if (distance < reach) break;
  }

  const carry = Math.floor(rounded / 1e8);
  high += carry;
  if (high < 1e8 || high >= 1e9) return unsure;
  digits[0] = high;
  digits[1] = rounded - carry * 1e8;
  return exponent;
}

function writeDigits(bytes: Uint8Array, at: number): number {
  const first = (digits[0] / 1e8) | 0;
  bytes[at] = ZERO + first;
  writeEight(digits[0] - first * 1e8, bytes, at + 1);
  writeEight(digits[1], bytes, at + 9);
  return at + DIGITS;
}

function writeEight(eight: number, bytes: Uint8Array, at: number): void {
  const upper = (eight / 10_000) | 0;
  writeWord(FOURS[upper], bytes, at);
  writeWord(FOURS[eight - upper * 10_000], bytes, at + 4);
}

function writeWord(word: number, bytes: Uint8Array, at: number): void {
  bytes[at] = word;
  bytes[at + 1] = word >> 8;
  bytes[at + 2] = word >> 16;
  bytes[at + 3] = word >> 24;
}

/** Exactly what the product of two doubles loses, by Dekker's splitting of each into halves. */
function roundingError(left: number, right: number): number {
  const leftHigh = upperHalf(left);
  const rightHigh = upperHalf(right);
  const leftLow = left - leftHigh;
  const rightLow = right - rightHigh;
  return leftHigh * rightHigh - left * right + leftHigh * rightLow + leftLow * rightHigh + leftLow * rightLow;
}

function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}
