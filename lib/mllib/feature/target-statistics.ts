// Encodes a column of many or sparse categories for trees, by each category's mean label.
//
// A tree that splits such categories as sets can fit any noise with them, and tells at most 254 apart. So each category
// becomes a number instead: its mean label, less the mean of all rows, shrunk towards 0 by as much as its rows are few
// and the categories alike (empirical Bayes, with the variances of a one-way analysis). A column whose categories differ
// no more than chance would have it gives 0 throughout. A training row gets the statistic of the other folds' rows, so
// that a tree cannot read the row's own label from it. The common categories also keep an index, since what a category
// does together with another column does not show in its mean.
import {
  denseVectors,
  estimatorOf,
  mixSeed,
  modelOf,
  readWeights,
  wholeRows,
  type Fitted,
  type Frame,
  type ParamMap,
  type Rows,
  type SlotGroup,
  type StageSpec,
  type VectorColumn,
} from '../core';
import { labelCol, seed, weightCol } from '../core/shared-params';
import { sum } from '../linalg/arrays';
import { columnPair, oneColumn } from './column-params';
import { UNKNOWN_LEVEL } from './labels';
import { countCategories } from './string-indexer';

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
export function hasSparseCategories(rows: Rows, name: string): boolean {
  const counts = [...countCategories(rows, name).values()].filter((count) => count > 0);
  const rare = counts.filter((count) => count < COMMON_ROWS);
  return counts.length > MOST_LEVELS || (counts.length > FEW_LEVELS && sum(rare) > SPARSE_SHARE * sum(counts));
}

/** By level and fold: the rows' weights, and for each output their weighted targets. */
interface Sums {
  counts: Float64Array;
  totals: Float64Array;
  outputs: { sums: Float64Array; squares: number }[];
}

const cellOf = (level: number, seed: number, row: number): number => level * FOLDS + (mixSeed(seed, row) % FOLDS);

export class TargetStatistics extends estimatorOf(spec) {
  fitFrame(frame: Frame): TargetStatisticsModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): TargetStatisticsModel {
    const { input } = columnPair(this);
    const { labelCol, weightCol, seed } = this.params;
    const levelCount = rows.head.numbers(input).levels?.length ?? 0;
    const rowCount = rows.count();
    // Measuring from one of the labels keeps the digits of large ones.
    const label = rows.head.numbers(labelCol);
    const origin = label.levels ? 0 : label.values[0];
    const { counts, totals, outputs } = rows.sum<Sums>(`statistics ${JSON.stringify(this.params)}`, {
      accumulate(frame, firstRow) {
        const [indices, weights] = [frame.numbers(input).values, readWeights(frame, weightCol)];
        const targets = targetsOf(frame.numbers(labelCol).values, label.levels?.length);
        const cells = (): Float64Array => new Float64Array(levelCount * FOLDS);
        const own = {
          counts: new Float64Array(levelCount),
          totals: cells(),
          outputs: targets.map(() => ({ sums: cells(), squares: 0 })),
        };
        for (let row = 0; row < frame.rowCount; row++) {
          const [cell, weight] = [cellOf(indices[row], seed, firstRow + row), weights?.[row] ?? 1];
          own.counts[indices[row]]++;
          own.totals[cell] += weight;
          for (let output = 0; output < targets.length; output++) {
            own.outputs[output].sums[cell] += weight * (targets[output][row] - origin);
            own.outputs[output].squares += weight * (targets[output][row] - origin) ** 2;
          }
        }
        return own;
      },
    });
    const fitted = outputs.map((output) => fitStatistic(totals, output, rowCount));
    const state = { statistics: fitted.map(({ byLevel }) => byLevel), common: commonLevels(counts) };
    outOfFold.set(
      state,
      fitted.map(({ byCell }) => byCell),
    );
    return new TargetStatisticsModel(this.params, state);
  }

  override fitTransform(frame: Frame, paramMaps?: readonly ParamMap[]): Fitted[] {
    return super
      .fitTransform(frame, paramMaps)
      .map(({ model }) => ({ model, output: () => (model as TargetStatisticsModel).transformTraining(frame, 0) }));
  }
}

/** For each output, by level and fold: the statistic of the other folds. It is not saved. */
const outOfFold = new WeakMap<State, Float64Array[]>();

export class TargetStatisticsModel extends modelOf<typeof spec, State>(spec, 'TargetStatisticsModel') {
  transformFrame(frame: Frame): Frame {
    return this.encode(frame, (indices) =>
      this.state.statistics.map((byLevel) => indices.map((level) => byLevel[level] ?? 0)),
    );
  }

  /** For the rows that it was fitted on, from `firstRow` on. */
  transformTraining(frame: Frame, firstRow: number): Frame {
    const { seed } = this.params;
    return this.encode(frame, (indices) =>
      (outOfFold.get(this.state) ?? []).map((byCell) =>
        indices.map((level, row) => byCell[cellOf(level, seed, firstRow + row)] ?? 0),
      ),
    );
  }

  private encode(frame: Frame, statisticsOf: (indices: Float64Array) => Float64Array[]): Frame {
    const { input, output } = columnPair(this);
    const { values: indices, levels = [], source = input } = frame.numbers(input);
    const { statistics, common } = this.state;
    const groups = statistics.map((_byLevel, at): SlotGroup => {
      return { name: `${input}_targetMean${statistics.length > 1 ? at : ''}`, size: 1, source };
    });
    const columns = statisticsOf(indices);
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

function commonLevels(counts: Float64Array): number[] {
  return [...counts.keys()]
    .filter((level) => counts[level] >= COMMON_ROWS)
    .sort((left, right) => counts[right] - counts[left])
    .slice(0, MOST_LEVELS);
}

function fitStatistic(
  weights: Float64Array,
  raw: Sums['outputs'][number],
  rowCount: number,
): Record<'byLevel' | 'byCell', Float64Array> {
  // From here on the weights have a mean of 1, and the targets of 0.
  const [meanWeight, mean] = [sum(weights) / rowCount, sum(raw.sums) / sum(weights)];
  const cellTotals = weights.map((weight) => weight / meanWeight);
  const cellSums = raw.sums.map((total, cell) => total / meanWeight - mean * cellTotals[cell]);
  const byLevel = (cells: Float64Array): Float64Array =>
    new Float64Array(cells.length / FOLDS).map((_sum, level) =>
      sum(cells.subarray(level * FOLDS, (level + 1) * FOLDS)),
    );
  const [sums, totals] = [byLevel(cellSums), byLevel(cellTotals)];
  const smoothing = smoothingOf(sums, totals, raw.squares / meanWeight - rowCount * mean ** 2, rowCount);
  const shrunk = (total: number, weight: number): number =>
    weight > 1e-9 && smoothing < Infinity ? total / (weight + smoothing) : 0;
  return {
    byLevel: sums.map((total, level) => shrunk(total, totals[level])),
    byCell: cellSums.map((own, cell) =>
      shrunk(sums[Math.floor(cell / FOLDS)] - own, totals[Math.floor(cell / FOLDS)] - cellTotals[cell]),
    ),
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
