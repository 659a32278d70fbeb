// What the report draws of a model's predictions for the test rows.
import { rowsWhere, takeNumbers } from '../mllib/core';
import { confusionMatrix, confusionOf } from '../mllib/evaluation/confusion';
import { hasBothClasses, prCurve, rankingOf, rocCurve } from '../mllib/evaluation/ranking';
import { slotOf } from '../mllib/evaluation/tally';
import { numberMoments } from '../mllib/stat/moments';
import { skillOf } from '../training/diagnostics/skill';
import { evenSample } from '../training/fit/rows';
import type { Scores, Truth } from '../training/fit/scores';
import type { Curve, Diagnostics, TargetPlan } from '../training/types';

const CURVE_STEP = 0.01;
const SAMPLE_ROWS = 400;
const CALIBRATION_BINS = 10;
const MOST_CONFUSED = 50;

/** Six digits draw as well as seventeen, in a third of the space. */
export const rounded = (value: number): number => Number(value.toPrecision(6));

export function describePredictions(target: TargetPlan, truth: Truth, scores: Scores): Diagnostics {
  return { ...drawPredictions(target, truth, scores), skill: skillOf(target, truth, scores) };
}

function drawPredictions({ task, classes = [] }: TargetPlan, truth: Truth, scores: Scores): Diagnostics {
  const { prediction, probability } = scores;
  const scored = rowsWhere(prediction.length, (row) => Number.isFinite(prediction[row]));
  if (scored.length === 0) return {};
  if (task === 'clustering') return { clusterSizes: clusterSizes(prediction, scored) };
  if (task === 'regression')
    return { fit: describeFit(takeNumbers(truth.label, scored), takeNumbers(prediction, scored)) };
  if (classes.length > MOST_CONFUSED) return {};
  const counts = confusionMatrix(confusionOf(truth.label, prediction), classes.length);
  const confusion = { labels: classes.map(({ spelling }) => spelling), counts };
  const score = classes.length === 2 && (probability ? slotOf(probability, 1) : scores.score);
  if (!score) return { confusion };
  const ranking = rankingOf(truth.label, score, truth.weight);
  const curves = hasBothClasses(ranking) && { roc: thin(rocCurve(ranking)), precisionRecall: thin(prCurve(ranking)) };
  return { confusion, ...curves, ...(probability && { calibration: calibrate(truth.label, score) }) };
}

function clusterSizes(clusters: Float64Array, rows: Int32Array): number[] {
  const sizes: (number | undefined)[] = [];
  for (const row of rows) sizes[clusters[row]] = (sizes[clusters[row]] ?? 0) + 1;
  return Array.from(sizes, (size) => size ?? 0);
}

function describeFit(actual: Float64Array, predicted: Float64Array): Diagnostics['fit'] {
  const [x, y] = [numberMoments(actual), numberMoments(predicted)];
  const covariance =
    actual.reduce((sum, value, row) => sum + (value - x.mean[0]) * (predicted[row] - y.mean[0]), 0) / actual.length;
  const slope = x.populationVariance[0] > 0 ? covariance / x.populationVariance[0] : 0;
  const sample = evenSample(
    rowsWhere(actual.length, () => true),
    SAMPLE_ROWS,
  );
  const sampled = (values: Float64Array): number[] => Array.from(sample, (row) => rounded(values[row]));
  return { actual: sampled(actual), predicted: sampled(predicted), slope, intercept: y.mean[0] - slope * x.mean[0] };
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
