import { z } from 'zod';
import { sparseVectors, type SparseVectors, type TokensColumn } from '../core';

export const binary = z.boolean().default(false).describe('Whether a term counts as 1 however often it occurs.');

interface Counting {
  readonly size: number;
  /** Negative for a word that is not counted. */
  readonly slotOf: (word: string) => number;
  readonly binary: boolean;
  /** The fewest occurrences that count in a row, or below 1 the least share of its words. */
  readonly minTF?: number;
}

const NOT_LOOKED_UP = -2;

export function countTerms(tokens: TokensColumn, { size, slotOf, binary, minTF = 1 }: Counting): SparseVectors {
  const { codes, dictionary } = tokens;
  const slotOfCode = new Int32Array(dictionary.length).fill(NOT_LOOKED_UP);
  const offsets = new Int32Array(tokens.offsets.length);
  const slots = new Int32Array(codes.length);
  const counts = new Float64Array(codes.length);
  for (let row = 0, stored = 0; row + 1 < offsets.length; row++) {
    let end = stored;
    for (let at = tokens.offsets[row]; at < tokens.offsets[row + 1]; at++) {
      const code = codes[at];
      if (slotOfCode[code] === NOT_LOOKED_UP) slotOfCode[code] = slotOf(dictionary[code]);
      if (slotOfCode[code] >= 0) slots[end++] = slotOfCode[code];
    }
    slots.subarray(stored, end).sort();
    const fewest = minTF >= 1 ? minTF : minTF * (tokens.offsets[row + 1] - tokens.offsets[row]);
    for (let first = stored, next = first; first < end; first = next) {
      while (next < end && slots[next] === slots[first]) next++;
      if (next - first < fewest) continue;
      slots[stored] = slots[first];
      counts[stored++] = binary ? 1 : next - first;
    }
    offsets[row + 1] = stored;
  }
  const total = offsets[offsets.length - 1];
  return sparseVectors(size, offsets, slots.subarray(0, total), counts.subarray(0, total));
}
