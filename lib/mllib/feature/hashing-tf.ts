import { z } from 'zod';
import { transformerOf, vectorColumn, type Frame, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { binary, countTerms } from './count-terms';
import { murmur3 } from './murmur3';

const spec = {
  name: 'HashingTF',
  summary: 'Counts words in the slots that they hash to, so it needs no vocabulary.',
  params: {
    ...oneColumn,
    numFeatures: z
      .int()
      .min(1)
      .max(2 ** 30)
      .default(262_144)
      .describe('The number of slots.'),
    binary,
    hashFuncVersion: z.literal([1, 2]).default(2).describe('1 hashes as Spark 2 did, and 2 as Spark does since.'),
  },
} satisfies StageSpec;

export class HashingTF extends transformerOf(spec) {
  /** The slot that a word is counted in. */
  indexOf(word: string): number {
    const { numFeatures, hashFuncVersion } = this.params;
    return ((murmur3(word, hashFuncVersion === 1) % numFeatures) + numFeatures) % numFeatures;
  }

  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const tokens = frame.tokens(input);
    const { numFeatures: size, binary } = this.params;
    const counts = countTerms(tokens, { size, binary, slotOf: (word) => this.indexOf(word) });
    return frame.with(output, vectorColumn(counts, output, tokens.source ?? input));
  }
}
