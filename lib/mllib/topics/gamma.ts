// The logarithm of the gamma function and its first two derivatives, for x > 0: the recurrence takes x far enough
// from 0, and Stirling's series does the rest.
const FAR = 8;

export function logGamma(x: number): number {
  let product = 1;
  for (; x < FAR; x++) product *= x;
  const r = 1 / (x * x);
  const series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r / 1188)))) / x;
  return (x - 0.5) * Math.log(x) - x + 0.5 * Math.log(2 * Math.PI) + series - Math.log(product);
}

export function digamma(x: number): number {
  let shift = 0;
  for (; x < FAR; x++) shift -= 1 / x;
  const r = 1 / (x * x);
  return shift + Math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))));
}

export function trigamma(x: number): number {
  let shift = 0;
  for (; x < FAR; x++) shift += 1 / (x * x);
  const r = 1 / (x * x);
  return shift + r / 2 + (1 + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r / 30)))) / x;
}
