// A trial's out-of-fold predictions, in a form small enough to store with its result.
import { denseVectors, evenSample, largestOfEachRow, rowsWhere, type Prediction } from '../../mllib/core';
import type { KeptPredictions, TargetPlan } from '../types';

/** Of one fold. They settle a few weights well enough. */
const MOST_VALUES = 40_000;

/** Which of a fold's validation rows are kept, by position. */
export function keptPositions({ classes }: TargetPlan, rowCount: number): Int32Array {
  return evenSample(
    rowsWhere(rowCount, () => true),
    Math.ceil(MOST_VALUES / (classes?.length ?? 1)),
  );
}

export function keepPredictions(target: TargetPlan, { prediction, probability }: Prediction): KeptPredictions {
  const { size, values } = probability ?? { size: 1, values: prediction };
  const origin = probability ? 0 : (prediction.find(Number.isFinite) ?? 0);
  const positions = keptPositions(target, prediction.length);
  const kept = new Float32Array(positions.length * size);
  positions.forEach((row, at) => {
    for (let slot = 0; slot < size; slot++) kept[at * size + slot] = values[row * size + slot] - origin;
  });
  return { size, origin, base64: Buffer.from(kept.buffer).toString('base64') };
}

export function readPredictions({ size, origin, base64 }: KeptPredictions): Prediction {
  const kept = new Float32Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer);
  const values = new Float64Array(kept).map((value) => value + origin);
  if (size === 1) return { prediction: values };
  const probability = denseVectors(values.length / size, size, values);
  return { prediction: largestOfEachRow(probability), probability };
}
