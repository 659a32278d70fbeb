import { z } from 'zod';
import { memo } from '../../base/memo';
import { estimatorOf, modelOf, ParamError, type Frame, type StageSpec, type TokensColumn } from '../core';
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
    const { minDF, maxDF, vocabSize } = this.params;
    const [fewest, most] = [minDF, maxDF].map((limit) => (limit >= 1 ? limit : limit * frame.rowCount));
    if (most < fewest) throw new ParamError(spec.name, 'maxDF', `allows ${most} rows, but minDF asks for ${fewest}.`);
    const tokens = frame.tokens(columnPair(this).input);
    const { dictionary } = tokens;
    const { occurrences, rows } = tallyWords(tokens);
    const vocabulary = [...dictionary.keys()]
      .filter((code) => rows[code] > 0 && rows[code] >= fewest && rows[code] <= most)
      .sort(
        (left, right) => occurrences[right] - occurrences[left] || compareLabels(dictionary[left], dictionary[right]),
      )
      .slice(0, vocabSize)
      .map((code) => dictionary[code]);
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

function tallyWords({ offsets, codes, dictionary }: TokensColumn): { occurrences: Int32Array; rows: Int32Array } {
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
  return { occurrences, rows };
}
