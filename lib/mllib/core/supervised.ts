// What every classifier and regressor does before fitting and after scoring.
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { numberColumn, vectorColumn, type VectorColumn } from './columns';
import type { Frame } from './frame';
import type { DenseVectors, Vectors } from './vectors';

export interface Instances {
  readonly features: VectorColumn;
  readonly labels: Float64Array;
  /** Absent when every row counts once. */
  readonly weights?: Float64Array;
}

export function readInstances(
  frame: Frame,
  params: { featuresCol: string; labelCol: string; weightCol?: string },
): Instances {
  if (frame.rowCount === 0) throw new InputError('There are no rows to fit on.');
  const labels = frame.numbers(params.labelCol).values;
  const row = firstNotFinite(labels);
  if (row >= 0) throw new InputError(`Row ${row + 1}: the label "${params.labelCol}" is empty or not finite.`);
  return { features: frame.vectors(params.featuresCol), labels, weights: readWeights(frame, params.weightCol) };
}

export function readWeights(frame: Frame, weightCol?: string): Float64Array | undefined {
  if (!weightCol) return undefined;
  const weights = frame.numbers(weightCol).values;
  const wrong = weights.findIndex((weight) => !(weight >= 0 && weight < Infinity));
  if (wrong >= 0)
    throw new InputError(`Row ${wrong + 1}: the weight "${weightCol}" must be 0 or more, but is ${weights[wrong]}.`);
  if (weights.length > 0 && !weights.some((weight) => weight > 0))
    throw new InputError(`Every weight in "${weightCol}" is 0.`);
  return weights;
}

/** For estimators that cannot handle missing values. */
export function requireFinite(vectors: Vectors, featuresCol: string): void {
  if (memo(vectors, 'finite', () => firstNotFinite(vectors.values) < 0)) return;
  throw new InputError(
    `Column "${featuresCol}" holds missing values or infinite values. Fill them first, with an Imputer.`,
  );
}

function firstNotFinite(values: Float64Array): number {
  for (let index = 0; index < values.length; index++) if (!Number.isFinite(values[index])) return index;
  return -1;
}

const MOST_CLASSES = 1000;

/** The number of classes: the label's levels if it was indexed, or else its largest value plus one. */
export function countClasses(frame: Frame, labelCol: string): number {
  const { values, levels } = frame.numbers(labelCol);
  let count = levels?.length ?? 0;
  for (let row = 0; row < values.length; row++) {
    const label = values[row];
    if (!Number.isInteger(label) || label < 0 || label >= MOST_CLASSES) {
      throw new InputError(
        `A label in "${labelCol}" is ${label}, but classes count from 0 and stay below ${MOST_CLASSES}. Use a StringIndexer.`,
      );
    }
    if (label >= count) count = label + 1;
  }
  return count;
}

/** The feature vectors to predict from, checked against the size that the model was fitted on. */
export function readFeatures(frame: Frame, featuresCol: string, size: number): Vectors {
  const { vectors } = frame.vectors(featuresCol);
  if (vectors.size === size) return vectors;
  throw new InputError(`Column "${featuresCol}" holds ${vectors.size} features, but the model was fitted on ${size}.`);
}

interface ClassifierParams {
  readonly rawPredictionCol: string;
  readonly probabilityCol: string;
  readonly predictionCol: string;
  readonly thresholds?: readonly number[];
}

/** Adds a classifier's three columns. As in Spark, an empty column name leaves that column out. */
export function withClassScores(
  frame: Frame,
  params: ClassifierParams,
  raw: DenseVectors,
  probability: DenseVectors,
): Frame {
  const { rawPredictionCol, probabilityCol, predictionCol, thresholds } = params;
  if (thresholds && thresholds.length !== raw.size) {
    throw new InputError(`thresholds has ${thresholds.length} numbers, but there are ${raw.size} classes.`);
  }
  const prediction = thresholds ? largestOfEachRow(probability, thresholds) : largestOfEachRow(raw);
  return frame
    .with(rawPredictionCol, vectorColumn(raw, rawPredictionCol))
    .with(probabilityCol, vectorColumn(probability, probabilityCol))
    .with(predictionCol, numberColumn(prediction))
    .without('');
}

/** Where each row's largest value stands, after dividing by `divisors`; the first wins a tie. */
export function largestOfEachRow({ rowCount, size, values }: DenseVectors, divisors?: readonly number[]): Float64Array {
  const positions = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    let largest = -Infinity;
    let position = 0;
    for (let slot = 0; slot < size; slot++) {
      const value = divisors ? values[row * size + slot] / divisors[slot] : values[row * size + slot];
      if (value > largest) {
        largest = value;
        position = slot;
      }
    }
    positions[row] = position;
  }
  return positions;
}
