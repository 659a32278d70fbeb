// What a neural network or a kernel reads: each feature centred, scaled and clipped, and for a number also a ramp between
// each two of its quantiles (the piecewise linear encoding of Gorishniy and others, 2022).
import { evenSample, rowsWhere, takeVectors, toDense, type Vectors } from '../core';
import { columnMoments } from '../stat/moments';

/** Input i is (the feature in `slots[i]` - `centers[i]`) × `scales[i]`, kept between `lows[i]` and `highs[i]`. */
export interface Inputs {
  /** Ascending. A constant feature has none. */
  readonly slots: Int32Array;
  readonly centers: Float64Array;
  readonly scales: Float64Array;
  readonly lows: Float64Array;
  readonly highs: Float64Array;
  /** The median of every feature: the row that reasons are measured from. */
  readonly typical: Float64Array;
}

/** In standard deviations. */
const FARTHEST = 6;
/** Adding this and taking it away again turns a rounding error into an exact 0, which the products skip. */
const ROUNDER = 2 ** 22;
const SAMPLED_CELLS = 2_000_000;
const SAMPLED_ROWS = 5000;

export function fitInputs(vectors: Vectors, numBins: number): Inputs {
  const { size, rowCount } = vectors;
  const rows = evenSample(
    rowsWhere(rowCount, () => true),
    Math.min(SAMPLED_ROWS, Math.ceil(SAMPLED_CELLS / size)),
  );
  const sample = toDense(takeVectors(vectors, rows)).values;
  const { mean, populationVariance } = columnMoments(vectors);
  const inputs: [slot: number, center: number, scale: number, low: number, high: number][] = [];
  const typical = new Float64Array(size);
  for (let slot = 0; slot < size; slot++) {
    const sorted = new Float64Array(rows.length).map((_value, row) => sample[row * size + slot]).sort();
    const median = (typical[slot] = sorted[sorted.length >> 1]);
    const deviation = Math.sqrt(populationVariance[slot]);
    if (!(deviation > 1e-12 * Math.abs(mean[slot]))) continue;
    const [least, most] = [sorted[0], sorted[sorted.length - 1]];
    // Standardizing would lift a rare category far above the common ones, and lose its zeros.
    if (sorted.every((value) => value === least || value === most)) {
      inputs.push([slot, median, 1 / (most - least || Math.max(1, deviation)), -FARTHEST, FARTHEST]);
      continue;
    }
    inputs.push([slot, median, 1 / deviation, -FARTHEST, FARTHEST]);
    if (numBins < 2) continue;
    const quantiles = Array.from(
      { length: numBins + 1 },
      (_, bin) => sorted[Math.round((bin * (rows.length - 1)) / numBins)],
    );
    const edges = [...new Set(quantiles)];
    // Each ramp is 0 on the median's side, so most of them are 0 in most rows.
    for (let bin = 1; bin < edges.length; bin++) {
      const [from, to] = [edges[bin - 1], edges[bin]];
      inputs.push(to <= median ? [slot, to, 1 / (to - from), -1, 0] : [slot, from, 1 / (to - from), 0, 1]);
    }
  }
  const [centers, scales, lows, highs] = [1, 2, 3, 4].map((at) => Float64Array.from(inputs, (input) => input[at]));
  return { slots: Int32Array.from(inputs, ([slot]) => slot), centers, scales, lows, highs, typical };
}

/** Writes one row's inputs into `target`, from `start` on. */
export type InputWriter = (row: number, target: Float32Array, start: number) => void;

export function inputWriter({ slots, centers, scales, lows, highs }: Inputs, vectors: Vectors): InputWriter {
  const { size, values } = vectors;
  const inputOf = (at: number, value: number): number => {
    // Half the difference of two absolute values clips without a branch, which the rows would mispredict.
    const scaled = (value - centers[at]) * scales[at];
    if (!(Math.abs(scaled) < 1e6)) return scaled > 0 ? highs[at] : lows[at];
    return (
      ROUNDER + 0.5 * (Math.abs(scaled - lows[at]) - Math.abs(scaled - highs[at]) + lows[at] + highs[at]) - ROUNDER
    );
  };
  if (vectors.layout === 'dense') {
    return (row, target, start) => {
      for (let at = 0; at < slots.length; at++) target[start + at] = inputOf(at, values[row * size + slots[at]]);
    };
  }
  const { offsets, indices } = vectors;
  const ofZeros = Float32Array.from(slots, (_slot, at) => inputOf(at, 0));
  const firstInputs = new Int32Array(size).fill(slots.length);
  for (let at = slots.length - 1; at >= 0; at--) firstInputs[slots[at]] = at;
  return (row, target, start) => {
    target.set(ofZeros, start);
    for (let entry = offsets[row]; entry < offsets[row + 1]; entry++)
      for (let at = firstInputs[indices[entry]]; at < slots.length && slots[at] === indices[entry]; at++)
        target[start + at] = inputOf(at, values[entry]);
  };
}
