// Arithmetic on plain arrays of equal length.

/** In two running sums, so that each addition need not wait for the one before. */
export function dot(left: Float64Array, right: Float64Array, length: number = left.length): number {
  let even = 0;
  let odd = 0;
  let at = 0;
  for (; at + 3 < length; at += 4) {
    even += left[at] * right[at] + left[at + 2] * right[at + 2];
    odd += left[at + 1] * right[at + 1] + left[at + 3] * right[at + 3];
  }
  for (; at < length; at++) even += left[at] * right[at];
  return even + odd;
}

export function norm(values: Float64Array): number {
  return Math.sqrt(dot(values, values));
}

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let at = 0; at < values.length; at++) total += values[at];
  return total;
}

/** target += factor × source. */
export function addScaled(target: Float64Array, factor: number, source: Float64Array): Float64Array {
  for (let at = 0; at < source.length; at++) target[at] += factor * source[at];
  return target;
}

/** target ×= factor. */
export function scale(target: Float64Array, factor: number): Float64Array {
  for (let at = 0; at < target.length; at++) target[at] *= factor;
  return target;
}

/** Turns `count` log-weights from `from` on into probabilities, in place, and returns the log of their total. */
export function softmax(values: Float64Array, from: number, count: number): number {
  let largest = -Infinity;
  for (let at = from; at < from + count; at++) if (values[at] > largest) largest = values[at];
  let total = 0;
  // The comparison keeps an infinite largest value from becoming NaN.
  for (let at = from; at < from + count; at++)
    total += values[at] = values[at] === largest ? 1 : Math.exp(values[at] - largest);
  for (let at = from; at < from + count; at++) values[at] /= total;
  return largest + Math.log(total);
}
