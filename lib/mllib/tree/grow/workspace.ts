import { binOf, type BinnedFeatures } from '../binning';
import { CODES_PER_GROUP, NO_PACKED_BINS, packFeatures } from '../binning/packed-bins';
import { layOut, takeTeam, type Team } from '../kernels';
import { threadCount } from '../../../base/threads';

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

/** What each member of the team has to itself. */
export interface Room {
  readonly goesLeft: Uint8Array;
  readonly report: Float64Array;
  readonly spareBins: Uint8Array;
  /** The address of a histogram, for all members but the first. */
  readonly histogram: number;
}

/** The arrays that growing works on, in the team's memory. */
export interface Workspace {
  readonly team: Team;
  readonly rooms: readonly Room[];
  readonly histogramBytes: number;
  readonly binBytes: number;
  readonly isSparse: boolean;
  /** For many classes: room for two numbers a row. */
  readonly normalizers: Float64Array;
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
const CACHE_LINE_BYTES = 64;
/** With fewer bins to read, starting threads costs more than they save. */
const LEAST_CODES_FOR_THREADS = 500_000;
/** A thread's partition writes a little past the end of its spare rows. */
export const SPARE_ROWS_A_MEMBER = 16;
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
  const team = takeTeam(codes.length >= LEAST_CODES_FOR_THREADS ? threadCount() : 1);
  const lines = (bytes: number): number => Math.ceil(bytes / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
  const reportLength = 3 + 2 * (2 + width);
  const own = {
    goesLeft: lines(mostBins),
    report: lines(8 * reportLength),
    listing: lines(32 + 12 * mostBins),
    spareBins: lines(3 * width * CELL_BYTES),
    groupSums: groupCount * CODES_PER_GROUP * CELL_BYTES,
  };
  const arrays = layOut(
    {
      codes: [Uint8Array, codes.byteLength],
      rowStarts: [Int32Array, rowStarts?.length ?? 0],
      featureTable: [Int32Array, (features.length + 1) * 4],
      digits: [Int32Array, digits.length],
      words: [Uint8Array, rowCount * bytesPerRow],
      groupSums: [Uint8Array, team.size * own.groupSums],
      gradientPairs: [Float64Array, rowCount * 2],
      normalizers: [Float64Array, scoreCount > 1 ? evenRowCount * 2 : 0],
      cells: [Uint8Array, scoreCount ? 0 : rowCount * CELL_BYTES],
      bagCounts: [Uint8Array, rowCount],
      rows: [Int32Array, rowCount],
      spareRows: [Int32Array, rowCount + team.size * SPARE_ROWS_A_MEMBER],
      nodeBits: [Uint8Array, bitsetBytes],
      spareBits: [Uint8Array, bitsetBytes],
      labels: [Float64Array, scoreCount && rowCount],
      scores: [Float64Array, scoreCount * evenRowCount],
      marks: [Uint8Array, scoreCount && rowCount],
      steps: [Float64Array, 256],
      allFeatures: [Int32Array, features.length],
      chosenFeatures: [Int32Array, features.length],
      goesLeft: [Uint8Array, team.size * own.goesLeft],
      report: [Float64Array, (team.size * own.report) / 8],
      listing: [Uint8Array, team.size * own.listing],
      spareBins: [Uint8Array, team.size * own.spareBins],
      histograms: [Uint8Array, (histogramCount + team.size - 1) * histogramBytes],
    },
    team.kernels,
  );
  const addressOf = (name: keyof typeof own, member: number): number => arrays[name].byteOffset + member * own[name];
  const rooms = Array.from({ length: team.size }, (_, member): Room => ({
    goesLeft: arrays.goesLeft.subarray(member * own.goesLeft).subarray(0, mostBins),
    report: arrays.report.subarray((member * own.report) / 8).subarray(0, reportLength),
    spareBins: arrays.spareBins.subarray(member * own.spareBins),
    histogram: arrays.histograms.byteOffset + (histogramCount + member - 1) * histogramBytes,
  }));
  arrays.codes.set(new Uint8Array(codes.buffer, codes.byteOffset, codes.byteLength));
  arrays.rowStarts.set(rowStarts ?? []);
  let firstBin = 0;
  features.forEach((feature, index) => {
    arrays.featureTable.set([firstBin, feature.binCount, binOf(feature, 0), feature.binOfLevel ? 1 : 0], index * 4);
    arrays.allFeatures[index] = index;
    firstBin += feature.binCount;
  });
  arrays.featureTable[features.length * 4] = allBins;

  team.run('useData', () => [
    arrays.codes.byteOffset,
    codes.BYTES_PER_ELEMENT,
    rowStarts ? arrays.rowStarts.byteOffset : 0,
    rowCount,
    arrays.featureTable.byteOffset,
    features.length,
    (scoreCount ? arrays.gradientPairs : arrays.cells).byteOffset,
    criterion.classCount,
  ]);
  arrays.digits.set(digits);
  if (groupCount > 0) {
    team.run('usePackedBins', (member) => [
      arrays.digits.byteOffset,
      groupCount,
      arrays.words.byteOffset,
      addressOf('groupSums', member),
    ]);
    team.share('packRows', rowCount, 8, (start, end) => [start, end]);
  }
  team.run('useCriterion', () => [
    criterion.entropy ?? false,
    criterion.minCount,
    criterion.minWeight,
    criterion.l2 ?? 0,
  ]);
  team.run('useSearch', (member) => [
    addressOf('goesLeft', member),
    addressOf('report', member),
    addressOf('listing', member),
    mostBins,
    addressOf('spareBins', member),
    criterion.guardCategories ?? false,
    criterion.mostForSubsets ?? 0,
    criterion.randomThresholds ?? false,
    criterion.absentFollowMost ?? false,
  ]);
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
    normalizers,
    labels,
    marks,
    steps,
  } = arrays;
  const [{ goesLeft, report, spareBins }] = rooms;
  // Listed, not spread, so that every workspace has one shape and the grower's code stays fast.
  return {
    team,
    rooms,
    histogramBytes,
    binBytes: width * CELL_BYTES,
    isSparse: rowStarts !== undefined,
    normalizers,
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
