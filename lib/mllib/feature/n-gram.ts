import { z } from 'zod';
import { transformerOf, type Frame, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { TokensBuilder } from './tokens-builder';

const spec = {
  name: 'NGram',
  summary: 'Turns lists of words into their runs of n words, each joined by spaces.',
  params: { ...oneColumn, n: z.int().min(1).default(2).describe('The number of words in a run.') },
} satisfies StageSpec;

export class NGram extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { n } = this.params;
    const { input, output } = columnPair(this);
    const { offsets, codes, dictionary, source = input } = frame.tokens(input);
    const runs = new TokensBuilder(frame.rowCount);
    for (let row = 0; row < frame.rowCount; row++) {
      for (let start = offsets[row]; start + n <= offsets[row + 1]; start++) {
        let run = dictionary[codes[start]];
        for (let at = start + 1; at < start + n; at++) run += ` ${dictionary[codes[at]]}`;
        runs.add(run);
      }
      runs.endRow();
    }
    return frame.with(output, runs.build(source));
  }
}
