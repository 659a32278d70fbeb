// Packed bins: a second layout of the binned rows, for filling the histograms of all features at once.
//
// Filling costs one addition for each row and feature. So features with few bins form a group that shares a byte, as the
// digits of one number, and one addition into the group's 256 cells serves them all. Each feature's histogram is then
// summed out of those cells. A row's groups lie together, in words of eight, so that a row is one read from memory.
//
// With features of 3 and 4 bins, a row in bins 2 and 1 has the code 2 + 3 × 1 = 5. Bin 2 of the first feature is the sum
// of cells 2, 5, 8 and 11.
import type { BinnedFeatures } from '.';

/** With fewer rows in a node, taking the groups' sums apart costs more than they save. */
export const LEAST_ROWS_FOR_PACKED_BINS = 1500;
export const CODES_PER_GROUP = 256;
const GROUPS_PER_WORD = 8;
/** The sums of a word fill the first-level cache, which only pays if a fair share of the additions is saved. */
const MOST_GROUPS_PER_FEATURE = 0.8;

export interface PackedBins {
  readonly groupCount: number;
  readonly bytesPerRow: number;
  /** Two numbers for each feature: its group, and what its bin is multiplied by there. */
  readonly digits: Int32Array;
}

export const NO_PACKED_BINS: PackedBins = { groupCount: 0, bytesPerRow: 0, digits: new Int32Array(0) };

export function packFeatures({ features, codes, rowCount }: BinnedFeatures): PackedBins {
  if (codes.BYTES_PER_ELEMENT > 1 || rowCount < LEAST_ROWS_FOR_PACKED_BINS) return NO_PACKED_BINS;
  const digits = new Int32Array(features.length * 2);
  let groupCount = 0;
  let placeValue = Infinity;
  for (const index of [...features.keys()].sort((a, b) => features[a].binCount - features[b].binCount)) {
    const { binCount } = features[index];
    if (placeValue * binCount > CODES_PER_GROUP) [groupCount, placeValue] = [groupCount + 1, 1];
    digits.set([groupCount - 1, placeValue], index * 2);
    placeValue *= binCount;
  }
  const bytesPerRow = Math.ceil(groupCount / GROUPS_PER_WORD) * GROUPS_PER_WORD;
  return groupCount <= features.length * MOST_GROUPS_PER_FEATURE ? { groupCount, bytesPerRow, digits } : NO_PACKED_BINS;
}
