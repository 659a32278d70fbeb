import { z } from 'zod';
import { memo } from '../../base/memo';
import { transformerOf, type Frame, type StageSpec, type TokensColumn } from '../core';
import { columnPairs, oneOrManyColumns } from './column-params';
import { ENGLISH_STOP_WORDS } from './english-stop-words';

const spec = {
  name: 'StopWordsRemover',
  summary: 'Drops common words from lists of words.',
  params: {
    ...oneOrManyColumns,
    stopWords: z
      .array(z.string())
      .default(ENGLISH_STOP_WORDS)
      .describe("The words to drop; by default Spark's English ones."),
    caseSensitive: z.boolean().default(false).describe('Whether a word must match in case too.'),
    locale: z.string().default('en_US').describe('The language whose rules lower the case.'),
  },
} satisfies StageSpec;

export class StopWordsRemover extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { stopWords, caseSensitive, locale } = this.params;
    const fold = caseSensitive ? (word: string) => word : lowerCaseOf(locale);
    const unwanted = memo(this.params, 'stop words', () => new Set(stopWords.map(fold)));
    return columnPairs(this).reduce((result, { input, output }) => {
      const tokens = frame.tokens(input);
      const isStopWord = tokens.dictionary.map((word) => unwanted.has(fold(word)));
      return result.with(output, { ...dropWords(tokens, isStopWord), source: tokens.source ?? input });
    }, frame);
  }
}

/** Only Turkish, Azeri and Lithuanian have rules of their own. */
function lowerCaseOf(locale: string): (word: string) => string {
  const [language] = /^(tr|az|lt)(?![a-z])/.exec(locale) ?? [];
  return language ? (word) => word.toLocaleLowerCase(language) : (word) => word.toLowerCase();
}

function dropWords(tokens: TokensColumn, isDropped: boolean[]): TokensColumn {
  const offsets = new Int32Array(tokens.offsets.length);
  const codes = new Int32Array(tokens.codes.length);
  let count = 0;
  for (let row = 1; row < offsets.length; row++) {
    for (let at = tokens.offsets[row - 1]; at < tokens.offsets[row]; at++) {
      if (!isDropped[tokens.codes[at]]) codes[count++] = tokens.codes[at];
    }
    offsets[row] = count;
  }
  return { ...tokens, offsets, codes: codes.subarray(0, count) };
}
