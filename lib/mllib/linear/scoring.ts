// What the models that multiply features by coefficients do when they predict.
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { denseVectors, Frame, vectorColumn, type DenseVectors, type RowFailures, type Vectors } from '../core';
import { softmax } from '../linalg/arrays';
import { multiplyRows } from '../linalg/products';
import { dotRow, forEachInRow, rowStart } from '../linalg/rows';
import type { RawCoefficients } from './standardized';

/** One margin for each intercept. */
export function marginsOf(vectors: Vectors, { coefficients, intercepts }: RawCoefficients): DenseVectors {
  const { rowCount, size } = vectors;
  const width = intercepts.length;
  const margins = new Float64Array(rowCount * width);
  if (width === 1) multiplyRows(vectors, 0, rowCount, coefficients, 1, margins.fill(intercepts[0]));
  else {
    for (let row = 0; row < rowCount; row++) {
      for (let column = 0; column < width; column++)
        margins[row * width + column] = dotRow(vectors, row, coefficients, column * size) + intercepts[column];
    }
  }
  return denseVectors(rowCount, width, margins);
}

/** A two-class model's raw scores: −margin and margin. */
export function mirrored({ rowCount, values }: DenseVectors): DenseVectors {
  const raw = new Float64Array(2 * rowCount);
  for (let row = 0; row < rowCount; row++) {
    raw[2 * row] = -values[row];
    raw[2 * row + 1] = values[row];
  }
  return denseVectors(rowCount, 2, raw);
}

export function softmaxOfRows({ rowCount, size, values }: DenseVectors): DenseVectors {
  const probabilities = values.slice();
  for (let row = 0; row < rowCount; row++) softmax(probabilities, row * size, size);
  return denseVectors(rowCount, size, probabilities);
}

/** Reports each coefficient times its feature, for one of the margins, and returns that margin's intercept. */
export function linearTerms(
  { coefficients, intercepts }: RawCoefficients,
  features: Vectors,
  row: number,
  margin: number,
  add: (slot: number, term: number) => void,
): number {
  forEachInRow(features, row, (slot, value) => {
    const term = value * coefficients[margin * features.size + slot];
    if (term !== 0) add(slot, term);
  });
  return intercepts[margin];
}

/** The rows that hold a value which fails a test, each with the reason. */
export function rowsFailing(vectors: Vectors, isValid: (value: number) => boolean, reason: string): RowFailures {
  const failures: RowFailures = new Map();
  const { rowCount, values } = vectors;
  for (let row = 0, at = 0; row < rowCount; row++) {
    for (const end = rowStart(vectors, row + 1); at < end; at++) if (!isValid(values[at])) failures.set(row, reason);
  }
  return failures;
}

/** Fails the rows with a missing value or an infinite feature, whose prediction would mean nothing. */
export function rejectMissing(frame: Frame, featuresCol: string): Frame {
  const { vectors } = frame.vectors(featuresCol);
  const reason = `"${featuresCol}" holds a missing value or an infinite value.`;
  return frame.rejecting(memo(vectors, reason, () => rowsFailing(vectors, Number.isFinite, reason)));
}

/** One vector, as a model's `predict` takes it. */
export function oneRow(features: ArrayLike<number>, size: number): DenseVectors {
  if (features.length === size) return denseVectors(1, size, Float64Array.from(features));
  throw new InputError(`The vector has ${features.length} features, but the model was fitted on ${size}.`);
}

interface Predictor {
  readonly params: { readonly featuresCol: string; readonly predictionCol: string };
  readonly numFeatures: number;
  transformFrame(frame: Frame): Frame;
}

export function predictOne(model: Predictor, features: ArrayLike<number>): number {
  const { featuresCol, predictionCol } = model.params;
  const frame = Frame.of(1, [[featuresCol, vectorColumn(oneRow(features, model.numFeatures), featuresCol)]]);
  return model.transformFrame(frame).numbers(predictionCol).values[0];
}

/** 1 for each row whose raw score of class 1 is above `least`, and else 0. */
export function exceeding({ rowCount, values }: DenseVectors, least: number): Float64Array {
  const predictions = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) predictions[row] = +(values[2 * row + 1] > least);
  return predictions;
}

export function singleMargin(state: { coefficients: Float64Array; intercept: number }): RawCoefficients {
  return { coefficients: state.coefficients, intercepts: Float64Array.of(state.intercept) };
}
