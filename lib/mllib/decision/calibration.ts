// Turns a classifier's scores into probabilities that hold.
//
// The probabilities are softmax(slope * z + intercepts), where z is a class's margin or ln(probability + floor). With
// two classes that is Platt's scaling, and with more it is temperature scaling with an intercept for each class.
// Where two classes have the rows to show that a sigmoid is the wrong shape, an isotonic curve follows it.
import { z } from 'zod';
import {
  denseVectors,
  largestOfEachRow,
  modelOf,
  numberColumn,
  toDense,
  vectorColumn,
  type DenseVectors,
  type Frame,
  type StageSpec,
} from '../core';
import { predictionCol, probabilityCol } from '../core/shared-params';
import { firstAtLeast } from '../tree/tree';

const spec = {
  name: 'CalibrationModel',
  summary: 'Follows a classifier, and turns its scores into calibrated probabilities.',
  params: {
    inputCol: z.string().default('rawPrediction').describe("The column of the classes' probabilities or margins."),
    probabilityCol,
    predictionCol,
  },
} satisfies StageSpec;

export interface Calibration {
  /** Added to probabilities before their logarithm is taken. Absent where the scores are margins. */
  readonly floor?: number;
  readonly slope: number;
  readonly intercepts: number[];
  /** The corners of a rising line from (0, 0) to (1, 1), which maps the second of two probabilities. */
  readonly curve?: { readonly x: number[]; readonly y: number[] };
}

export class CalibrationModel extends modelOf<typeof spec, Calibration>(spec, spec.name) {
  transformFrame(frame: Frame): Frame {
    const { inputCol, probabilityCol, predictionCol } = this.params;
    const probability = calibrated(this.state, toDense(frame.vectors(inputCol).vectors));
    return frame
      .with(probabilityCol, vectorColumn(probability, probabilityCol))
      .with(predictionCol, numberColumn(largestOfEachRow(probability)));
  }
}

export function marginsOf(scores: DenseVectors, floor: number | undefined): DenseVectors {
  return floor === undefined ? scores : { ...scores, values: scores.values.map((score) => Math.log(score + floor)) };
}

export function calibrated({ floor, slope, intercepts, curve }: Calibration, scores: DenseVectors): DenseVectors {
  const { rowCount, size, values: margins } = marginsOf(scores, floor);
  const values = new Float64Array(margins.length);
  for (let start = 0; start < values.length; start += size) {
    let [largest, total] = [-Infinity, 0];
    for (let slot = 0; slot < size; slot++)
      largest = Math.max(largest, (values[start + slot] = slope * margins[start + slot] + intercepts[slot]));
    for (let at = start; at < start + size; at++) total += values[at] = Math.exp(values[at] - largest);
    for (let at = start; at < start + size; at++) values[at] /= total;
    if (!curve) continue;
    const { x, y } = curve;
    const end = firstAtLeast(x, values[start + 1], 1, x.length - 1);
    values[start + 1] = y[end - 1] + ((y[end] - y[end - 1]) * (values[start + 1] - x[end - 1])) / (x[end] - x[end - 1]);
    values[start] = 1 - values[start + 1];
  }
  return denseVectors(rowCount, size, values);
}
