import { z } from 'zod';
import { messageOf } from '../../base/errors';
import { memo } from '../../base/memo';
import { transformerOf, type Frame, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { javaRegex, javaSplit } from './java-regex';
import { handleEmptyText, tokenize } from './tokenize';
import { cutUnspaced } from './unspaced-text';

const spec = {
  name: 'RegexTokenizer',
  summary: 'Splits text into words by a regular expression.',
  params: {
    ...oneColumn,
    pattern: z
      .string()
      .superRefine((pattern, context) => {
        try {
          javaRegex(pattern);
        } catch (error) {
          context.addIssue(`this pattern cannot be run: ${messageOf(error).split(': ').at(-1)}`);
        }
      })
      .default('\\s+')
      .describe("A pattern in Java's syntax, without possessive quantifiers, atomic groups or class intersections."),
    gaps: z.boolean().default(true).describe('Whether the pattern matches what lies between words, or the words.'),
    minTokenLength: z.int().min(0).default(1).describe('Shorter words are dropped.'),
    toLowercase: z.boolean().default(true).describe('Whether to lower the case before matching.'),
    unspacedNGrams: z
      .boolean()
      .default(false)
      .describe(
        'Beyond Spark. Whether to cut Chinese, Japanese, Thai and other text without spaces into character n-grams.',
      ),
    handleInvalid: handleEmptyText,
  },
} satisfies StageSpec;

export class RegexTokenizer extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { pattern, gaps, minTokenLength, toLowercase, unspacedNGrams, handleInvalid } = this.params;
    const regex = memo(this, pattern, () => javaRegex(pattern));
    return tokenize(frame, columnPair(this), handleInvalid, (cell) => {
      const text = toLowercase ? cell.toLowerCase() : cell;
      const words = gaps ? javaSplit(text, regex) : (text.match(regex) ?? []);
      return (unspacedNGrams ? words.flatMap(cutUnspaced) : words).filter((word) => word.length >= minTokenLength);
    });
  }
}
