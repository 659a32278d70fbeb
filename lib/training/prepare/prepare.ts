import { InputError } from '../../base/errors';
import { keyError } from '../../base/key-errors';
import { counted } from '../../base/text';
import type { LoadedTable, SourceFile } from '../../data/types';
import { Frame, numberColumn, rowsWhere, takeCodes, takeNumbers } from '../../mllib/core';
import { ONE_STRATUM, TEST, TRAIN_ONLY } from '../../mllib/tuning/folds';
import { labelColumns } from '../../recipe/check';
import { ownColumnsOf } from '../../recipe/own-columns';
import type { Recipe } from '../../recipe/schema';
import { notesOnUnusedKeys } from '../../recipe/unused-keys';
import { taskOf } from '../../tasks';
import type { Label } from '../../tasks/task';
import { planSearches } from '../search/search-plan';
import type { TargetPlan, TrainingPlan } from '../types';
import { identifyRows } from './copies';
import { chooseFeatures, kindsOf, wantedColumns } from './features';
import { assignFolds, partColumn, usableFolds } from './folds';
import { encodeLabel, usesOf } from './labels';
import { notesOnMarkers } from './markers';
import { chooseTestRows, splitKeysOf, type SplitKeys } from './split';
import { findTrend, trendNote } from './trend';

export interface Prepared {
  frame: Frame;
  plan: TrainingPlan;
  /** The fingerprints of the training rows, ascending. */
  trainedRows: Float64Array;
  /** Where the test rows stand in the input, ascending. */
  testPositions: Int32Array;
}

/** A target with its encoded label, and what a row needs to serve it. */
interface LabelledTarget extends Label {
  name: string;
  task: string;
  weightCol?: string;
  inputs?: string[];
  needs: string[];
}

/** Reads the data, picks the features, encodes the labels, splits the rows and assigns the folds. */
export async function prepare(recipe: Recipe, files: SourceFile[], byteBudget: number): Promise<Prepared> {
  return prepareTable(recipe, await loadTable(recipe, files, byteBudget));
}

export async function loadTable(recipe: Recipe, files: SourceFile[], byteBudget: number): Promise<LoadedTable> {
  // The other steps have no need of DuckDB.
  const { readTable } = await import('../../data/index.js');
  const { read, derive, filter, sample, seed } = recipe;
  const columns = { wanted: wantedColumns(recipe), keepOthers: !recipe.features, labels: labelColumns(recipe) };
  return readTable(files, { read, derive, filter, sample, seed, byteBudget, ...columns, uses: usesOf(recipe) });
}

export function prepareTable(recipe: Recipe, table: LoadedTable): Prepared {
  requireRows(table.rows);
  const { features, leftOut, shape } = chooseFeatures(recipe, table.spec, table.frame);
  const targets = Object.keys(recipe.targets).map((name) => describeTarget(recipe, name, table));
  const notes = [
    ...table.notes,
    ...targets.flatMap((target) => target.notes ?? []),
    ...notesOnUnusedKeys(recipe, features),
  ];
  const needed = new Set([...features, ...wantedColumns(recipe).map(({ name }) => name)]);
  const labels = new Map(targets.flatMap(({ name, column }) => (column ? [[name, column]] : [])));
  const whole = Frame.of(
    table.frame.rowCount,
    [...needed].map((name) => [name, labels.get(name) ?? table.frame.column(name)]),
  );

  const serving = targets.map((target) => servesTarget(whole, target));
  const kept = rowsWhere(whole.rowCount, (row) => serving.some((serves) => serves(row)));
  if (kept.length === 0)
    throw new InputError(
      `No rows are left to train on: none has a value in each of ${quoted(targets[0].needs, 'and')}.`,
    );
  let frame = kept.length < whole.rowCount ? whole.take(kept) : whole;
  const fingerprints = takeNumbers(table.fingerprints, kept);
  const kinds = kindsOf(recipe, whole, features);
  const seen = [...Object.keys(kinds), ...labels.keys()];
  // The labels as they were read, so that `positiveLabel` does not change the split.
  const { identities, copies } = identifyRows(
    kept.length < whole.rowCount ? table.frame.take(kept) : table.frame,
    seen,
    recipe.text,
  );
  const keys = splitKeysOf(recipe, frame, identities);
  const classColumns = targets.flatMap(({ name, classes }) =>
    classes ? [{ count: classes.length, indices: frame.numbers(name).values }] : [],
  );
  const isTest = chooseTestRows(recipe, keys, classColumns);
  if (copies > 0 && !recipe.splitBy)
    notes.push(
      `${counted(copies, 'row')} ${copies === 1 ? 'is a copy' : 'are copies'} of an earlier one. Copies stay on one side of the split and in one fold.`,
    );
  notes.push(...notesOnMarkers(frame, seen), ...notesOnTrends(recipe, frame, features, targets));

  const plans = targets.map((target) => {
    const { plan, parts } = planTarget(recipe, target, frame, keys, isTest);
    frame = frame.with(partColumn(target.name), numberColumn(parts));
    notes.push(
      ...notesOn(recipe, target, plan, whole.rowCount - rowsWhere(parts.length, (row) => parts[row] >= TEST).length),
    );
    return plan;
  });
  const [train, test] = [0, 1].map((side) => rowsWhere(kept.length, (row) => isTest[row] === side));
  const rows = { ...table.rows, kept: kept.length, train: train.length, test: test.length };
  const plan = { table: table.spec, rows, features, kinds, leftOut, notes, shape, targets: plans };
  return {
    frame,
    plan: { ...plan, searches: planSearches(recipe, plan) },
    trainedRows: takeNumbers(fingerprints, train).sort(),
    testPositions: takeCodes(table.positions, takeCodes(kept, test)),
  };
}

function notesOnTrends({ splitBy }: Recipe, frame: Frame, features: string[], targets: LabelledTarget[]): string[] {
  return targets.flatMap(({ name, column, classes }) => {
    const date = column && !splitBy && findTrend(frame, features, frame.numbers(name).values, classes?.length);
    return date ? [trendNote(name, date)] : [];
  });
}

function requireRows({ read, filtered, sampled }: LoadedTable['rows']): void {
  if (read === 0) throw keyError(['data'], 'it holds no rows.');
  if (filtered === 0) throw keyError(['filter'], `no rows are left: none of the ${read} passes it.`);
  if (sampled === 0) throw keyError(['sample'], `no rows are left of the ${filtered}. Raise it.`);
}

function describeTarget(recipe: Recipe, name: string, table: LoadedTable): LabelledTarget {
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

function checkWeights({ frame, positions }: LoadedTable, weightCol: string): void {
  const column = frame.column(weightCol);
  if (column.kind !== 'number') throw keyError(['weightCol'], `"${weightCol}" must hold numbers.`);
  const row = column.values.findIndex((weight) => weight < 0 || weight === Infinity);
  if (row < 0) return;
  throw keyError(
    ['weightCol'],
    `a weight must be 0 or more, but "${weightCol}" is ${column.values[row]} in row ${positions[row] + 1}. Drop such rows with filter.`,
  );
}

function servesTarget(frame: Frame, { needs }: LabelledTarget): (row: number) => boolean {
  const tests = needs.map((name): ((row: number) => boolean) => {
    const column = frame.column(name);
    if (column.kind === 'text') return (row) => column.codes[row] >= 0;
    const { values } = frame.numbers(name);
    return (row) => !Number.isNaN(values[row]);
  });
  return (row) => tests.every((hasValue) => hasValue(row));
}

function planTarget(
  recipe: Recipe,
  target: LabelledTarget,
  frame: Frame,
  keys: SplitKeys,
  isTest: Uint8Array,
): { plan: TargetPlan; parts: Float64Array } {
  const { name, task, metric, classes, weightCol, inputs, top } = target;
  const serves = servesTarget(frame, target);
  const parts = new Float64Array(frame.rowCount).map((_part, row) =>
    !serves(row) ? NaN : isTest[row] ? TEST : TRAIN_ONLY,
  );
  const rows = rowsWhere(frame.rowCount, (row) => parts[row] === TRAIN_ONLY);
  if (rows.length === 0)
    throw keyError(['targets', name], 'no rows are left to train on. Add rows, or lower testFraction.');
  const strata = taskOf(target).strata?.(target, frame) ?? ONE_STRATUM;
  if (classes && rows.every((row) => strata.of(row) === strata.of(rows[0]))) {
    const { spelling } = classes[strata.of(rows[0])];
    throw keyError(
      ['targets', name],
      `the training rows hold one class only, "${spelling}". Add rows of another, or lower testFraction.`,
    );
  }
  assignFolds(recipe, keys, strata, rows, parts);
  const folds = usableFolds(recipe, strata, rows, parts, metric.startsWith('areaUnder') ? 2 : 1);
  return { plan: { name, task, metric, classes, weightCol, inputs, top, trainRows: rows.length, folds }, parts };
}

const quoted = (names: string[], joiner: string): string => names.map((name) => `"${name}"`).join(` ${joiner} `);

function notesOn(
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
