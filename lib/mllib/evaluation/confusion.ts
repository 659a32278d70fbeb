// How predicted classes compare with the actual ones.
import { InputError } from '../../base/errors';
import type { DenseVectors } from '../core';

export interface Confusion {
  /** Every class that was seen or predicted, ascending. */
  readonly classes: Float64Array;
  /** The weight of each actual class (row) and predicted class (column), row-major. */
  readonly weights: Float64Array;
}

const MOST_CLASSES = 4096;

export function confusionOf(labels: Float64Array, predictions: Float64Array, rowWeights?: Float64Array): Confusion {
  const seen = new Set<number>();
  for (let row = 0; row < labels.length; row++) seen.add(labels[row]).add(predictions[row]);
  const { confusion, cellOf } = emptyConfusion(seen);
  for (let row = 0; row < labels.length; row++)
    confusion.weights[cellOf(labels[row], predictions[row])] += rowWeights ? rowWeights[row] : 1;
  return confusion;
}

export function mergeConfusions(first: Confusion, second: Confusion): Confusion {
  const { confusion, cellOf } = emptyConfusion(new Set([...first.classes, ...second.classes]));
  for (const { classes, weights } of [first, second]) {
    weights.forEach((weight, cell) => {
      confusion.weights[cellOf(classes[Math.floor(cell / classes.length)], classes[cell % classes.length])] += weight;
    });
  }
  return confusion;
}

function emptyConfusion(seen: Set<number>): {
  confusion: Confusion;
  cellOf: (actual: number, predicted: number) => number;
} {
  if (seen.size > MOST_CLASSES) {
    throw new InputError(
      `The labels and predictions take ${seen.size} values, too many for classes. For quantities, use a RegressionEvaluator.`,
    );
  }
  const classes = Float64Array.from(seen).sort();
  const positions = new Map(Array.from(classes, (label, position) => [label, position]));
  return {
    confusion: { classes, weights: new Float64Array(seen.size ** 2) },
    cellOf: (actual, predicted) => (positions.get(actual) ?? 0) * seen.size + (positions.get(predicted) ?? 0),
  };
}

/** `matrix[actual][predicted]`, over the classes 0 to `classCount` − 1, or else over those that were seen. */
export function confusionMatrix({ classes, weights }: Confusion, classCount?: number): number[][] {
  const positions = Array.from({ length: classCount ?? classes.length }, (_, index) =>
    classCount === undefined ? index : classes.indexOf(index),
  );
  return positions.map((row) =>
    positions.map((column) => (row < 0 || column < 0 ? 0 : weights[row * classes.length + column])),
  );
}

export interface ClassRates {
  readonly label: number;
  /** Of all the weight. */
  readonly share: number;
  readonly precision: number;
  readonly recall: number;
  readonly falsePositiveRate: number;
}

export function classRates({ classes, weights }: Confusion): ClassRates[] {
  const count = classes.length;
  const [actual, predicted] = [new Float64Array(count), new Float64Array(count)];
  weights.forEach((weight, cell) => {
    actual[Math.floor(cell / count)] += weight;
    predicted[cell % count] += weight;
  });
  const total = actual.reduce((sum, weight) => sum + weight, 0);
  return Array.from(classes, (label, at) => {
    const hits = weights[at * count + at];
    return {
      label,
      share: actual[at] / total,
      precision: ratio(hits, predicted[at]),
      recall: ratio(hits, actual[at]),
      falsePositiveRate: ratio(predicted[at] - hits, total - actual[at]),
    };
  });
}

export function fMeasure({ precision, recall }: { precision: number; recall: number }, beta: number = 1): number {
  return ratio((1 + beta * beta) * precision * recall, beta * beta * precision + recall);
}

/** Any metric of Spark's multiclass evaluator but `logLoss`. One of a class that never occurs is NaN. */
export function confusionMetric(confusion: Confusion, name: string, metricLabel: number = 1, beta: number = 1): number {
  const rates = classRates(confusion);
  const measure = (of: ClassRates): number => {
    if (/precision/i.test(name)) return of.precision;
    if (/falsePositiveRate/i.test(name)) return of.falsePositiveRate;
    if (/fMeasure/i.test(name)) return fMeasure(of, beta);
    if (name === 'f1') return fMeasure(of);
    // Recall weighted by the classes' shares is also the accuracy.
    return name === 'hammingLoss' ? 1 - of.recall : of.recall;
  };
  if (rates.length === 0) return NaN;
  if (!name.endsWith('ByLabel')) return rates.reduce((sum, of) => sum + of.share * measure(of), 0);
  const chosen = rates.find(({ label }) => label === metricLabel);
  return chosen ? measure(chosen) : NaN;
}

/** The weighted sum of −log(the probability of the actual class), which is first kept `eps` away from 0 and 1. */
export function logLossSum(
  labels: Float64Array,
  { size, values }: DenseVectors,
  weights?: Float64Array,
  eps: number = 1e-15,
): number {
  let sum = 0;
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    const probability = Number.isInteger(label) && label >= 0 && label < size ? values[row * size + label] : 0;
    sum -= (weights ? weights[row] : 1) * Math.log(Math.min(Math.max(probability, eps), 1 - eps));
  }
  return sum;
}

function ratio(part: number, whole: number): number {
  return whole > 0 ? part / whole : 0;
}
