// Chinese, Japanese, Thai and their neighbours put no spaces between words. Character n-grams stand in for words there:
// they need no dictionary, so a stored model cuts text the same way on every version of Node.

const IDEOGRAPHS = '\\p{scx=Han}\\p{scx=Hiragana}\\p{scx=Katakana}';
const ALPHABETS = '\\p{sc=Thai}\\p{sc=Lao}\\p{sc=Khmer}\\p{sc=Myanmar}\\p{sc=Tibetan}';

const UNSPACED = new RegExp(`[${IDEOGRAPHS}${ALPHABETS}]`, 'u');
const RUNS = new RegExp(`([${IDEOGRAPHS}]+)|([${ALPHABETS}]+)|[^${IDEOGRAPHS}${ALPHABETS}]+`, 'gu');
const LETTER_WITH_MARKS = /\P{M}\p{M}*/gu;

/** The terms of one token: itself, or the n-grams of its unspaced runs beside its other runs. */
export function cutUnspaced(token: string): string[] {
  if (!UNSPACED.test(token)) return [token];
  return [...token.normalize('NFKC').matchAll(RUNS)].flatMap(([run, ideographs, alphabetic]) => {
    if (!ideographs && !alphabetic) return [run];
    const letters = run.match(LETTER_WITH_MARKS) ?? [run];
    // One ideograph has a meaning, and one letter of an alphabet has none.
    const shortest = ideographs || letters.length === 1 ? 1 : 2;
    return [shortest, shortest + 1].flatMap((length) =>
      letters.slice(length - 1).map((_, start) => letters.slice(start, start + length).join('')),
    );
  });
}

const WORD = new RegExp(`[${IDEOGRAPHS}]{1,2}|[${ALPHABETS}]{1,4}|[^\\s${IDEOGRAPHS}${ALPHABETS}]+`, 'gu');

/** About how many words a text has, in any script. */
export const countWords = (text: string): number => text.match(WORD)?.length ?? 0;
