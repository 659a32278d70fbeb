// Encodes a column of many or sparse categories for trees, by each category's mean label.
//
// A tree that splits such categories as sets can fit any noise with them, and tells at most 254 apart. So each category
// becomes a number instead: its mean label, less the mean of all rows, shrunk towards 0 by as much as its rows are few
// and the categories alike (empirical Bayes, with the variances of a one-way analysis). A column whose categories differ
// no more than chance would have it gives 0 throughout. A training row gets the statistic of the other folds' rows, so
// that a tree cannot read the row's own label from it. The common categories also keep an index, since what a category
// does together with another column does not show in its mean.
import { memo } from '../../base/memo';
import { denseVectors, estimatorOf, mixSeed, modelOf, readWeights, type Column, type Frame, type SlotGroup, type StageSpec, type VectorColumn } from '../core';
import { labelCol, seed, weightCol } from '../core/shared-params';
import { sum } from '../linalg/arrays';
import { columnPair, oneColumn } from './column-params';
import { UNKNOWN_LEVEL } from './labels';

const spec = {
  name: 'TargetStatistics',
  summary: "Beyond Spark: turns a StringIndexer's indices into shrunk mean labels, out of fold for the training rows.",
  params: { ...oneColumn, labelCol, weightCol, seed },
} satisfies StageSpec;

/** A tree keeps a category in one byte, beside the level for all the others. */
const MOST_LEVELS = 254;
/** So few categories cannot fit much noise, however small they are. */
const FEW_LEVELS = 12;
/** The rows that make a category common. */
const COMMON_ROWS = 50;
/** A column is sparse if more of its filled rows than this are in categories that are not common. */
const SPARSE_SHARE = 0.1;
const FOLDS = 10;
/** Up to this many classes have a statistic each. More share one for each bit of their index. */
const MOST_CLASSES = 8;
/** By how many standard errors the categories must differ more than chance would have it. */
const LEAST_EVIDENCE = 1.5;

interface State {
  /** For each output, by level. The last level is that of empty cells. */
  readonly statistics: readonly Float64Array[];
  /** The levels that keep an index, in its order. */
  readonly common: readonly number[];
}

/** Whether a tree is better served by target statistics than by the sets of a column's categories. */
export function hasSparseCategories(column: Column): boolean {
  const counts = rowsByCategory(column);
  const rare = counts.filter((rows) => rows < COMMON_ROWS);
  return counts.length > MOST_LEVELS || (counts.length > FEW_LEVELS && sum(rare) > SPARSE_SHARE * sum(counts));
}

function rowsByCategory(column: Column): number[] {
  if (column.kind === 'text') {
    const rows = new Int32Array(column.dictionary.length);
    for (let row = 0; row < column.codes.length; row++) if (column.codes[row] >= 0) rows[column.codes[row]]++;
    return [...rows.filter((count) => count > 0)];
  }
  const rows = new Map<number, number>();
  if (column.kind === 'number')
    for (const value of column.values) if (!Number.isNaN(value)) rows.set(value, (rows.get(value) ?? 0) + 1);
  return [...rows.values()];
}

/** The training rows. Their weights have a mean of 1. */
interface Rows {
  readonly indices: Float64Array;
  readonly weights: Float64Array;
  readonly folds: Uint8Array;
  readonly levelCount: number;
}

export class TargetStatistics extends estimatorOf(spec) {
  fitFrame(frame: Frame): TargetStatisticsModel {
    const { values: indices, levels = [] } = frame.numbers(columnPair(this).input);
    const label = frame.numbers(this.params.labelCol);
    const given = readWeights(frame, this.params.weightCol) ?? new Float64Array(frame.rowCount).fill(1);
    const meanWeight = sum(given) / given.length;
    const rows: Rows = {
      indices,
      weights: given.map((weight) => weight / meanWeight),
      folds: new Uint8Array(frame.rowCount).map((_fold, row) => mixSeed(this.params.seed, row) % FOLDS),
      levelCount: levels.length,
    };
    const fitted = targetsOf(label.values, label.levels?.length).map((targets) => fitStatistic(rows, targets));
    const state = { statistics: fitted.map(({ byLevel }) => byLevel), common: commonLevels(rows) };
    outOfFold(state).set(
      label.values,
      fitted.map(({ byRow }) => byRow),
    );
    return new TargetStatisticsModel(this.params, state);
  }
}

/** The statistics of the training rows, for as long as their labels live. They are not saved. */
function outOfFold(state: State): WeakMap<Float64Array, Float64Array[]> {
  return memo(state, 'out of fold', () => new WeakMap<Float64Array, Float64Array[]>());
}

export class TargetStatisticsModel extends modelOf<typeof spec, State>(spec, 'TargetStatisticsModel') {
  /** The very rows that it was fitted on, which it knows by their column of labels, get their out-of-fold values. */
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { values: indices, levels = [], source = input } = frame.numbers(input);
    const { statistics, common } = this.state;
    const label = frame.has(this.params.labelCol) ? frame.column(this.params.labelCol) : undefined;
    const own = label?.kind === 'number' ? outOfFold(this.state).get(label.values) : undefined;
    const groups = statistics.map((_byLevel, at): SlotGroup => {
      return { name: `${input}_targetMean${statistics.length > 1 ? at : ''}`, size: 1, source };
    });
    const columns = own ?? statistics.map((byLevel) => indices.map((level) => byLevel[level] ?? 0));
    if (common.length === 0) return frame.with(output, sideBySide(columns, groups));

    const indexOf = new Map(common.map((level, index) => [level, index]));
    const index = indices.map((level) => indexOf.get(level) ?? (Number.isNaN(level) ? NaN : common.length));
    const named = { name: input, size: 1, source, levels: [...common.map((level) => levels[level]), UNKNOWN_LEVEL] };
    return frame.with(output, sideBySide([...columns, index], [...groups, named]));
  }
}

function sideBySide(columns: readonly Float64Array[], groups: SlotGroup[]): VectorColumn {
  const vectors = denseVectors(columns[0].length, columns.length);
  columns.forEach((values, slot) => {
    for (let row = 0; row < values.length; row++) vectors.values[row * columns.length + slot] = values[row];
  });
  return { kind: 'vector', vectors, groups };
}

/** The numbers to take the means of. */
function targetsOf(labels: Float64Array, classCount: number = 0): Float64Array[] {
  if (classCount <= 2) return [labels];
  if (classCount <= MOST_CLASSES)
    return Array.from({ length: classCount }, (_, index) => labels.map((label) => Number(label === index)));
  return Array.from({ length: Math.ceil(Math.log2(classCount)) }, (_, bit) =>
    labels.map((label) => (label >> bit) & 1),
  );
}

function commonLevels({ indices, levelCount }: Rows): number[] {
  const counts = new Int32Array(levelCount);
  for (let row = 0; row < indices.length; row++) counts[indices[row]]++;
  return [...counts.keys()]
    .filter((level) => counts[level] >= COMMON_ROWS)
    .sort((left, right) => counts[right] - counts[left])
    .slice(0, MOST_LEVELS);
}

function fitStatistic(rows: Rows, targets: Float64Array): { byLevel: Float64Array; byRow: Float64Array } {
  const { indices, weights, folds, levelCount } = rows;
  const mean = targets.reduce((total, target, row) => total + weights[row] * target, 0) / targets.length;
  const [sums, totals] = [new Float64Array(levelCount), new Float64Array(levelCount)];
  const [foldSums, foldTotals] = [new Float64Array(levelCount * FOLDS), new Float64Array(levelCount * FOLDS)];
  let squares = 0;
  for (let row = 0; row < targets.length; row++) {
    const [level, deviation] = [indices[row], targets[row] - mean];
    sums[level] += weights[row] * deviation;
    totals[level] += weights[row];
    foldSums[level * FOLDS + folds[row]] += weights[row] * deviation;
    foldTotals[level * FOLDS + folds[row]] += weights[row];
    squares += weights[row] * deviation ** 2;
  }
  const smoothing = smoothingOf(sums, totals, squares, targets.length);
  const shrunk = (total: number, weight: number): number =>
    weight > 1e-9 && smoothing < Infinity ? total / (weight + smoothing) : 0;
  return {
    byLevel: sums.map((total, level) => shrunk(total, totals[level])),
    byRow: indices.map((level, row) => {
      const own = level * FOLDS + folds[row];
      return shrunk(sums[level] - foldSums[own], totals[level] - foldTotals[own]);
    }),
  };
}

/** The variance within the categories over that between them: as many rows as the overall mean counts for. */
function smoothingOf(sums: Float64Array, totals: Float64Array, squares: number, rowCount: number): number {
  const levels = totals.filter((total) => total > 0).length;
  if (levels < 2 || rowCount <= levels) return Infinity;
  const explained = sums.reduce((all, total, level) => (totals[level] > 0 ? all + total ** 2 / totals[level] : all), 0);
  const [between, within] = [explained / (levels - 1), Math.max(0, squares - explained) / (rowCount - levels)];
  // The standard error of their ratio where the categories mean nothing.
  const error = Math.sqrt(2 / (levels - 1) + 2 / (rowCount - levels));
  if (between <= within * (1 + LEAST_EVIDENCE * error)) return Infinity;
  const typicalRows = (rowCount - sum(totals.map((total) => total ** 2)) / rowCount) / (levels - 1);
  return (within * typicalRows) / (between - within);
}
