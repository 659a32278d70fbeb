// What the report draws of a classifier's predictions.
import { slotOf } from '../mllib/core';
import { confusionMatrix, confusionOf } from '../mllib/evaluation/confusion';
import { hasBothClasses, prCurve, rankingOf, rocCurve } from '../mllib/evaluation/ranking';
import type { Outcomes } from '../mllib/evaluation/tally';
import { rounded, scoredRows, skillOf } from './diagnostics';
import type { Curve, Diagnostics, Target } from './task';

const CURVE_STEP = 0.01;
const CALIBRATION_BINS = 10;
const MOST_CONFUSED = 50;

export function describeClasses({ classes = [] }: Target, outcomes: Outcomes): Diagnostics {
  const { label, weight, prediction, probability } = outcomes;
  const rows = scoredRows(outcomes);
  const score = classes.length === 2 && (probability ? slotOf(probability, 1) : outcomes.score);
  const skill =
    classes.length > 2
      ? skillOf(label, prediction, rows, (actual, predicted) => excessOfHits(actual, predicted, classes.length))
      : skillOf(label, score || prediction, rows);
  if (rows.length === 0 || classes.length > MOST_CONFUSED) return { skill };
  const counts = confusionMatrix(confusionOf(label, prediction), classes.length);
  const confusion = { labels: classes.map(({ spelling }) => spelling), counts };
  if (!score) return { confusion, skill };
  const ranking = rankingOf(label, score, weight);
  const curves = hasBothClasses(ranking) && { roc: thin(rocCurve(ranking)), precisionRecall: thin(prCurve(ranking)) };
  return { confusion, ...curves, ...(probability && { calibration: calibrate(label, score) }), skill };
}

function excessOfHits(label: Float64Array, prediction: Float64Array, classCount: number): number {
  const counts = confusionMatrix(confusionOf(label, prediction), classCount);
  const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
  const hits = total(counts.map((row, index) => row[index]));
  const chance =
    total(counts.map((row, index) => total(row) * total(counts.map((other) => other[index])))) / label.length ** 2;
  return (hits - chance * label.length) / Math.sqrt(label.length * chance * (1 - chance));
}

/** Keeps both ends, and each point that lies a visible step from the last one kept. */
function thin({ x, y }: { x: Float64Array; y: Float64Array }): Curve {
  const kept = [0];
  for (let at = 1, last = 0; at < x.length; at++) {
    if (at === x.length - 1 || Math.abs(x[at] - x[last]) + Math.abs(y[at] - y[last]) >= CURVE_STEP)
      kept.push((last = at));
  }
  return { x: kept.map((at) => rounded(x[at])), y: kept.map((at) => rounded(y[at])) };
}

function calibrate(labels: Float64Array, probabilities: Float64Array): Diagnostics['calibration'] {
  const bins = Array.from({ length: CALIBRATION_BINS }, () => ({ predicted: 0, observed: 0, rows: 0 }));
  probabilities.forEach((probability, row) => {
    if (Number.isNaN(probability)) return;
    const bin = bins[Math.min(CALIBRATION_BINS - 1, Math.floor(probability * CALIBRATION_BINS))];
    bin.predicted += probability;
    bin.observed += labels[row];
    bin.rows++;
  });
  return bins
    .filter(({ rows }) => rows > 0)
    .map(({ predicted, observed, rows }) => ({
      predicted: rounded(predicted / rows),
      observed: rounded(observed / rows),
      rows,
    }));
}
