export interface Quadrature {
  readonly points: Float64Array;
  readonly weights: Float64Array;
}

const NEWTON_STEPS = 8;
const rules: Quadrature[] = [];

/** The rule on [0, 1] that integrates every polynomial of degree below 2 × `count` exactly. */
export function gaussLegendre(count: number): Quadrature {
  if (rules[count]) return rules[count];
  const rule = { points: new Float64Array(count), weights: new Float64Array(count) };
  for (let index = 0; index < count; index++) {
    let root = Math.cos((Math.PI * (index + 0.75)) / (count + 0.5));
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const { value, slope } = legendre(count, root);
      root -= value / slope;
    }
    rule.points[index] = (1 + root) / 2;
    rule.weights[index] = 1 / ((1 - root ** 2) * legendre(count, root).slope ** 2);
  }
  return (rules[count] = rule);
}

function legendre(degree: number, x: number): { value: number; slope: number } {
  let [value, lower] = [x, 1];
  for (let n = 2; n <= degree; n++) [value, lower] = [((2 * n - 1) * x * value - (n - 1) * lower) / n, value];
  return { value, slope: (degree * (x * value - lower)) / (x ** 2 - 1) };
}
