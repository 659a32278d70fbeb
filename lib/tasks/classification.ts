import { suggest } from '../base/errors';
import { keyError } from '../base/key-errors';
import { CategoryMatcher } from '../data/schema/cells/categories';
import type { ClassLabel, LoadedTable } from '../data/types';
import { denseVectors, numberColumn, slotOf, type NumberColumn, type Prediction, type TextColumn } from '../mllib/core';
import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import { metricOf, tally, type TallyTask } from '../mllib/evaluation/tally';
import { describeClasses } from './classification-diagnostics';
import { MOST_CLASSES, readLabelColumn } from './labels';
import { MODEL_FAMILIES } from './model-families';
import { columnsOf } from './prediction';
import type { Label, Output, Target, TargetKeys, Task } from './task';

const kindOf = ({ classes }: Target): TallyTask => (classes?.length === 2 ? 'binary' : 'multiclass');

export const classification: Task = {
  name: 'classification',
  metrics: [...new Set([...METRIC_NAMES.binary, ...METRIC_NAMES.multiclass])],
  labelUse: 'categories',
  encodeLabel,
  strata({ name, classes = [] }, frame) {
    const indices = frame.numbers(name).values;
    return { count: classes.length, of: (row) => indices[row] };
  },
  defaultSearch: () => ({ families: MODEL_FAMILIES }),
  metric: (target, outcomes) => metricOf(kindOf(target), target.metric, outcomes),
  tally: (target, outcomes) => tally(kindOf(target), outcomes),
  baseline({ classes = [] }, { label, weight }, rowCount) {
    const totalWeight = weight?.reduce((sum, each) => sum + each, 0) ?? label.length;
    const shares = classes.map(() => 0);
    label.forEach((index, row) => (shares[index] += (weight?.[row] ?? 1) / totalWeight));
    const probability = denseVectors(rowCount, shares.length);
    for (let at = 0; at < probability.values.length; at++) probability.values[at] = shares[at % shares.length];
    return { prediction: new Float64Array(rowCount).fill(shares.indexOf(Math.max(...shares))), probability };
  },
  describe: describeClasses,
  outputs(prefix, { classes = [] }, model) {
    const label: Output = {
      column: { name: `${prefix}_prediction`, type: 'label', classes },
      read: ({ prediction }) => prediction,
    };
    if (!columnsOf(model).probabilityCol) return [label];
    return [label, { column: { name: `${prefix}_probability`, type: 'number' }, read: reportedProbability }];
  },
  driftKind: ({ probability }) => (probability?.size === 2 ? 'numbers' : 'categories'),
};

/** That of the positive class when there are two, else that of the predicted one. */
export function reportedProbability({ prediction, probability }: Prediction): Float64Array {
  if (!probability) throw new TypeError('This model gives no probabilities.');
  if (probability.size === 2) return slotOf(probability, 1);
  return prediction.map((predicted, row) => probability.values[row * probability.size + predicted]);
}

function encodeLabel(name: string, keys: TargetKeys, table: LoadedTable): Label {
  const { column, values, notes } = readLabelColumn(name, keys, table);
  const { spellings } = table;
  const spelt = new Map(Object.hasOwn(spellings, name) ? Object.entries(spellings[name]) : []);
  const isBoolean = column.kind === 'number' && column.origin === 'boolean';
  const labelOf = (cell: string | number): ClassLabel => {
    const value = isBoolean ? cell === 1 : cell;
    return { value, spelling: spelt.get(String(cell)) ?? String(value) };
  };
  checkClassCount(name, values.map(labelOf));
  const metric = classificationMetric(name, keys, values.length);
  if (positiveIndex(name, keys, values.map(labelOf)) === 0) values.reverse();
  const classes = values.map(labelOf);
  const levels = classes.map(({ spelling }) => spelling);
  return { metric, classes, column: numberColumn(classIndices(column, values), { levels }), notes };
}

function checkClassCount(name: string, classes: ClassLabel[]): void {
  if (classes.length === 1) {
    throw keyError(
      ['targets', name],
      `every row has the label "${classes[0].spelling}": one class only, and a classification needs two. Check the data and filter.`,
    );
  }
  if (classes.length > MOST_CLASSES) {
    throw keyError(
      ['targets', name, 'task'],
      `this column has more than the limit of ${MOST_CLASSES} classes. Use regression, or group them with derive.`,
    );
  }
}

function classificationMetric(name: string, { metric }: TargetKeys, classCount: number): string {
  const metrics: readonly string[] = classCount === 2 ? METRIC_NAMES.binary : METRIC_NAMES.multiclass;
  if (metric === undefined || classCount === 2 || metrics.includes(metric)) return metric ?? metrics[0];
  throw keyError(
    ['targets', name, 'metric'],
    `${metric} needs two classes, and there are ${classCount}. Choose from ${metrics.join(', ')}.`,
  );
}

function positiveIndex(name: string, { positiveLabel }: TargetKeys, classes: ClassLabel[]): number | undefined {
  if (positiveLabel === undefined) return undefined;
  const path = ['targets', name, 'positiveLabel'];
  if (classes.length > 2)
    throw keyError(
      path,
      `it needs two classes, and there are ${classes.length}. Leave it out, or derive a label of two.`,
    );
  const sought = String(positiveLabel);
  const loosely = new CategoryMatcher([...classes.map(({ spelling }) => spelling), '']).find(sought);
  const tests = [
    ({ value, spelling }: ClassLabel) => sought === spelling || sought === String(value),
    ({ spelling }: ClassLabel) => sought.toLowerCase() === spelling.toLowerCase(),
    // YAML has already turned a label such as +1 or 1.0 into a number.
    ({ value }: ClassLabel) => typeof positiveLabel !== 'string' && Number(positiveLabel) === Number(value),
    ({ spelling }: ClassLabel) => loosely.length === 1 && loosely[0] === spelling,
  ];
  const index = tests.map((test) => classes.findIndex(test)).find((position) => position >= 0);
  if (index !== undefined) return index;
  throw keyError(
    path,
    `no row has the label "${sought}". ${suggest(
      sought,
      classes.map(({ spelling }) => spelling),
    )}`,
  );
}

function classIndices(column: NumberColumn | TextColumn, values: (string | number)[]): Float64Array {
  const indexOf = new Map(values.map((value, index) => [value, index]));
  if (column.kind === 'number') return column.values.map((value) => indexOf.get(value) ?? NaN);
  const byCode = column.dictionary.map((text) => indexOf.get(text) ?? NaN);
  return new Float64Array(column.codes).map((code) => (code < 0 ? NaN : byCode[code]));
}
