// What the neural network and kernel ridge share. Each maps features to margins: one for a number or for two classes (the
// log-odds), and else one for each class.
import {
  countClasses,
  denseVectors,
  numberColumn,
  readFeatures,
  readInstances,
  requireFinite,
  rowsWhere,
  vectorAt,
  withClassScores,
  type DenseVectors,
  type Frame,
  type Instances,
  type Vectors,
} from '../core';
import { sum } from '../linalg/arrays';
import { mirrored, rejectMissing, softmaxOfRows } from '../linear/scoring';
import { numberMoments } from '../stat/moments';
import type { Inputs } from './inputs';

export interface Problem extends Instances {
  /** With a mean of 1. */
  readonly weights: Float64Array;
  /** Those that weigh something. */
  readonly rows: Int32Array;
  readonly classifies: boolean;
  readonly outputs: number;
  /** A regressor's `labels` are standardized by these. */
  readonly mean: number;
  readonly deviation: number;
}

export function readProblem(
  frame: Frame,
  params: { featuresCol: string; labelCol: string; weightCol?: string },
  classifies: boolean,
): Problem {
  const { features, labels, weights: given } = readInstances(frame, params);
  requireFinite(features.vectors, params.featuresCol);
  const rows = rowsWhere(labels.length, (row) => given?.[row] !== 0);
  const meanWeight = given ? sum(given) / rows.length : 1;
  const weights = labels.map((_label, row) => (given?.[row] ?? 1) / meanWeight);
  const shared = { features, weights, rows, classifies };
  if (classifies) {
    const classCount = countClasses(frame, params.labelCol);
    return { ...shared, labels, outputs: classCount > 2 ? classCount : 1, mean: 0, deviation: 1 };
  }
  const moments = numberMoments(labels, given);
  const [mean, deviation] = [moments.mean[0], Math.sqrt(moments.populationVariance[0])];
  return { ...shared, labels: labels.map((label) => (label - mean) / (deviation || 1)), outputs: 1, mean, deviation };
}

export type MarginsOf = (vectors: Vectors) => DenseVectors;

export function withRegression(
  frame: Frame,
  params: { featuresCol: string; predictionCol: string },
  { typical }: Inputs,
  marginsOf: MarginsOf,
): Frame {
  const { values } = marginsOf(readFeatures(frame, params.featuresCol, typical.length));
  return rejectMissing(frame, params.featuresCol).with(params.predictionCol, numberColumn(values)).without('');
}

export function withClasses(
  frame: Frame,
  params: Parameters<typeof withClassScores>[1] & { featuresCol: string },
  { typical }: Inputs,
  marginsOf: MarginsOf,
): Frame {
  const margins = marginsOf(readFeatures(frame, params.featuresCol, typical.length));
  const raw = margins.size === 1 ? mirrored(margins) : margins;
  const logits = margins.size === 1 ? { ...raw, values: raw.values.map((margin) => margin / 2) } : raw;
  return withClassScores(rejectMissing(frame, params.featuresCol), params, raw, softmaxOfRows(logits));
}

/**
 * Estimates Shapley values from two orders of the features, one the other's reverse. The typical row becomes this one a
 * feature at a time, and each is credited with the change in the margin. So the terms add up exactly.
 */
export function pathTerms(
  { typical }: Inputs,
  marginsOf: MarginsOf,
  features: Vectors,
  row: number,
  classIndex: number,
  add: (slot: number, term: number) => void,
): number {
  const own = vectorAt(features, row);
  const changed = [...rowsWhere(own.length, (slot) => own[slot] !== typical[slot])];
  const orders = [changed, changed.toReversed()];
  const steps = changed.length + 1;
  const path = denseVectors(2 * steps, own.length);
  orders.forEach((order, which) => {
    const current = typical.slice();
    for (let step = 0; step < steps; step++) {
      if (step > 0) current[order[step - 1]] = own[order[step - 1]];
      path.values.set(current, (which * steps + step) * own.length);
    }
  });
  const { size, values } = marginsOf(path);
  const marginAt = (step: number): number => values[step * size + (size > 1 ? classIndex : 0)];
  orders.forEach((order, which) =>
    order.forEach((slot, step) => add(slot, (marginAt(which * steps + step + 1) - marginAt(which * steps + step)) / 2)),
  );
  return marginAt(0);
}
