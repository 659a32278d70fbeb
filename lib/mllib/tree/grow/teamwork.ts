// The grower's heavy steps, each shared among the workspace's team where it is large enough.
//
// Cells are integers, so the members' sums add up to exactly what one thread would get, and of equal splits the first
// wins either way. A tree is therefore the same for any number of threads.
import { LEAST_ROWS_FOR_PACKED_BINS } from '../binning/packed-bins';
import { SPARE_ROWS_A_MEMBER, type Room, type Workspace } from './workspace';

/** The totals of the rows' two numbers, the largest of each, and how many were drawn. */
export type Sizes = [number, number, number, number, number];

/** Below these, handing work over takes about as long as doing it. */
const LEAST = { additions: 30_000, rowsToPartition: 8000, rowsForOwnHistogram: 8000, histogramBytesToSearch: 2 ** 16 };
const ROW_BYTES = 4;

export const mergeSizes = (first: Sizes, second: Sizes): Sizes =>
  first.map((size, at) => (at === 2 || at === 3 ? Math.max(size, second[at]) : size + second[at])) as Sizes;

export function measure({ team, rooms, gradientPairs, bagCounts }: Workspace): Sizes {
  return team
    .share('measure', bagCounts.length, 64, (start, end, member) => [
      gradientPairs.byteOffset,
      bagCounts.byteOffset,
      start,
      end,
      rooms[member].report.byteOffset,
    ])
    .map((_result, member) => Array.from(rooms[member].report.subarray(0, 5)) as Sizes)
    .reduce(mergeSizes);
}

/** Makes the rows' cells. Their total is left in `spareBins`, and its summary in `report`. */
export function quantize(
  { team, rooms, gradientPairs, bagCounts, spareBins, report, binBytes }: Workspace,
  sizes: Sizes,
): void {
  team.run('chooseUnits', () => sizes);
  const { length } = team.share('quantize', bagCounts.length, 64, (start, end, member) => [
    gradientPairs.byteOffset,
    bagCounts.byteOffset,
    start,
    end,
    rooms[member].spareBins.byteOffset,
  ]);
  for (let member = 1; member < length; member++)
    team.kernels.addCells(spareBins.byteOffset, rooms[member].spareBins.byteOffset, binBytes);
  team.kernels.summarize(spareBins.byteOffset, report.byteOffset);
}

/** The rows lie between two addresses. Many rows are shared by rows, and few by features, which needs no merge. */
export function fillHistogram(
  workspace: Workspace,
  histogram: number,
  start: number,
  end: number,
  features: Int32Array,
  count: number,
): void {
  const { team, rooms, hasPackedBins, isSparse, allFeatures, spareBins, histogramBytes } = workspace;
  const rowCount = (end - start) / ROW_BYTES;
  const isPacked = hasPackedBins && count === allFeatures.length && rowCount >= LEAST_ROWS_FOR_PACKED_BINS;
  if (
    team.size === 1 ||
    rowCount * count < LEAST.additions ||
    (isSparse && rowCount * ROW_BYTES < histogramBytes / 16)
  ) {
    if (isPacked) team.kernels.fillFromPackedBins(histogram, start, end);
    else team.kernels.fillHistogram(histogram, start, end, features.byteOffset, count, spareBins.byteOffset);
  } else if (isSparse || (isPacked && rowCount >= LEAST.rowsForOwnHistogram)) {
    const own = (from: number, to: number, member: number): [number, number, number] => [
      member ? rooms[member].histogram : histogram,
      start + from * ROW_BYTES,
      start + to * ROW_BYTES,
    ];
    const { length } = isPacked
      ? team.share('fillFromPackedBins', rowCount, 1, own)
      : team.share('fillHistogram', rowCount, 1, (from, to, member) => [
          ...own(from, to, member),
          features.byteOffset,
          count,
          rooms[member].spareBins.byteOffset,
        ]);
    for (let member = 1; member < length; member++)
      team.kernels.addCells(histogram, rooms[member].histogram, histogramBytes);
  } else {
    team.share('fillHistogram', count, 1, (from, to) => [
      histogram,
      start,
      end,
      features.byteOffset + from * ROW_BYTES,
      to - from,
      0,
    ]);
  }
}

/** The best feature, or -1, and the room that holds its split. Random thresholds are drawn in turn, by one thread. */
export function findSplit(
  { team, rooms, histogramBytes, allFeatures }: Workspace,
  [histogram, start, end, features, count, seed]: Parameters<Workspace['team']['kernels']['findSplit']>,
  isRandom = false,
): [feature: number, room: Room] {
  if (team.size === 1 || isRandom || (histogramBytes * count) / allFeatures.length < LEAST.histogramBytesToSearch)
    return [team.kernels.findSplit(histogram, start, end, features, count, seed), rooms[0]];
  const found = team.share('findSplit', count, 1, (from, to) => [
    histogram,
    start,
    end,
    features + from * ROW_BYTES,
    to - from,
    seed,
  ]);
  const scoreOf = (member: number): number => (found[member] < 0 ? -Infinity : (rooms[member].report.at(-1) as number));
  const best = found.reduce((leader, _feature, member) => (scoreOf(member) > scoreOf(leader) ? member : leader), 0);
  return [found[best], rooms[best]];
}

/** Moves the rows that `goesLeft` marks to the front of a range of `rows`, and says how many they are. */
export function partition(
  { team, rows, spareRows, goesLeft }: Workspace,
  start: number,
  end: number,
  feature: number,
): number {
  const at = (position: number): number => rows.byteOffset + (start + position) * ROW_BYTES;
  if (team.size === 1 || end - start < LEAST.rowsToPartition)
    return team.kernels.partition(at(0), at(end - start), feature, goesLeft.byteOffset, spareRows.byteOffset);
  const stretches: { from: number; to: number; spare: number }[] = [];
  const lefts = team.share('partition', end - start, 16, (from, to, member) => {
    const spare = from + member * SPARE_ROWS_A_MEMBER;
    stretches[member] = { from, to, spare };
    return [at(from), at(to), feature, goesLeft.byteOffset, spareRows.byteOffset + spare * ROW_BYTES];
  });
  // Each member's right side is still in its spare rows.
  let next = start + lefts[0];
  for (let member = 1; member < lefts.length; next += lefts[member++])
    team.kernels.copyBytes(at(next - start), at(stretches[member].from), lefts[member] * ROW_BYTES);
  const leftCount = next - start;
  stretches.forEach(({ from, to, spare }, member) => {
    team.kernels.copyBytes(
      at(next - start),
      spareRows.byteOffset + spare * ROW_BYTES,
      (to - from - lefts[member]) * ROW_BYTES,
    );
    next += to - from - lefts[member];
  });
  return leftCount;
}
