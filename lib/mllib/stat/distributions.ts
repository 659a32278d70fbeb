// The tails and quantiles that tests and generalized linear models need.
import { logGamma, regularizedBeta } from './student-t';

/** The regularized upper incomplete gamma function Q(a, x): a series below the mode, and a continued fraction above. */
function upperGamma(a: number, x: number): number {
  if (x <= 0) return 1;
  if (x === Infinity) return 0;
  const front = Math.exp(a * Math.log(x) - x - logGamma(a));
  if (x < a + 1) {
    let total = 1 / a;
    for (let term = total, n = 1; term > total * 1e-17; n++) total += term *= x / (a + n);
    return 1 - front * total;
  }
  let [value, upper, lower] = [x + 1 - a, x + 1 - a, 0];
  for (let n = 1, change = 0; Math.abs(change - 1) > 1e-15 && n < 100_000; n++) {
    const [numerator, denominator] = [n * (a - n), x + 2 * n + 1 - a];
    lower = 1 / (denominator + numerator * lower);
    upper = denominator + numerator / upper;
    value *= change = upper * lower;
  }
  return front / value;
}

export function chiSquareTail(statistic: number, freedom: number): number {
  return freedom === 0 ? 1 : upperGamma(freedom / 2, statistic / 2);
}

/** The chance that Fisher's F exceeds `statistic`. */
export function fisherTail(statistic: number, between: number, within: number): number {
  if (statistic === Infinity) return 0;
  const total = within + between * statistic;
  if (!(total > 0)) return NaN;
  return regularizedBeta(within / total, (between * statistic) / total, within / 2, between / 2);
}

export const normalDensity = (x: number): number => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);

export function normalCdf(x: number): number {
  const tail = upperGamma(0.5, (x * x) / 2) / 2;
  return x < 0 ? tail : 1 - tail;
}

/** Hastings's approximation, and then Halley's steps. */
export function normalQuantile(p: number): number {
  if (p > 0.5) return -normalQuantile(1 - p);
  const t = Math.sqrt(-2 * Math.log(p));
  let x = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
  for (let step = 0; step < 3; step++) {
    const error = (normalCdf(x) - p) / normalDensity(x);
    x -= error / (1 + (x * error) / 2);
  }
  return x;
}

/** A standard normal draw, by Box and Muller's transform. */
export function drawNormal(random: { next(): number }): number {
  return Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
}
