// Replaces each feature value by the number of its bin, which is all that growing a tree looks at.
import { memo } from '../../../base/memo';
import {
  samplePositions,
  takeColumn,
  takeNumbers,
  toDense,
  toSparse,
  type DenseVectors,
  type SparseVectors,
  type VectorColumn,
  type Vectors,
} from '../../core';
import { layOut } from '../kernels';
import { firstAtLeast } from '../tree';
import { Encoder } from './encoder';
import { countValues, findThresholds, type CutRuleName, type ValueCounts } from './thresholds';

export interface BinnedFeature {
  /** Its place in the feature vector. */
  readonly slot: number;
  /** The last bin holds the missing values, and the categories that are too rare for a bin of their own. */
  readonly binCount: number;
  /** Of a number: bin b ends at threshold b. */
  readonly thresholds?: Float64Array;
  /** Of a category: the bin of each level, and the level of each bin but the last. */
  readonly binOfLevel?: Int32Array;
  readonly levelOfBin?: readonly number[];
}

/** Features that hold one value throughout are left out. */
export interface BinnedFeatures {
  readonly rowCount: number;
  readonly features: readonly BinnedFeature[];
  /**
   * Dense: the bins of one feature after another. Sparse: from each row's start, its bins other than those of zeros,
   * ascending, and numbered through all the features.
   */
  readonly codes: Uint8Array | Uint16Array | Uint32Array;
  readonly rowStarts?: Int32Array;
}

export interface BinningOptions {
  readonly maxBins: number;
  readonly rule: CutRuleName;
  /** A sparse slot with fewer entries is left out, which loses nothing if a leaf needs that many rows. */
  readonly leastEntries?: number;
  /** How much each row counts in placing the thresholds. */
  readonly weights?: Float64Array;
}

/** Categories get this many bins even where numbers get fewer, since that still fits a byte. */
const LEAST_CATEGORY_BINS = 255;
const LEAST_SAMPLED_ROWS = 50_000;
/** As many neighbouring slots as share a cache line. */
const SLOTS_PER_PASS = 8;
/** Sparse vectors fuller than this are faster as columns, and no larger. */
const DENSE_SHARE = 0.25;

/** Fits that share their features and options, as a fold's grid does, share the result. */
export function binFeatures(column: VectorColumn, options: BinningOptions): BinnedFeatures {
  const { vectors } = column;
  const leastEntries = vectors.layout === 'sparse' ? options.leastEntries : undefined;
  const results = memo(
    column,
    `bins ${options.rule} ${options.maxBins} ${leastEntries}`,
    () => new WeakMap<object, BinnedFeatures>(),
  );
  return getOrSet(results, options.weights ?? column, () => {
    const { rowCount } = vectors;
    const sample = samplePositions(rowCount, binningRows(vectors, options.maxBins));
    const sampled = sample.length < rowCount ? (takeColumn(column, sample) as VectorColumn) : column;
    const weights = options.weights && takeNumbers(options.weights, sample);
    return applyBinning(chooseBinning(sampled, rowCount, { ...options, weights }), vectors);
  });
}

/** The bins of each feature, and whether the rows are kept sparse. */
export interface Binning {
  readonly features: readonly BinnedFeature[];
  readonly isSparse: boolean;
}

/** How many rows the bins are chosen by. Sparse slots need more to show their values. */
export function binningRows({ layout }: Vectors, maxBins: number): number {
  return Math.max(maxBins ** 2, LEAST_SAMPLED_ROWS * (layout === 'sparse' ? 4 : 1));
}

/** From a sample of `rowCount` rows. */
export function chooseBinning(sample: VectorColumn, rowCount: number, options: BinningOptions): Binning {
  const { vectors } = sample;
  const levelCounts = countLevels(sample);
  const isSparse = vectors.layout === 'sparse' && vectors.values.length < vectors.rowCount * vectors.size * DENSE_SHARE;
  if (!isSparse) return { isSparse, features: chooseDenseBins(toDense(vectors), levelCounts, options) };
  const leastEntries = Math.max(1, ((options.leastEntries ?? 1) * vectors.rowCount) / rowCount);
  return { isSparse, features: chooseSparseBins(vectors, levelCounts, { ...options, leastEntries }) };
}

export function applyBinning({ features, isSparse }: Binning, vectors: Vectors): BinnedFeatures {
  return isSparse
    ? encodeSparse(toSparse(vectors), features)
    : { rowCount: vectors.rowCount, features, codes: encodeColumns(vectors, features) };
}

function getOrSet<Value>(map: WeakMap<object, Value>, key: object, compute: () => Value): Value {
  const value = map.get(key) ?? compute();
  map.set(key, value);
  return value;
}

export function binOf({ binCount, thresholds, binOfLevel }: BinnedFeature, value: number): number {
  if (!thresholds || Number.isNaN(value)) return binOfLevel?.[value] ?? binCount - 1;
  return firstAtLeast(thresholds, value, 0, thresholds.length);
}

/** By slot, for the categorical ones. */
function countLevels({ groups }: VectorColumn): Map<number, number> {
  const counts = new Map<number, number>();
  let slot = 0;
  for (const { size, levels } of groups) {
    if (levels) counts.set(slot, levels.length);
    slot += size;
  }
  return counts;
}

function chooseDenseBins(
  vectors: DenseVectors,
  levelCounts: Map<number, number>,
  options: BinningOptions,
): BinnedFeature[] {
  const { rowCount, size } = vectors;
  const sampled = Array.from({ length: Math.min(size, SLOTS_PER_PASS) }, () => new Float64Array(rowCount));
  const features: BinnedFeature[] = [];
  for (let slot = 0; slot < size; slot++) {
    if (slot % SLOTS_PER_PASS === 0) gatherColumns(vectors, slot, sampled.slice(0, size - slot));
    const feature = chooseBins(slot, sampled[slot % SLOTS_PER_PASS], options.weights, levelCounts.get(slot), options);
    if (feature) features.push(feature);
  }
  return features;
}

function gatherColumns({ rowCount, size, values }: DenseVectors, firstSlot: number, columns: Float64Array[]): void {
  for (let index = 0; index < rowCount; index++) {
    const start = index * size + firstSlot;
    for (let column = 0; column < columns.length; column++) columns[column][index] = values[start + column];
  }
}

function encodeColumns(vectors: Vectors, features: readonly BinnedFeature[]): Uint8Array | Uint16Array {
  const CodeArray = features.some(({ binCount }) => binCount > 256) ? Uint16Array : Uint8Array;
  const codings = features.map(({ slot, binCount, thresholds, levelOfBin = [] }) => ({
    slot,
    cuts: thresholds ?? levelOfBin,
    exact: !thresholds,
    missingCode: binCount - 1,
  }));
  const encoder = new Encoder(codings, vectors.size);
  const block = layOut({ ...encoder.plan, codes: [CodeArray, encoder.blockRows * features.length] });
  const codes = new CodeArray(vectors.rowCount * features.length);
  encoder.forEachBlock(vectors, block, (firstRow, rowCount) => {
    for (let index = 0; index < features.length; index++) {
      const start = index * encoder.blockRows;
      codes.set(block.codes.subarray(start, start + rowCount), index * vectors.rowCount + firstRow);
    }
  });
  return codes;
}

function encodeSparse(vectors: SparseVectors, features: readonly BinnedFeature[]): BinnedFeatures {
  const { rowCount, size, offsets, indices, values } = vectors;
  const featureOfSlot = new Int32Array(size).fill(-1);
  const firstBins = new Int32Array(features.length + 1);
  features.forEach(({ slot, binCount }, index) => {
    featureOfSlot[slot] = index;
    firstBins[index + 1] = firstBins[index] + binCount;
  });
  const zeroBins = Int32Array.from(features, (feature) => binOf(feature, 0));
  const codes = new Uint32Array(values.length);
  const rowStarts = new Int32Array(rowCount + 1);
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const index = featureOfSlot[indices[at]];
      if (index < 0) continue;
      const bin = binOf(features[index], values[at]);
      if (bin !== zeroBins[index]) codes[count++] = firstBins[index] + bin;
    }
    rowStarts[row + 1] = count;
  }
  return { rowCount, features, codes: codes.subarray(0, count), rowStarts };
}

/** Regroups the entries by slot, with one more in each that stands for all of the slot's zeros. */
function chooseSparseBins(
  vectors: SparseVectors,
  levelCounts: Map<number, number>,
  options: BinningOptions,
): BinnedFeature[] {
  const { rowCount, size, offsets, indices } = vectors;
  const starts = new Int32Array(size + 1);
  for (let at = offsets[0]; at < offsets[rowCount]; at++) starts[indices[at] + 1]++;
  for (let slot = 0; slot < size; slot++) starts[slot + 1] += starts[slot] + 1;
  const values = new Float64Array(starts[size]);
  const weights = new Float64Array(starts[size]);
  const ends = starts.slice();
  let totalWeight = 0;
  for (let row = 0; row < rowCount; row++) {
    const weight = options.weights?.[row] ?? 1;
    totalWeight += weight;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      values[ends[indices[at]]] = vectors.values[at];
      weights[ends[indices[at]]++] = weight;
    }
  }
  const features: BinnedFeature[] = [];
  for (let slot = 0; slot < size; slot++) {
    const [start, end] = [starts[slot], ends[slot]];
    if (end - start < (options.leastEntries ?? 1)) continue;
    weights[end] = weights.subarray(start, end).reduce((rest, weight) => rest - weight, totalWeight);
    const last = end - start < rowCount ? end + 1 : end;
    const feature = chooseBins(
      slot,
      values.subarray(start, last),
      weights.subarray(start, last),
      levelCounts.get(slot),
      options,
    );
    if (feature) features.push(feature);
  }
  return features;
}

function chooseBins(
  slot: number,
  values: Float64Array,
  weights: Float64Array | undefined,
  levelCount: number | undefined,
  { maxBins, rule }: BinningOptions,
): BinnedFeature | undefined {
  const counted = countValues(values, weights);
  if (levelCount !== undefined) {
    const levelOfBin = commonLevels(counted, levelCount, Math.max(maxBins, LEAST_CATEGORY_BINS));
    const binOfLevel = new Int32Array(levelCount).fill(levelOfBin.length);
    levelOfBin.forEach((level, bin) => (binOfLevel[level] = bin));
    return { slot, binCount: levelOfBin.length + 1, binOfLevel, levelOfBin };
  }
  if (counted.values.length + Number(values.includes(NaN)) < 2) return undefined;
  const thresholds = findThresholds(counted, maxBins, rule);
  return { slot, binCount: thresholds.length + 2, thresholds };
}

/** The `most` levels with the most weight, in their own order. */
function commonLevels({ values, weights }: ValueCounts, levelCount: number, most: number): number[] {
  const weightOfLevel = new Float64Array(levelCount);
  values.forEach((level, index) => (weightOfLevel[level] = weights[index]));
  const byWeight = [...weightOfLevel.keys()].sort((a, b) => weightOfLevel[b] - weightOfLevel[a]);
  return byWeight.slice(0, most).sort((a, b) => a - b);
}
