// Where to cut a numeric feature into bins.

import { sum } from '../../linalg/arrays';
import { sortedOrder } from '../../stat/sorted-order';

/** A feature's distinct values, ascending and without missing values, and the weight of the rows that hold each. */
export interface ValueCounts {
  readonly values: Float64Array;
  readonly weights: Float64Array;
}

/** Says for each value after the first, in order, whether a new bin starts there. */
type CutRule = (weights: Float64Array, maxBins: number) => (index: number) => boolean;

const CUT_RULES = {
  /** Cuts nearest to each multiple of an even share. */
  spark(weights, maxBins) {
    const stride = sum(weights) / maxBins;
    let target = stride;
    let reached = weights[0];
    return (index) => {
      const before = reached;
      reached += weights[index];
      if (Math.abs(before - target) >= Math.abs(reached - target)) return false;
      target += stride;
      return true;
    };
  },

  /**
   * Gives each common value a bin and shares the other bins evenly. After a common value, such as the zeros of a count,
   * Spark's rule spends a bin on every value until its target has caught up.
   */
  balanced(weights, maxBins) {
    const common = sum(weights) / maxBins;
    let [rareWeight, rareBins] = [0, maxBins];
    for (let index = 0; index < weights.length; index++) {
      if (weights[index] < common) rareWeight += weights[index];
      else rareBins--;
    }
    let held = 0;
    return (index) => {
      if (weights[index - 1] >= common) return true;
      held += weights[index - 1];
      if (rareBins <= 1) return weights[index] >= common;
      if (weights[index] < common && held + weights[index] / 2 < rareWeight / rareBins) return false;
      rareWeight -= held;
      rareBins--;
      held = 0;
      return true;
    };
  },
} satisfies Record<string, CutRule>;

export type CutRuleName = keyof typeof CUT_RULES;

/** At most `maxBins` - 1 midpoints between neighbouring values. */
export function findThresholds({ values, weights }: ValueCounts, maxBins: number, rule: CutRuleName): Float64Array {
  const cutsBefore = values.length <= maxBins ? () => true : CUT_RULES[rule](weights, maxBins);
  const thresholds: number[] = [];
  for (let index = 1; index < values.length && thresholds.length < maxBins - 1; index++) {
    if (!cutsBefore(index)) continue;
    const midpoint = (values[index - 1] + values[index]) / 2;
    // Between neighbouring floats, or on overflow, the midpoint would not part the two values.
    thresholds.push(midpoint >= values[index - 1] && midpoint < values[index] ? midpoint : values[index - 1]);
  }
  return Float64Array.from(thresholds);
}

/** Missing values, and values that only rows of no weight hold, are left out. */
export function countValues(values: Float64Array, weights?: Float64Array): ValueCounts {
  const order = sortedOrder(values);
  const distinct = new Float64Array(values.length);
  const totals = new Float64Array(values.length);
  let count = 0;
  for (let index = 0; index < order.length; index++) {
    const value = values[order[index]];
    const weight = weights ? weights[order[index]] : 1;
    if (Number.isNaN(value) || weight <= 0) continue;
    if (count === 0 || value !== distinct[count - 1]) distinct[count++] = value;
    totals[count - 1] += weight;
  }
  return { values: distinct.subarray(0, count), weights: totals.subarray(0, count) };
}
