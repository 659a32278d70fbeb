// A second layout of the binned rows, for summing all features at once. Features with few bins share a byte, a pack, as
// the digits of one number, so that one addition serves them all. A row's packs lie together, in words of eight.
import type { BinnedFeatures } from '.';

/** With fewer rows in a node, taking the packs' sums apart costs more than they save. */
export const LEAST_ROWS_FOR_PACKS = 1500;
export const CODES_PER_PACK = 256;
const PACKS_PER_WORD = 8;
/** The sums of a word crowd the first-level cache, which only pays if a fair share of the additions is saved. */
const MOST_PACKS_PER_FEATURE = 0.8;

export interface Packing {
  readonly packCount: number;
  readonly bytesPerRow: number;
  /** Two numbers for each feature: its pack, and what its bin is multiplied by there. */
  readonly digits: Int32Array;
}

export const NO_PACKS: Packing = { packCount: 0, bytesPerRow: 0, digits: new Int32Array(0) };

export function packFeatures({ features, codes, rowCount }: BinnedFeatures): Packing {
  if (codes.BYTES_PER_ELEMENT > 1 || rowCount < LEAST_ROWS_FOR_PACKS) return NO_PACKS;
  const digits = new Int32Array(features.length * 2);
  let packCount = 0;
  let placeValue = Infinity;
  for (const index of [...features.keys()].sort((a, b) => features[a].binCount - features[b].binCount)) {
    const { binCount } = features[index];
    if (placeValue * binCount > CODES_PER_PACK) [packCount, placeValue] = [packCount + 1, 1];
    digits.set([packCount - 1, placeValue], index * 2);
    placeValue *= binCount;
  }
  const bytesPerRow = Math.ceil(packCount / PACKS_PER_WORD) * PACKS_PER_WORD;
  return packCount <= features.length * MOST_PACKS_PER_FEATURE ? { packCount, bytesPerRow, digits } : NO_PACKS;
}
