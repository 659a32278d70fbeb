import { numberColumn, type Frame, type NumberColumn, type Prediction } from '../mllib/core';
import { sum } from '../mllib/linalg/arrays';
import { reportedProbability } from '../tasks/classification';
import { comparableBins, countBins, type Binnable } from './distribution';
import type { Distribution, DriftBaseline } from './types';

interface Shift {
  psi: number;
  missing: number;
  unseen: number;
  drifted: boolean;
}

export interface Drift {
  drifted: boolean;
  features: Record<string, Shift>;
  predictions: Record<string, Shift>;
}

/** A count for each bin of each of the baseline's distributions: features first, then predictions. */
export type DriftCounts = number[][];

/** The customary line between a moderate and a large shift. */
const LARGE_PSI = 0.25;
/** At most this share of undrifted files is flagged, however few their rows or many their columns. */
const FALSE_ALARMS = 0.01;
/** What an empty bin's share counts as in the PSI. */
const LEAST_SHARE = 1e-4;

export function countDrift(
  baseline: DriftBaseline,
  frame: Frame,
  predictedOf: (target: string) => Prediction,
  counts: Uint8Array,
): DriftCounts {
  return [
    ...Object.entries(baseline.features).map(([name, bins]) => countBins(bins, frame.column(name) as Binnable, counts)),
    ...Object.entries(baseline.predictions).map(([name, bins]) =>
      countBins(bins, watchedOutput(bins.kind, predictedOf(name)), counts),
    ),
  ];
}

export function measureDrift(baseline: DriftBaseline, counts: DriftCounts): Drift {
  const featureCount = Object.keys(baseline.features).length;
  const shifts = [...Object.entries(baseline.features), ...Object.entries(baseline.predictions)].map(
    ([name, distribution], index) => [name, measureShift(distribution, counts[index], counts.length)] as const,
  );
  return {
    drifted: shifts.some(([, shift]) => shift.drifted),
    features: Object.fromEntries(shifts.slice(0, featureCount)),
    predictions: Object.fromEntries(shifts.slice(featureCount)),
  };
}

export function watchedOutput(kind: Distribution['kind'], predicted: Prediction): NumberColumn {
  return numberColumn(
    kind === 'numbers' && predicted.probability ? reportedProbability(predicted) : predicted.prediction,
  );
}

/** A shift counts as drift when it is both large, by its PSI, and beyond chance, by a two-sample G-test. */
function measureShift(distribution: Distribution, counts: number[], testCount: number): Shift {
  const { expected, observed, unseen } = comparableBins(distribution, counts);
  const [rows, trainingRows] = [sum(observed), sum(expected)];
  const used = [...observed.keys()].filter((bin) => observed[bin] + expected[bin] > 0);
  let [psi, evidence] = [0, 0];
  for (const bin of used) {
    const [now, before] = [observed[bin] / rows, expected[bin] / trainingRows].map((share) =>
      Math.max(share, LEAST_SHARE),
    );
    psi += (now - before) * Math.log(now / before);
    const pooled = (observed[bin] + expected[bin]) / (rows + trainingRows);
    evidence += 2 * (surprise(observed[bin], pooled * rows) + surprise(expected[bin], pooled * trainingRows));
  }
  // Laurent and Massart's bound on the tail of a chi-squared variable.
  const [freedom, tail] = [used.length - 1, Math.log(testCount / FALSE_ALARMS)];
  const beyondChance = evidence > freedom + 2 * Math.sqrt(freedom * tail) + 2 * tail;
  return {
    psi,
    missing: observed[observed.length - 1] / rows,
    unseen: unseen / rows,
    drifted: psi > LARGE_PSI && beyondChance,
  };
}

function surprise(count: number, expectedCount: number): number {
  return count > 0 ? count * Math.log(count / expectedCount) : 0;
}
