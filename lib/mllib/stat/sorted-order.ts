const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Below this, setting up a radix sort costs more than it saves. */
const LEAST_FOR_RADIX_SORT = 128;

/** The positions of the values in ascending order, with equal ones as they came. NaN goes to one of the ends. */
export function sortedOrder(values: Float64Array): Int32Array {
  const words = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  const order = new Int32Array(values.length);
  for (let at = 0; at < order.length; at++) order[at] = at;
  if (order.length < LEAST_FOR_RADIX_SORT) return sortByInsertion(values, order, 0, order.length);
  // The high word of a double settles most of the order, so the rest is looked at only where the high ones tie.
  const highs = sortByWord(words, 1, order);
  for (let start = 0, end = 1; start < order.length; start = end++) {
    let differences = 0;
    for (; end < order.length && highs[end] === highs[start]; end++)
      differences |= words[2 * order[end]] ^ words[2 * order[start]];
    if (differences === 0) continue;
    if (end - start < LEAST_FOR_RADIX_SORT) sortByInsertion(values, order, start, end);
    else sortByWord(words, 0, order.subarray(start, end));
  }
  return order;
}

/** Sorts the positions by one half of their values, and gives the keys that it sorted by. */
function sortByWord(words: Int32Array, half: number, order: Int32Array): Int32Array {
  const [keys, otherKeys, otherOrder] = [0, 1, 2].map(() => new Int32Array(order.length));
  // With the sign bit set on positive numbers and every bit flipped on negative ones, doubles sort as integers do.
  for (let at = 0; at < order.length; at++)
    keys[at] = words[2 * order[at] + half] ^ ((words[2 * order[at] + 1] >> 31) | (half << 31));
  sortByDigit(0, keys, order, otherKeys, otherOrder);
  sortByDigit(DIGIT_BITS, otherKeys, otherOrder, keys, order);
  sortByDigit(2 * DIGIT_BITS, keys, order, otherKeys, otherOrder);
  order.set(otherOrder);
  return otherKeys;
}

function sortByInsertion(values: Float64Array, order: Int32Array, start: number, end: number): Int32Array {
  for (let next = start + 1; next < end; next++) {
    const position = order[next];
    let at = next;
    for (; at > start && comesAfter(values[order[at - 1]], values[position]); at--) order[at] = order[at - 1];
    order[at] = position;
  }
  return order;
}

function comesAfter(value: number, other: number): boolean {
  return value > other || (Number.isNaN(value) && !Number.isNaN(other));
}

function sortByDigit(
  shift: number,
  keys: Int32Array,
  order: Int32Array,
  toKeys: Int32Array,
  toOrder: Int32Array,
): void {
  const starts = new Int32Array(DIGIT_MASK + 2);
  for (let at = 0; at < keys.length; at++) starts[((keys[at] >>> shift) & DIGIT_MASK) + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let at = 0; at < keys.length; at++) {
    const to = starts[(keys[at] >>> shift) & DIGIT_MASK]++;
    toKeys[to] = keys[at];
    toOrder[to] = order[at];
  }
}
