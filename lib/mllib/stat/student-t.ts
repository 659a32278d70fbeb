/** The chance that Student's t, with so many degrees of freedom, lies further from 0 than `t`. */
export function twoSidedPValue(t: number, freedom: number): number {
  if (Number.isNaN(t) || !(freedom > 0)) return NaN;
  if (!Number.isFinite(t * t)) return 0;
  return regularizedBeta(freedom / (freedom + t * t), (t * t) / (freedom + t * t), freedom / 2, 0.5);
}

/** I(x; a, b), from whichever side its fraction converges on. `rest` is 1 − x, with the digits that subtracting would lose. */
export function regularizedBeta(x: number, rest: number, a: number, b: number): number {
  const front = Math.exp(logGamma(a + b) - logGamma(a) - logGamma(b) + a * Math.log(x) + b * Math.log(rest));
  return x < (a + 1) / (a + b + 2) ? (front * betaFraction(x, a, b)) / a : 1 - (front * betaFraction(rest, b, a)) / b;
}

/** 1 / (1 + d₁ / (1 + d₂ / (1 + …))), by Lentz's method. */
function betaFraction(x: number, a: number, b: number): number {
  let [value, upper, lower] = [1, 1, 0];
  for (let term = 1; term < 100_000; term++) {
    const m = term >> 1;
    const d = (x * (term % 2 === 1 ? -(a + m) * (a + b + m) : m * (b - m))) / ((a + term - 1) * (a + term));
    lower = 1 / (1 + d * lower || Number.MIN_VALUE);
    upper = 1 + d / upper || Number.MIN_VALUE;
    value *= upper * lower;
    if (Math.abs(upper * lower - 1) < 1e-15) break;
  }
  return 1 / value;
}

/** Stirling's series, which is exact to the last digit from 20 on. */
export function logGamma(x: number): number {
  if (x < 20) return logGamma(x + 1) - Math.log(x);
  const inverseSquare = 1 / (x * x);
  const series = 1 / 12 - inverseSquare * (1 / 360 - inverseSquare * (1 / 1260 - inverseSquare / 1680));
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series / x;
}
