// What each target needs of a row, and what the user should know of it.
import { keyError } from '../../base/key-errors';
import type { LoadedTable } from '../../data/types';
import { Frame } from '../../mllib/core';
import { ownColumnsOf } from '../../recipe/own-columns';
import type { Recipe } from '../../recipe/schema';
import type { Label } from '../../tasks/task';
import type { TargetPlan } from '../types';
import { encodeLabel } from './labels';
import { splitKeysOf } from './split';
import type { PartCounts } from './folds';

/** A target with its encoded label, and what a row needs to serve it. */
export interface LabelledTarget extends Label {
  name: string;
  task: string;
  weightCol?: string;
  inputs?: string[];
  needs: string[];
}

export function describeTarget(recipe: Recipe, name: string, table: LoadedTable): LabelledTarget {
  const label = encodeLabel(name, recipe.targets[name], table);
  const weightCol = recipe.targets[name].weightCol ?? recipe.weightCol;
  if (weightCol !== undefined) checkWeights(table, weightCol);
  // Refuses a time column of text before any row is judged by it.
  if (recipe.splitBy?.time !== undefined) splitKeysOf(recipe, table.frame, table.fingerprints);
  const needs = [label.column && name, ...(label.needs ?? []), weightCol, recipe.splitBy?.time].filter(
    (column) => column !== undefined,
  );
  return { ...label, name, weightCol, needs, inputs: ownColumnsOf(recipe, name)?.map((column) => column.name) };
}

export function checkWeights({ frame, positions }: Pick<LoadedTable, 'frame' | 'positions'>, weightCol: string): void {
  const column = frame.column(weightCol);
  if (column.kind !== 'number') throw keyError(['weightCol'], `"${weightCol}" must hold numbers.`);
  const row = column.values.findIndex((weight) => weight < 0 || weight === Infinity);
  if (row < 0) return;
  throw keyError(
    ['weightCol'],
    `a weight must be 0 or more, but "${weightCol}" is ${column.values[row]} in row ${positions[row] + 1}. Drop such rows with filter.`,
  );
}

export function servesTarget(frame: Frame, { needs }: LabelledTarget): (row: number) => boolean {
  const tests = needs.map((name): ((row: number) => boolean) => {
    const column = frame.column(name);
    if (column.kind === 'text') return (row) => column.codes[row] >= 0;
    const { values } = frame.numbers(name);
    return (row) => !Number.isNaN(values[row]);
  });
  return (row) => tests.every((hasValue) => hasValue(row));
}

export const quoted = (names: string[], joiner: string): string => names.map((name) => `"${name}"`).join(` ${joiner} `);

export function notesOn(
  recipe: Recipe,
  { name, task, classes, needs, inputs }: LabelledTarget,
  { folds }: TargetPlan,
  unused: number,
): string[] {
  const stated = recipe.targets[name];
  const isWords = classes?.length === 2 && typeof classes[1].value === 'string';
  return [
    // A task with columns of its own is never a guess.
    stated.task === undefined && !inputs && `"${name}" is taken as a ${task}; task changes that.`,
    isWords &&
      stated.positiveLabel === undefined &&
      `The positive class of "${name}" is "${classes[1].spelling}"; positiveLabel changes that.`,
    unused > 0 &&
      `${unused === 1 ? 'One row is' : `${unused} rows are`} not used for "${name}", for lack of a value in ${quoted(needs, 'or')}.`,
    folds.length < recipe.folds &&
      `Only ${folds.length} of the ${recipe.folds} folds of "${name}" have the rows and classes to judge a model.`,
  ].filter((note) => typeof note === 'string');
}

export function requireTrainingRows({ name, classes }: LabelledTarget, [, ...training]: PartCounts): void {
  const present = [...training[0].keys()].filter((stratum) => training.some((counts) => counts[stratum] > 0));
  if (present.length === 0)
    throw keyError(['targets', name], 'no rows are left to train on. Add rows, or lower testFraction.');
  if (!classes || present.length > 1) return;
  throw keyError(
    ['targets', name],
    `the training rows hold one class only, "${classes[present[0]].spelling}". Add rows of another, or lower testFraction.`,
  );
}
