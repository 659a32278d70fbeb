import { sortedOrder } from './sorted-order';

/** NaN where either side is constant. */
export function correlation(
  left: Float64Array,
  right: Float64Array,
  method: 'pearson' | 'spearman' = 'pearson',
): number {
  const [x, y] = [left, right].map((values) => centred(method === 'spearman' ? ranksOf(values) : values));
  let [xy, xx, yy] = [0, 0, 0];
  for (let row = 0; row < x.length; row++) {
    xy += x[row] * y[row];
    xx += x[row] * x[row];
    yy += y[row] * y[row];
  }
  return xy / (Math.sqrt(xx) * Math.sqrt(yy));
}

function centred(values: Float64Array): Float64Array {
  // From the first value, so that a constant comes out as exact zeros.
  const shifted = values.map((value) => value - values[0]);
  const mean = shifted.reduce((sum, value) => sum + value, 0) / values.length;
  return shifted.map((value) => value - mean);
}

/** From 0, with ties averaged. */
export function ranksOf(values: Float64Array): Float64Array {
  const order = sortedOrder(values);
  const ranks = new Float64Array(values.length);
  for (let start = 0, end = 1; start < order.length; start = end++) {
    while (end < order.length && values[order[end]] === values[order[start]]) end++;
    for (let at = start; at < end; at++) ranks[order[at]] = (start + end - 1) / 2;
  }
  return ranks;
}
