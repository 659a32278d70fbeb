// One value in another spelling: which of the categories of training a cell stands for.
import { memo } from '../../../base/memo';
import { quoted } from '../../../base/text';
import type { TextColumn } from '../../../mllib/core/columns';
import type { OnGuess } from './guesses';
import { readNotated } from './notations';
import { isNullWord, readSpelling, Token } from './spelling';

/** 1 or 0 for any spelling of a flag. */
export function flagOf(text: string): number | undefined {
  if (/^(y|yes|t|true|1([.,]0+)?)$/i.test(text)) return 1;
  return /^(n|no|f|false|0([.,]0+)?)$/i.test(text) ? 0 : undefined;
}

/** Going through upper case makes `ß` and `SS` one. */
export function foldCase(text: string): string {
  return text.normalize('NFKC').toUpperCase().toLowerCase().replace(/\s+/g, ' ');
}

const FLOAT_DIGITS = 7;

/** What `007`, `7.0` and `7` share, or two spellings of one date. Digits stay text, since a code may be long. */
function valueKey(text: string): string | undefined {
  // A workbook holds `5%` as 0.05, and `2015-01` as a date.
  const percent = readNotated(text, { kind: 'percent' });
  if (percent) return valueKey(String(Number((percent.value / 100).toPrecision(15))));
  const isExponent = /^-?\d(\.\d+e[-+]?|e[-+])\d\d?$/i.test(text);
  const isFloat = /\.\d{8}/.test(text) && Math.fround(Number(text)) === Number(text);
  const plain = isFloat
    ? String(Number(Number(text).toPrecision(FLOAT_DIGITS)))
    : isExponent
      ? String(Number(text))
      : text;
  const number = /^(?:\+|(-))?(\d*)(?:(?:\.|,(?!\d{3}$))(\d*))?$/.exec(plain);
  if (number && /\d/.test(plain)) {
    const [, sign = '', whole, fraction = ''] = number;
    return `${sign}${whole.replace(/^0+/, '')}.${fraction.replace(/0+$/, '')}`;
  }
  const period = readNotated(text, { kind: 'period' });
  const [token, value] = period && /^\d{4}-\d\d$/.test(text) ? [period.token, period.value] : readSpelling(text);
  const isSure = [Token.Timestamp, Token.DayFirst, Token.MonthFirst].includes(token);
  return isSure ? `date ${value}` : token === Token.Time ? `time ${value}` : undefined;
}

/** Missing-value words that are also the names of real things. */
export function mayBeCategory(word: string): boolean {
  return /^(none|nil|missing|-+)$/i.test(word);
}

type KeyOf = (text: string) => string | number | undefined;

/** The empty string stands for a missing value, among the categories and in what is asked and answered. */
export class CategoryMatcher {
  private readonly exact: Set<string>;
  private indexes?: { keyOf: KeyOf; index: Map<ReturnType<KeyOf>, string[]> }[];
  private readonly missing: string;

  constructor(private readonly categories: readonly string[]) {
    this.exact = new Set(categories);
    const words = this.exact.has('') ? [] : categories.filter(isNullWord);
    // Python writes `None` for a missing value; `none` is an answer, and so is `-` beside `+`.
    const usable = words.filter(
      (word) => !/^(none|NONE|[Nn]il|NIL)$/.test(word) && !(word === '-' && this.exact.has('+')),
    );
    this.missing = usable.find((word) => !mayBeCategory(word)) ?? usable.at(0) ?? '';
  }

  static of(categories: readonly string[]): CategoryMatcher {
    return memo(categories, 'matcher', () => new CategoryMatcher(categories));
  }

  /** The categories that the text could be, by the strictest rule that finds any. */
  find(text: string): readonly string[] {
    if (this.exact.has(text)) return [text];
    if (text === '') return [this.missing];
    for (const { keyOf, index } of (this.indexes ??= this.buildIndexes())) {
      const found = index.size > 0 && index.get(keyOf(text));
      if (found) return found;
    }
    return isNullWord(text) ? [this.missing] : [];
  }

  private buildIndexes(): NonNullable<CategoryMatcher['indexes']> {
    // Beside other categories, `1` is a count and `F` an initial.
    const isFlag = this.categories.every((each) => each === '' || isNullWord(each) || flagOf(each) !== undefined);
    const flagKey: KeyOf = (text) => (isFlag || /^[a-z]{2}/i.test(text) ? flagOf(text) : undefined);
    return [foldCase, valueKey, flagKey].map((keyOf: KeyOf) => {
      const index = new Map<ReturnType<KeyOf>, string[]>();
      for (const category of this.categories) {
        const key = keyOf(category);
        if (key !== undefined) index.set(key, [...(index.get(key) ?? []), category]);
      }
      return { keyOf, index };
    });
  }
}

/** The column in training's spellings. A cell that could be either of two categories stays as it is. */
export function matchCategories(column: TextColumn, categories: readonly string[], onGuess: OnGuess): TextColumn {
  const matcher = CategoryMatcher.of(categories);
  // Entry 0 is for code -1.
  const texts = ['', ...column.dictionary];
  const matches = texts.map((text) => matcher.find(text));
  const isPlain = (at: number): boolean => matches[at].length === 0 || matches[at][0] === texts[at];
  if (texts.every((_, at) => isPlain(at))) return column;

  const rows = new Map<number, number>();
  for (const code of column.codes) rows.set(code + 1, (rows.get(code + 1) ?? 0) + 1);
  const show = (text: string): string => (text === '' ? 'an empty cell' : quoted(text));
  for (const [at, count] of rows) {
    if (isPlain(at)) continue;
    const describe = (): string => `${show(texts[at])} as ${matches[at].slice(0, 3).map(show).join(' or ')}`;
    onGuess(matches[at].length > 1 ? 'ambiguous' : 'respelt', describe, count);
  }

  const codeOf = new Map<string, number>();
  const recoded = texts.map((text, at) => {
    const category = matches[at].length === 1 ? matches[at][0] : text;
    if (category !== '' && !codeOf.has(category)) codeOf.set(category, codeOf.size);
    return codeOf.get(category) ?? -1;
  });
  return { ...column, codes: column.codes.map((code) => recoded[code + 1]), dictionary: [...codeOf.keys()] };
}
