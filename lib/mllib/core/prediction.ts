import type { VectorColumn } from './columns';
import type { Frame } from './frame';
import { toDense, type DenseVectors } from './vectors';

/** What a model says of some rows, as named columns. */
export interface Prediction {
  /** A number, a class's index or a cluster. */
  readonly prediction: Float64Array;
  readonly probability?: DenseVectors;
  /** What to rank by where a two-class model gives no probability. */
  readonly score?: Float64Array;
  /** The bounds of a prediction interval. */
  readonly interval?: { readonly lower: Float64Array; readonly upper: Float64Array };
  /** What the predictor read. */
  readonly features?: VectorColumn;
}

export interface PredictorColumns {
  featuresCol?: string;
  predictionCol: string;
  probabilityCol?: string;
  rawPredictionCol?: string;
}

/** From the rows that a predictor with these parameters has transformed. */
export function readPrediction(scored: Frame, columns: PredictorColumns): Prediction {
  const { featuresCol, predictionCol, probabilityCol, rawPredictionCol } = columns;
  const dense = (name: string): DenseVectors => toDense(scored.vectors(name).vectors);
  return {
    prediction: scored.numbers(predictionCol).values,
    probability: probabilityCol ? dense(probabilityCol) : undefined,
    score: !probabilityCol && rawPredictionCol ? slotOf(dense(rawPredictionCol), 1) : undefined,
    features: featuresCol ? scored.vectors(featuresCol) : undefined,
  };
}

/** One slot of every row; zeros if the vectors end before it. */
export function slotOf({ rowCount, size, values }: DenseVectors, slot: number): Float64Array {
  const picked = new Float64Array(rowCount);
  if (slot < size) for (let row = 0; row < rowCount; row++) picked[row] = values[row * size + slot];
  return picked;
}
