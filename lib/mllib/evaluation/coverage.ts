// How often prediction intervals hold their labels, and how wide they are.

/** Weighted sums. */
export interface Coverage {
  readonly weight: number;
  readonly covered: number;
  readonly width: number;
}

/** Of the rows that have a label, an interval and a weight above 0. */
export function coverageOf(
  label: Float64Array,
  lower: Float64Array,
  upper: Float64Array,
  weights?: Float64Array,
): Coverage {
  const sums = { weight: 0, covered: 0, width: 0 };
  for (let row = 0; row < label.length; row++) {
    const [weight, width] = [weights?.[row] ?? 1, upper[row] - lower[row]];
    if (!Number.isFinite(label[row] + width + weight) || weight <= 0) continue;
    sums.weight += weight;
    sums.width += weight * width;
    if (label[row] >= lower[row] && label[row] <= upper[row]) sums.covered += weight;
  }
  return sums;
}

export const mergeCoverages = (left: Coverage, right: Coverage): Coverage => ({
  weight: left.weight + right.weight,
  covered: left.covered + right.covered,
  width: left.width + right.width,
});

export const coverageMetrics = ({ weight, covered, width }: Coverage): { coverage: number; intervalWidth: number } => ({
  coverage: covered / weight,
  intervalWidth: width / weight,
});
