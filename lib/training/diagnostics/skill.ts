// Whether a model has learnt anything, and the warnings to put first where it has not.
import { rowsWhere, takeNumbers } from '../../mllib/core';
import { confusionMatrix, confusionOf } from '../../mllib/evaluation/confusion';
import { slotOf } from '../../mllib/evaluation/tally';
import { correlation } from '../../mllib/stat/correlation';
import type { Scores, Truth } from '../fit/scores';
import { compareMetric } from '../search/ranking';
import type { Diagnostics, ModelOutcome, TargetPlan } from '../types';

/** Noise reaches this about one time in forty. */
const LEAST_EVIDENCE = 2;

export function skillOf({ task, classes = [] }: TargetPlan, truth: Truth, scores: Scores): Diagnostics['skill'] {
  const rows = rowsWhere(scores.prediction.length, (row) => Number.isFinite(scores.prediction[row]));
  if (task === 'clustering' || rows.length < 2) return undefined;
  const ranked = classes.length === 2 && (scores.probability ? slotOf(scores.probability, 1) : scores.score);
  const [label, output] = [truth.label, ranked || scores.prediction].map((values) => takeNumbers(values, rows));
  const evidence =
    classes.length > 2
      ? excessOfHits(label, output, classes.length)
      : correlation(label, output) * Math.sqrt(rows.length);
  return { isConstant: output.every((value) => value === output[0]), evidence: evidence || 0 };
}

function excessOfHits(label: Float64Array, prediction: Float64Array, classCount: number): number {
  const counts = confusionMatrix(confusionOf(label, prediction), classCount);
  const total = (values: number[]): number => values.reduce((sum, value) => sum + value, 0);
  const hits = total(counts.map((row, index) => row[index]));
  const chance =
    total(counts.map((row, index) => total(row) * total(counts.map((other) => other[index])))) / label.length ** 2;
  return (hits - chance * label.length) / Math.sqrt(label.length * chance * (1 - chance));
}

/** `best` and `baseline` are measured on the same rows, which `rows` names, such as "the 250 test rows". */
export function warningsOn(
  { name, metric, classes }: TargetPlan,
  { test, diagnostics = {} }: Pick<ModelOutcome, 'test' | 'diagnostics'>,
  baseline: Record<string, number>,
  rows: string,
): string[] {
  const { skill, confusion } = diagnostics;
  if (!skill) return [];
  const model = `The model of "${name}"`;
  if (skill.isConstant)
    return [`${model} is constant: it gives one answer for all of ${rows}, no better than the baseline.`];
  const absent =
    confusion?.labels.filter((_label, index) => confusion.counts[index].every((count) => count === 0)) ?? [];
  if (classes?.length === 2 && absent.length > 0)
    return [
      `None of ${rows} has "${name}" = "${absent[0]}", so the figures say nothing of how well it is found. Add rows, or raise testFraction.`,
    ];

  const warnings: string[] = [];
  const figures = (): string =>
    `${metric} ${Number(test[metric].toPrecision(4))} against ${Number(baseline[metric].toPrecision(4))} on ${rows}`;
  if (metric in test && metric in baseline) {
    if (compareMetric(metric, test[metric], baseline[metric]) >= 0)
      warnings.push(`${model} is no better than the baseline, which uses no feature: ${figures()}.`);
    else if (skill.evidence < LEAST_EVIDENCE)
      warnings.push(
        `${model} may be no better than the baseline, which uses no feature: ${figures()} could be chance.`,
      );
  }
  const never =
    classes?.length === 2 ? [1, 0].find((index) => confusion?.counts.every((row) => row[index] === 0)) : undefined;
  if (classes && never !== undefined)
    warnings.push(
      `${model} never predicts the ${never ? 'positive' : 'negative'} class, "${classes[never].spelling}", on ${rows}. Rank rows by ${name}_probability instead, or lower the model's threshold.`,
    );
  return warnings;
}
