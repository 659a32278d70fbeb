import type { Table } from 'apache-arrow';
import { InputError } from '../../base/errors';
import { fromArrow } from '../core';
import { readFilled } from '../evaluation/evaluators';
import { normalCdf } from './distributions';

/** Above so many rows Spark, too, goes from the exact distribution to its series. */
const MOST_EXACT_ROWS = 140;

export const KolmogorovSmirnovTest = {
  /** The two-sided test of a column against `'norm'`, with its mean and deviation, or against any distribution function. */
  test(
    table: Table,
    sampleCol: string,
    distribution: 'norm' | ((value: number) => number),
    mean: number = 0,
    deviation: number = 1,
  ): { pValue: number; statistic: number } {
    if (typeof distribution !== 'function' && (distribution !== 'norm' || !(deviation > 0)))
      throw new InputError('KolmogorovSmirnovTest takes "norm" with a mean and a deviation above 0, or a function.');
    const cdf = distribution === 'norm' ? (x: number): number => normalCdf((x - mean) / deviation) : distribution;
    const sample = readFilled(fromArrow(table), sampleCol).toSorted();
    const n = sample.length;
    const statistic = sample.reduce((most, value, at) => {
      const share = cdf(value);
      return Math.max(most, share - at / n, (at + 1) / n - share);
    }, 0);
    const below = n <= MOST_EXACT_ROWS ? durbin(statistic, n) : pelzGood(statistic, n);
    return { pValue: Math.min(1, Math.max(0, 1 - below)), statistic };
  },
};

/** P(D < d) as the middle entry of n! / nⁿ × Hⁿ, with H as Marsaglia, Tsang and Wang give it. */
function durbin(d: number, n: number): number {
  const k = Math.ceil(n * d);
  const [size, h] = [2 * k - 1, k - n * d];
  const factorials = [1];
  for (let at = 1; at <= size; at++) factorials.push(at * factorials[at - 1]);
  const matrix = Array.from({ length: size }, (_, row) =>
    Float64Array.from({ length: Math.min(size, row + 2) }, (_, column) => {
      const steps = row - column + 1;
      const [isFirst, isLast] = [column === 0, row === size - 1];
      const corner = isFirst && isLast ? Math.max(0, 2 * h - 1) ** size : 0;
      return (1 - (Number(isFirst) + Number(isLast)) * h ** steps + corner) / factorials[steps];
    }),
  );
  let vector: number[] = matrix.map((_, row) => Number(row === k - 1));
  for (let power = 1; power <= n; power++)
    vector = matrix.map((row) => (row.reduce((sum, entry, column) => sum + entry * vector[column], 0) * power) / n);
  return vector[k - 1];
}

/** P(D < d) by the first four terms of Pelz and Good's expansion in 1 / √n. */
function pelzGood(d: number, n: number): number {
  const root = Math.sqrt(n);
  const z = root * d;
  if (z > 6) return 1;
  const s = z * z;
  let total = 0;
  for (let k = 1; k <= 40; k++) {
    const [h, g] = [(Math.PI * (k - 0.5)) ** 2, (Math.PI * k) ** 2];
    const second = 6 * s ** 3 + 2 * s * s + (2 * s * s - 5 * s) * h + (1 - 2 * s) * h * h;
    const third =
      -30 * s ** 3 -
      90 * s ** 4 +
      (135 * s * s - 96 * s ** 3) * h +
      (212 * s * s - 60 * s) * h * h +
      (5 - 30 * s) * h ** 3;
    const odd = 1 / z + (h - s) / (6 * s * s * root) + second / (72 * z ** 7 * n) + third / (6480 * s ** 5 * n * root);
    const even = ((3 * s - g) * g) / (216 * s ** 3 * n * root) - g / (36 * z ** 3 * n);
    total += odd * Math.exp(-h / (2 * s)) + even * Math.exp(-g / (2 * s));
  }
  return Math.sqrt(2 * Math.PI) * total;
}
