// What the report draws of a threshold and of intervals.
import { slotOf, takeNumbers } from '../../mllib/core';
import { coverageMetrics, coverageOf } from '../../mllib/evaluation/coverage';
import { hasBothClasses, rankingOf } from '../../mllib/evaluation/ranking';
import type { Outcomes } from '../../mllib/evaluation/tally';
import { sum } from '../../mllib/linalg/arrays';
import { sortedOrder } from '../../mllib/stat/sorted-order';
import { rounded } from '../../tasks/diagnostics';
import type { Diagnostics } from '../../tasks/task';

const EVEN_STEPS = 100;
const QUANTILE_STEPS = 50;
const ROWS_OF_A_BAND = 100;

/** At even steps, at the scores' quantiles, where a rare class has all its thresholds, and at the one in use. */
export function describeThresholds(
  { label, weight, probability, score }: Outcomes,
  inUse: number,
): Diagnostics['thresholds'] {
  const values = probability ? slotOf(probability, 1) : score;
  const ranking =
    values &&
    rankingOf(
      label,
      values.map((value) => (Number.isNaN(value) ? -Infinity : value)),
      weight,
    );
  if (!ranking || !hasBothClasses(ranking)) return undefined;
  const { scores, positives, negatives } = ranking;
  const finite = scores.filter(Number.isFinite);
  const [least, most] = probability ? [0, 1] : [finite[finite.length - 1], finite[0]];
  const tried = [
    ...Array.from({ length: EVEN_STEPS + 1 }, (_, step) => least + ((most - least) * step) / EVEN_STEPS),
    ...Array.from({ length: QUANTILE_STEPS }, (_, step) => finite[Math.floor((step * finite.length) / QUANTILE_STEPS)]),
  ].map((threshold) => Number(threshold.toPrecision(probability ? 2 : 3)));
  const [allPositive, all] = [sum(positives), sum(positives) + sum(negatives)];
  let [at, found, flagged] = [0, 0, 0];
  const points = [...new Set([...tried, inUse])]
    .sort((left, right) => right - left)
    .map((threshold) => {
      for (; at < scores.length && scores[at] > threshold; at++) {
        found += positives[at];
        flagged += positives[at] + negatives[at];
      }
      const precision = flagged > 0 ? rounded(found / flagged) : null;
      return { threshold, precision, recall: rounded(found / allPositive), flagged: rounded(flagged / all) };
    });
  return { inUse, ofMargins: !probability, rows: weight ? undefined : label.length, points: points.reverse() };
}

/** All the rows, and where widths differ, their thirds from the narrowest intervals to the widest. */
export function describeIntervals({ label, weight, interval }: Outcomes, level?: number): Diagnostics['intervals'] {
  if (!interval || level === undefined) return undefined;
  const { lower, upper } = interval;
  const widths = upper.map((bound, row) => bound - lower[row]);
  const order = sortedOrder(widths);
  const measure = (rows: Int32Array): { rows: number; coverage: number; intervalWidth: number } => {
    const take = (values: Float64Array): Float64Array => takeNumbers(values, rows);
    return {
      rows: rows.length,
      ...coverageMetrics(coverageOf(take(label), take(lower), take(upper), weight && take(weight))),
    };
  };
  const third = Math.ceil(order.length / 3);
  const differ = third >= ROWS_OF_A_BAND && widths[order[2 * third]] > 1.001 * widths[order[0]];
  const thirds = differ ? [0, 1, 2].map((band) => measure(order.subarray(band * third, (band + 1) * third))) : [];
  return { level, all: measure(order), thirds };
}
