import { binOf, type BinnedFeatures } from '../binning';
import { CODES_PER_GROUP, NO_PACKED_BINS, packFeatures } from '../binning/packed-bins';
import { layOut, loadKernels } from '../kernels';

export interface Criterion {
  /** 0 where the rows have targets, whose variance the splits lower. */
  readonly classCount: number;
  /** For boosting: how many scores each row has. */
  readonly scoreCount?: number;
  readonly entropy?: boolean;
  /** The least rows and weight on each side of a split. */
  readonly minCount: number;
  readonly minWeight: number;
  readonly l2?: number;
  /** Whether categorical splits are regularised. */
  readonly guardCategories?: boolean;
  /** Whether the categories that a node has no rows of join the larger side of its split, or else the right. */
  readonly absentFollowMost?: boolean;
  /** Every subset is tried of a feature with at most this many categories. */
  readonly mostForSubsets?: number;
  /** Whether a numeric feature offers one threshold, at random, rather than its best. */
  readonly randomThresholds?: boolean;
}

/** The arrays that growing works on, in the kernels' memory. */
export interface Workspace {
  /** Two numbers a row: its target times its weight, or its class; then its weight. A boosted tree uses them up. */
  readonly gradientPairs: Float64Array;
  /** How often each row is in the tree's sample. */
  readonly bagCounts: Uint8Array;
  /** Every row, ordered so that those of a node lie together. */
  readonly rows: Int32Array;
  readonly spareRows: Int32Array;
  /** A bit for each row, or empty where `RowOrder` is to keep no bitset node. */
  readonly nodeBits: Uint8Array;
  readonly spareBits: Uint8Array;
  readonly allFeatures: Int32Array;
  readonly chosenFeatures: Int32Array;
  readonly goesLeft: Uint8Array;
  readonly report: Float64Array;
  readonly spareBins: Uint8Array;
  /** For boosting: room for the labels, and the scores of each output, at 0. */
  readonly labels: Float64Array;
  readonly scores: readonly Float64Array[];
  readonly marks: Uint8Array;
  readonly steps: Float64Array;
  /** The addresses of the histograms. */
  readonly histograms: readonly number[];
  readonly hasPackedBins: boolean;
}

const CELL_BYTES = 16;
const HISTOGRAM_BUDGET_BYTES = 96 * 2 ** 20;

/** Copies the rows into the kernels' memory, with room for as many of `wantedHistograms` as the budget allows. */
export function openWorkspace(binned: BinnedFeatures, criterion: Criterion, wantedHistograms: number): Workspace {
  const { rowCount, features, codes, rowStarts } = binned;
  const { scoreCount = 0 } = criterion;
  const evenRowCount = rowCount + (rowCount % 2);
  const width = Math.max(criterion.classCount, 1);
  const mostBins = features.reduce((most, { binCount }) => Math.max(most, binCount), 1);
  const allBins = features.reduce((sum, { binCount }) => sum + binCount, 0);
  const histogramBytes = allBins * width * CELL_BYTES;
  const histogramCount = Math.max(1, Math.min(wantedHistograms, Math.floor(HISTOGRAM_BUDGET_BYTES / histogramBytes)));
  // A grower that keeps no histograms to subtract sums only a few features at a time.
  const { groupCount, bytesPerRow, digits } =
    wantedHistograms > 1 && !criterion.classCount ? packFeatures(binned) : NO_PACKED_BINS;
  // Without subtraction both sides of a split are summed, so both must be listed. A forest gains nothing by a bitset node.
  const keepsBitset = scoreCount > 0 && histogramCount > 1 && codes.BYTES_PER_ELEMENT === 1;
  const bitsetBytes = keepsBitset ? Math.ceil(rowCount / 64) * 8 : 0;
  const arrays = layOut({
    codes: [Uint8Array, codes.byteLength],
    rowStarts: [Int32Array, rowStarts?.length ?? 0],
    featureTable: [Int32Array, (features.length + 1) * 4],
    digits: [Int32Array, digits.length],
    words: [Uint8Array, rowCount * bytesPerRow],
    groupSums: [Uint8Array, groupCount * CODES_PER_GROUP * CELL_BYTES],
    gradientPairs: [Float64Array, rowCount * 2],
    cells: [Uint8Array, scoreCount ? 0 : rowCount * CELL_BYTES],
    bagCounts: [Uint8Array, rowCount],
    rows: [Int32Array, rowCount],
    spareRows: [Int32Array, rowCount],
    nodeBits: [Uint8Array, bitsetBytes],
    spareBits: [Uint8Array, bitsetBytes],
    labels: [Float64Array, scoreCount && rowCount],
    scores: [Float64Array, scoreCount * evenRowCount],
    marks: [Uint8Array, scoreCount && rowCount],
    steps: [Float64Array, 256],
    allFeatures: [Int32Array, features.length],
    chosenFeatures: [Int32Array, features.length],
    goesLeft: [Uint8Array, mostBins],
    report: [Float64Array, 2 + 2 * (2 + width)],
    listing: [Uint8Array, mostBins * 12],
    spareBins: [Uint8Array, 3 * width * CELL_BYTES],
    histograms: [Uint8Array, histogramCount * histogramBytes],
  });
  arrays.codes.set(new Uint8Array(codes.buffer, codes.byteOffset, codes.byteLength));
  arrays.rowStarts.set(rowStarts ?? []);
  let firstBin = 0;
  features.forEach((feature, index) => {
    arrays.featureTable.set([firstBin, feature.binCount, binOf(feature, 0), feature.binOfLevel ? 1 : 0], index * 4);
    arrays.allFeatures[index] = index;
    firstBin += feature.binCount;
  });
  arrays.featureTable[features.length * 4] = allBins;

  const kernels = loadKernels();
  kernels.useData(
    arrays.codes.byteOffset,
    codes.BYTES_PER_ELEMENT,
    rowStarts ? arrays.rowStarts.byteOffset : 0,
    rowCount,
    arrays.featureTable.byteOffset,
    features.length,
    (scoreCount ? arrays.gradientPairs : arrays.cells).byteOffset,
    criterion.classCount,
  );
  arrays.digits.set(digits);
  if (groupCount > 0)
    kernels.usePackedBins(arrays.digits.byteOffset, groupCount, arrays.words.byteOffset, arrays.groupSums.byteOffset);
  kernels.useCriterion(criterion.entropy ?? false, criterion.minCount, criterion.minWeight, criterion.l2 ?? 0);
  kernels.useSearch(
    arrays.goesLeft.byteOffset,
    arrays.report.byteOffset,
    arrays.listing.byteOffset,
    mostBins,
    arrays.spareBins.byteOffset,
    criterion.guardCategories ?? false,
    criterion.mostForSubsets ?? 0,
    criterion.randomThresholds ?? false,
    criterion.absentFollowMost ?? false,
  );
  const histograms = Array.from(
    { length: histogramCount },
    (_, index) => arrays.histograms.byteOffset + index * histogramBytes,
  );
  arrays.scores.fill(0);
  const scores = Array.from({ length: scoreCount }, (_, output) =>
    arrays.scores.subarray(output * evenRowCount).subarray(0, rowCount),
  );
  const {
    gradientPairs,
    bagCounts,
    rows,
    spareRows,
    nodeBits,
    spareBits,
    allFeatures,
    chosenFeatures,
    goesLeft,
    report,
    spareBins,
    labels,
    marks,
    steps,
  } = arrays;
  // Listed, not spread, so that every workspace has one shape and the grower's code stays fast.
  return {
    gradientPairs,
    bagCounts,
    rows,
    spareRows,
    nodeBits,
    spareBits,
    allFeatures,
    chosenFeatures,
    goesLeft,
    report,
    spareBins,
    labels,
    scores,
    marks,
    steps,
    histograms,
    hasPackedBins: groupCount > 0,
  };
}
