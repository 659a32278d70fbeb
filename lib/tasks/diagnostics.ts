// What the tasks' diagnostics share.
import { rowsWhere, takeNumbers, type Prediction } from '../mllib/core';
import { correlation } from '../mllib/stat/correlation';
import type { Diagnostics } from './task';

/** Six digits draw as well as seventeen, in a third of the space. */
export const rounded = (value: number): number => Number(value.toPrecision(6));

export const scoredRows = ({ prediction }: Prediction): Int32Array =>
  rowsWhere(prediction.length, (row) => Number.isFinite(prediction[row]));

/** `evidenceOf` says how far an output agrees with the labels beyond chance, in standard errors. */
export function skillOf(
  labels: Float64Array,
  outputs: Float64Array,
  rows: Int32Array,
  evidenceOf: (label: Float64Array, output: Float64Array) => number = correlationEvidence,
): Diagnostics['skill'] {
  if (rows.length < 2) return undefined;
  const [label, output] = [takeNumbers(labels, rows), takeNumbers(outputs, rows)];
  return { isConstant: output.every((value) => value === output[0]), evidence: evidenceOf(label, output) || 0 };
}

function correlationEvidence(label: Float64Array, output: Float64Array): number {
  return correlation(label, output) * Math.sqrt(label.length);
}
