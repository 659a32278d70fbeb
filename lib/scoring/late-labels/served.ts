// What is kept of a prediction, so that it can be judged when its label comes.
import type { Cells } from '../../data/schema/cells/cells';
import type { Batch } from '../../data/types';
import { denseVectors } from '../../mllib/core';
import type { Outcomes } from '../../mllib/evaluation/tally';
import { taskOf } from '../../tasks';
import type { Scored } from '../scorer';
import type { ScoringSpec, TargetSpec } from '../types';
import { keyAt, lineOf } from './keys';

type Optional = number | null;
export type Served = [
  prediction: number,
  weight: Optional,
  score: Optional,
  lower: Optional,
  upper: Optional,
  ...probabilities: number[],
];
const FIRST_PROBABILITY = 5;

/** The targets that a label can judge, in the order of a line's entries. */
export const judgedTargets = ({ targets }: ScoringSpec): TargetSpec[] =>
  targets.filter((target) => taskOf(target).tally);

/** A line for each scored row that has a key. A row that the recipe's filter leaves out of metrics weighs nothing. */
export function servedLines(spec: ScoringSpec, batch: Batch, scored: Scored, key: readonly Cells[]): string {
  const { frame, passesFilter } = batch;
  const readers = judgedTargets(spec).map((target) => {
    const { prediction, probability, score, interval } = scored.best[spec.targets.indexOf(target)];
    const { weightCol } = target;
    const weights = weightCol && frame.has(weightCol) ? frame.numbers(weightCol).values : undefined;
    return (row: number): Served => [
      prediction[row],
      passesFilter?.[row] === 0 ? 0 : (weights?.[row] ?? 1),
      score?.[row] ?? null,
      interval?.lower[row] ?? null,
      interval?.upper[row] ?? null,
      ...(probability?.values.subarray(row * probability.size, (row + 1) * probability.size) ?? []),
    ];
  });
  if (scored.lists || readers.length === 0) return '';
  let lines = '';
  for (let row = 0; row < frame.rowCount; row++) {
    const text = scored.failures.has(row) ? undefined : keyAt(key, row);
    if (text !== undefined)
      lines += lineOf(
        text,
        readers.map((read) => read(row)),
      );
  }
  return lines;
}

/** Of one or more rows that one model served. */
export function outcomesOf(rows: readonly Served[], labels: readonly number[]): Outcomes {
  const column = (at: number): Float64Array => Float64Array.from(rows, (row) => row[at] ?? NaN);
  const has = (at: number): boolean => rows.some((row) => row[at] !== null);
  const size = rows[0].length - FIRST_PROBABILITY;
  const probability = size > 0 ? denseVectors(rows.length, size) : undefined;
  rows.forEach((row, at) => probability?.values.set(row.slice(FIRST_PROBABILITY) as number[], at * size));
  return {
    label: Float64Array.from(labels),
    prediction: column(0),
    weight: column(1),
    score: has(2) ? column(2) : undefined,
    interval: has(3) ? { lower: column(3), upper: column(4) } : undefined,
    probability,
  };
}
