// A target's column as its estimators need it: numbers for a regression, class indices for a classification.
import { suggest } from '../base/errors';
import { keyError } from '../base/key-errors';
import { CategoryMatcher } from '../data/schema/cells/categories';
import { matchNames } from '../data/schema/names';
import type { ClassLabel, LoadedTable, TableRequest } from '../data/types';
import { numberColumn, type NumberColumn, type TextColumn } from '../mllib/core';
import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import { impliedTask } from '../recipe/metrics';
import type { Recipe, TargetRecipe } from '../recipe/schema';
import type { Task } from '../scoring/types';
import { tidyLabels } from './tidy-labels';

const MOST_CLASSES = 1000;

export interface Label {
  task: Task;
  metric: string;
  classes?: ClassLabel[];
  /** NaN where a row has no label. A clustering has no such column. */
  column?: NumberColumn;
  notes?: string[];
}

/** What the recipe says its labels and other columns hold, for the reader. */
export function usesOf({ targets, categorical, text, splitBy }: Recipe): TableRequest['uses'] {
  const labels = (task: Task): string[] => Object.keys(targets).filter((name) => impliedTask(targets[name]) === task);
  const groups = splitBy?.group === undefined ? [] : [splitBy.group];
  return new Map([
    ...[...categorical, ...groups, ...labels('classification')].map((name) => [name, 'categories'] as const),
    ...text.map((name) => [name, 'words'] as const),
    ...labels('regression').map((name) => [name, 'numbers'] as const),
  ]);
}

export function encodeLabel(name: string, target: TargetRecipe, { frame, spellings, spec }: LoadedTable): Label {
  const implied = impliedTask(target);
  if (implied === 'clustering') return { task: implied, metric: target.metric ?? METRIC_NAMES.clustering[0] };
  const read = frame.column(name);
  const isDeclared = matchNames(Object.keys(spec.read.types ?? {}), [name]).includes(0);
  const { column, notes } =
    read.kind === 'text' && !isDeclared
      ? tidyLabels(name, read, target.positiveLabel?.toString())
      : { column: read, notes: [] };
  if (
    column.kind !== 'text' &&
    (column.kind !== 'number' || !['integer', 'boolean', undefined].includes(column.origin))
  ) {
    throw keyError(
      ['targets', name],
      'a label must be text, a number or a boolean. Make one from this column with derive.',
    );
  }
  const values = distinctValues(column);
  if (values.length === 0)
    throw keyError(['targets', name], 'this column is empty in every row, so no rows are left to train on.');
  const task = implied ?? (column.kind === 'text' || values.length <= 2 ? 'classification' : 'regression');
  if (task === 'regression')
    return { task, metric: target.metric ?? METRIC_NAMES.regression[0], column: regressionLabel(name, column, values) };

  const spelt = new Map(Object.hasOwn(spellings, name) ? Object.entries(spellings[name]) : []);
  const isBoolean = column.kind === 'number' && column.origin === 'boolean';
  const labelOf = (cell: string | number): ClassLabel => {
    const value = isBoolean ? cell === 1 : cell;
    return { value, spelling: spelt.get(String(cell)) ?? String(value) };
  };
  checkClassCount(name, values.map(labelOf));
  const metric = classificationMetric(name, target, values.length);
  if (positiveIndex(name, target, values.map(labelOf)) === 0) values.reverse();
  const classes = values.map(labelOf);
  const levels = classes.map(({ spelling }) => spelling);
  return { task, metric, classes, column: numberColumn(classIndices(column, values), { levels }), notes };
}

/** In ascending order. Of numbers, no more than it takes to tell that there are too many. */
function distinctValues(column: NumberColumn | TextColumn): (string | number)[] {
  if (column.kind === 'text') {
    const texts = [...new Set(column.codes)].filter((code) => code >= 0).map((code) => column.dictionary[code]);
    const order = (left: string, right: string): number => Number(left > right) - Number(left < right);
    return texts.sort((left, right) => order(left.toLowerCase(), right.toLowerCase()) || order(left, right));
  }
  const seen = new Set<number>();
  for (let row = 0; row < column.values.length && seen.size <= MOST_CLASSES; row++) {
    if (Number.isFinite(column.values[row])) seen.add(column.values[row]);
  }
  return [...seen].sort((left, right) => left - right);
}

function regressionLabel(name: string, column: NumberColumn | TextColumn, values: (string | number)[]): NumberColumn {
  if (column.kind === 'number')
    return numberColumn(column.values.map((value) => (Number.isFinite(value) ? value : NaN)));
  const word = String(values.find((value) => Number.isNaN(Number(value))) ?? values[0]).slice(0, 80);
  throw keyError(
    ['targets', name, 'task'],
    `a regression needs numbers, but this column holds text such as "${word}". Use classification, or list that text under read.nullValues.`,
  );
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

function classificationMetric(name: string, { metric }: TargetRecipe, classCount: number): string {
  const metrics: readonly string[] = classCount === 2 ? METRIC_NAMES.binary : METRIC_NAMES.multiclass;
  if (metric === undefined || classCount === 2 || metrics.includes(metric)) return metric ?? metrics[0];
  throw keyError(
    ['targets', name, 'metric'],
    `${metric} needs two classes, and there are ${classCount}. Choose from ${metrics.join(', ')}.`,
  );
}

function positiveIndex(name: string, { positiveLabel }: TargetRecipe, classes: ClassLabel[]): number | undefined {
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
