// How a column's values fall into bins: learnt from the training rows, then counted on every batch.
import { memo } from '../base/memo';
import { denseVectors, type Column, type NumberColumn, type TextColumn } from '../mllib/core';
import { sum } from '../mllib/linalg/arrays';
import { sortedOrder } from '../mllib/stat/sorted-order';
import { Encoder } from '../mllib/tree/binning/encoder';
import { layOut } from '../mllib/tree/kernels';
import type { Distribution } from './types';

const QUANTILES = 10;
const CATEGORIES_BINNED = 20;
/** Among many categories, one with fewer rows than this may be among the most frequent by luck alone. */
const FEWEST_OF_A_BIN = 10;
const MOST_VALUES_SORTED = 100_000;

export type Binnable = NumberColumn | TextColumn;

export function isBinnable(column: Column): column is Binnable {
  return column.kind === 'number' || column.kind === 'text';
}

export function learnDistribution(kind: Distribution['kind'], column: Binnable): Distribution {
  if (kind === 'categories') return learnCategories(column);
  const empty: Distribution =
    kind === 'numbers' && column.kind === 'number'
      ? withEdges(quantileEdges(column.values))
      : { kind: 'presence', counts: [0, 0] };
  return { ...empty, counts: countBins(empty, column) };
}

/** The counts of a column in the distribution's bins, leaving out the rows where `counts` is 0. */
export function countBins(distribution: Distribution, column: Binnable, counts?: Uint8Array): number[] {
  const bins = new Float64Array(distribution.counts.length);
  const missingBin = bins.length - 1;
  if (column.kind === 'text') {
    const binOfCode = column.dictionary.map((text) =>
      distribution.kind === 'categories' ? binOfCategory(distribution, text) : 0,
    );
    const { codes } = column;
    for (let row = 0; row < codes.length; row++)
      bins[codes[row] < 0 ? missingBin : binOfCode[codes[row]]] += counts ? counts[row] : 1;
  } else if (distribution.kind === 'categories') {
    for (const [value, count] of frequencies(column.values, counts))
      bins[Number.isNaN(value) ? missingBin : binOfCategory(distribution, String(value))] += count;
  } else {
    countNumbers(distribution.kind === 'numbers' ? distribution.edges : [], column.values, counts, bins);
  }
  return [...bins];
}

/**
 * The training counts and the scored ones in the bins that are compared, and how many were of unseen categories.
 *
 * Fresh rows bring about as many unseen categories as training had categories of one row (Good and Turing), so up to
 * that share of training is moved to the bin of the unseen. All the rare categories that were seen share one bin.
 */
export function comparableBins(
  distribution: Distribution,
  counts: number[],
): { expected: number[]; observed: number[]; unseen: number } {
  const trained = distribution.counts;
  if (distribution.kind !== 'categories') return { expected: trained, observed: counts, unseen: 0 };
  const least = distribution.categories.length > CATEGORIES_BINNED ? FEWEST_OF_A_BIN : 0;
  const common = trained.slice(0, -4).filter((count) => count >= least).length;
  const pool = (bins: number[], moved: number): number[] => {
    const [unseen, missing] = bins.slice(-2);
    return [...bins.slice(0, common), sum(bins.slice(common, -2)) - moved, unseen + moved, missing];
  };
  const [once, unseen] = [trained[trained.length - 3], counts[counts.length - 2]];
  const moved = unseen > 0 ? Math.min(once, (unseen / sum(counts)) * sum(trained)) : 0;
  return { expected: pool(trained, moved), observed: pool(counts, 0), unseen };
}

function countNumbers(edges: number[], values: Float64Array, counts: Uint8Array | undefined, bins: Float64Array): void {
  const encoder = new Encoder([{ slot: 0, cuts: edges, exact: false, missingCode: bins.length - 1 }], 1);
  const block = layOut({ ...encoder.plan, codes: [Uint8Array, encoder.blockRows] });
  const { codes } = block;
  encoder.forEachBlock(denseVectors(values.length, 1, values), block, (firstRow, rowCount) => {
    for (let row = 0; row < rowCount; row++) bins[codes[row]] += counts ? counts[firstRow + row] : 1;
  });
}

function withEdges(edges: number[]): Distribution {
  return { kind: 'numbers', edges, counts: new Array<number>(edges.length + 2).fill(0) };
}

/** Deciles. A value that fills a tenth or more gets a bin to itself, so that a move away from it shows on either side. */
function quantileEdges(values: Float64Array): number[] {
  const stride = Math.ceil(values.length / MOST_VALUES_SORTED);
  const sampled = new Float64Array(MOST_VALUES_SORTED);
  let count = 0;
  for (let row = 0; row < values.length; row += stride)
    if (Number.isFinite(values[row])) sampled[count++] = values[row];
  const order = sortedOrder(sampled.subarray(0, count));
  const edges = new Set<number>();
  for (let quantile = 1; quantile < QUANTILES && count > 0; quantile++) {
    const edge = sampled[order[Math.floor((quantile * count) / QUANTILES)]];
    if (edges.has(edge)) edges.add(edge - Math.max(Math.abs(edge) * 1e-9, Number.MIN_VALUE));
    edges.add(edge);
  }
  return [...edges].sort((left, right) => left - right);
}

function learnCategories(column: Binnable): Distribution {
  const isText = column.kind === 'text';
  const counted = frequencies(isText ? column.codes : column.values);
  const missing = counted.get(isText ? -1 : NaN) ?? 0;
  counted.delete(isText ? -1 : NaN);
  const ranked = [...counted].sort((left, right) => right[1] - left[1]);
  const repeated = ranked.filter(([, count]) => count > 1).length;
  const counts = new Array<number>(Math.min(repeated, CATEGORIES_BINNED) + 4).fill(0);
  ranked.forEach(([, count], rank) => (counts[binOfRank(rank, repeated, counts.length)] += count));
  counts[counts.length - 1] = missing;
  const categories = ranked.map(([value]) => (isText ? column.dictionary[value] : String(value)));
  return { kind: 'categories', categories, repeated, counts };
}

function binOfRank(rank: number, repeated: number, binCount: number): number {
  return rank < repeated ? Math.min(rank, binCount - 4) : binCount - 3;
}

function binOfCategory(distribution: Distribution & { kind: 'categories' }, category: string): number {
  const ranks = memo(distribution, 'ranks', () => new Map(distribution.categories.map((each, rank) => [each, rank])));
  const rank = ranks.get(category);
  const { repeated, counts } = distribution;
  return rank === undefined ? counts.length - 2 : binOfRank(rank, repeated, counts.length);
}

function frequencies(values: Float64Array | Int32Array, counts?: Uint8Array): Map<number, number> {
  // One look-up a row, which a Map of plain numbers would double.
  const totals = new Map<number, { count: number }>();
  for (let row = 0; row < values.length; row++) {
    let total = totals.get(values[row]);
    if (!total) totals.set(values[row], (total = { count: 0 }));
    total.count += counts ? counts[row] : 1;
  }
  return new Map([...totals].map(([value, { count }]) => [value, count]));
}
