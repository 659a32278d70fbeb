// What both tokenizers share.
import type { Frame, RowFailures } from '../core';
import { handleInvalid, type ColumnPair } from './column-params';
import { emptyCell } from './missing-values';
import { TokensBuilder } from './tokens-builder';

const handleEmpty = handleInvalid('an empty cell', 'give it no words');
export const handleEmptyText = handleEmpty.describe(`Beyond Spark. ${handleEmpty.description}`);

/** Finds the words of each distinct text once. */
export function tokenize(
  frame: Frame,
  { input, output }: ColumnPair,
  handleInvalid: string,
  wordsOf: (text: string) => string[],
): Frame {
  const { codes, dictionary, source = input } = frame.text(input);
  const tokens = new TokensBuilder(codes.length);
  const firstRowOf = new Int32Array(dictionary.length).fill(-1);
  const invalid: RowFailures = new Map();
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code < 0) {
      if (handleInvalid !== 'keep') invalid.set(row, emptyCell(source));
    } else if (firstRowOf[code] >= 0) {
      tokens.repeat(firstRowOf[code]);
    } else {
      firstRowOf[code] = row;
      for (const word of wordsOf(dictionary[code])) tokens.add(word);
    }
    tokens.endRow();
  }
  return frame.with(output, tokens.build(source)).rejecting(invalid, handleInvalid);
}
