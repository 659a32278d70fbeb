import { z } from 'zod';
import { memo } from '../../base/memo';
import {
  both,
  estimatorOf,
  modelOf,
  ParamError,
  wholeRows,
  type Frame,
  type Rows,
  type StageSpec,
  type TokensColumn,
} from '../core';
import { columnPair, oneColumn } from './column-params';
import { binary, countTerms } from './count-terms';
import { compareLabels } from './labels';

const countOrShare = z.number().min(0);

const spec = {
  name: 'CountVectorizer',
  summary: 'Learns the most frequent words, and counts each in a slot of its own.',
  params: {
    ...oneColumn,
    vocabSize: z
      .int()
      .min(1)
      .default(262_144)
      .describe('The most words to keep. Equally frequent ones go by the alphabet.'),
    minDF: countOrShare.default(1).describe('The fewest rows that must hold a word; below 1, their share.'),
    maxDF: countOrShare.default(2 ** 63).describe('The most rows that may hold a word; below 1, their share.'),
    minTF: countOrShare
      .default(1)
      .describe('The fewest occurrences that count in a row; below 1, their share of its words.'),
    binary,
  },
} satisfies StageSpec;

export class CountVectorizer extends estimatorOf(spec) {
  fitFrame(frame: Frame): CountVectorizerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): CountVectorizerModel {
    const { minDF, maxDF, vocabSize } = this.params;
    const { input } = columnPair(this);
    const [rowCount, words] = both(
      () => rows.count(),
      () => rows.sum(`words of ${input}`, { accumulate: (frame) => countWords(frame.tokens(input)) }),
    );
    const [fewest, most] = [minDF, maxDF].map((limit) => (limit >= 1 ? limit : limit * rowCount));
    if (most < fewest) throw new ParamError(spec.name, 'maxDF', `allows ${most} rows, but minDF asks for ${fewest}.`);
    const vocabulary = [...words]
      .filter(([, counts]) => counts.rows > 0 && counts.rows >= fewest && counts.rows <= most)
      .sort(
        ([left, ofLeft], [right, ofRight]) => ofRight.occurrences - ofLeft.occurrences || compareLabels(left, right),
      )
      .slice(0, vocabSize)
      .map(([word]) => word);
    return new CountVectorizerModel(this.params, { vocabulary });
  }
}

export class CountVectorizerModel extends modelOf<typeof spec, { vocabulary: readonly string[] }>(
  spec,
  'CountVectorizerModel',
) {
  get vocabulary(): readonly string[] {
    return this.state.vocabulary;
  }

  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { vocabulary } = this;
    const tokens = frame.tokens(input);
    const slots = memo(this.state, 'slots', () => new Map(vocabulary.map((word, slot) => [word, slot])));
    const size = vocabulary.length;
    const vectors = countTerms(tokens, { ...this.params, size, slotOf: (word) => slots.get(word) ?? -1 });
    const groups = [{ name: output, size, source: tokens.source ?? input, slotNames: vocabulary }];
    return frame.with(output, { kind: 'vector', vectors, groups });
  }
}

function countWords({ offsets, codes, dictionary }: TokensColumn): Map<string, { occurrences: number; rows: number }> {
  const occurrences = new Int32Array(dictionary.length);
  const rows = new Int32Array(dictionary.length);
  const lastRow = new Int32Array(dictionary.length).fill(-1);
  for (let row = 0; row + 1 < offsets.length; row++) {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const code = codes[at];
      occurrences[code]++;
      if (lastRow[code] !== row) rows[code]++;
      lastRow[code] = row;
    }
  }
  return new Map(dictionary.map((word, code) => [word, { occurrences: occurrences[code], rows: rows[code] }]));
}
