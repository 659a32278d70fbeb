import { keyError } from '../base/key-errors';
import { evenSample, numberColumn, rowsWhere, takeNumbers, type NumberColumn } from '../mllib/core';
import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import { metricOf, tally } from '../mllib/evaluation/tally';
import { numberMoments } from '../mllib/stat/moments';
import { rounded, scoredRows, skillOf } from './diagnostics';
import { readLabelColumn, type LabelColumn } from './labels';
import { MODEL_FAMILIES } from './model-families';
import { intervalOf } from './prediction';
import type { Diagnostics, Output, Task } from './task';

const SAMPLE_ROWS = 400;
const BOUNDS = ['lower', 'upper'] as const;

export const regression: Task = {
  name: 'regression',
  metrics: METRIC_NAMES.regression,
  labelUse: 'numbers',
  encodeLabel: (name, keys, table) => ({
    metric: keys.metric ?? METRIC_NAMES.regression[0],
    column: regressionLabel(name, readLabelColumn(name, keys, table)),
  }),
  defaultSearch: () => ({ families: MODEL_FAMILIES }),
  metric: ({ metric }, outcomes) => metricOf('regression', metric, outcomes),
  tally: (_target, outcomes) => tally('regression', outcomes),
  baseline(_target, { label, weight }, rowCount) {
    const totalWeight = weight?.reduce((sum, each) => sum + each, 0) ?? label.length;
    const mean = label.reduce((sum, value, row) => sum + value * (weight?.[row] ?? 1), 0) / totalWeight;
    return { prediction: new Float64Array(rowCount).fill(mean) };
  },
  describe(_target, outcomes) {
    const { label, prediction } = outcomes;
    const rows = scoredRows(outcomes);
    if (rows.length === 0) return {};
    return {
      fit: describeFit(takeNumbers(label, rows), takeNumbers(prediction, rows)),
      skill: skillOf(label, prediction, rows),
    };
  },
  outputs: (prefix, _target, model) => [
    { column: { name: `${prefix}_prediction`, type: 'number' }, read: ({ prediction }) => prediction },
    ...(intervalOf(model) ? BOUNDS : []).map((bound): Output => ({
      column: { name: `${prefix}_${bound}`, type: 'number' },
      read: ({ interval, prediction }) => interval?.[bound] ?? prediction.map(() => NaN),
    })),
  ],
  driftKind: () => 'numbers',
};

function regressionLabel(name: string, { column, values }: LabelColumn): NumberColumn {
  if (column.kind === 'number')
    return numberColumn(column.values.map((value) => (Number.isFinite(value) ? value : NaN)));
  const word = String(values.find((value) => Number.isNaN(Number(value))) ?? values[0]).slice(0, 80);
  throw keyError(
    ['targets', name, 'task'],
    `a regression needs numbers, but this column holds text such as "${word}". Use classification, or list that text under read.nullValues.`,
  );
}

function describeFit(actual: Float64Array, predicted: Float64Array): Diagnostics['fit'] {
  const [x, y] = [numberMoments(actual), numberMoments(predicted)];
  const covariance =
    actual.reduce((sum, value, row) => sum + (value - x.mean[0]) * (predicted[row] - y.mean[0]), 0) / actual.length;
  const slope = x.populationVariance[0] > 0 ? covariance / x.populationVariance[0] : 0;
  const sample = evenSample(
    rowsWhere(actual.length, () => true),
    SAMPLE_ROWS,
  );
  const sampled = (values: Float64Array): number[] => Array.from(sample, (row) => rounded(values[row]));
  return { actual: sampled(actual), predicted: sampled(predicted), slope, intercept: y.mean[0] - slope * x.mean[0] };
}
