// A target's column, checked and tidied, for the tasks that have one.
import { keyError } from '../base/key-errors';
import { matchNames } from '../data/schema/names';
import type { LoadedTable } from '../data/types';
import type { NumberColumn, TextColumn } from '../mllib/core';
import type { TargetKeys } from './task';
import { tidyLabels } from './tidy-labels';

export const MOST_CLASSES = 1000;

export interface LabelColumn {
  column: NumberColumn | TextColumn;
  values: (string | number)[];
  notes: string[];
}

export function readLabelColumn(name: string, target: TargetKeys, { frame, spec }: LoadedTable): LabelColumn {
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
  return { column, values, notes };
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
