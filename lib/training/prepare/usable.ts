import type { ColumnType } from '../../data/types';

export interface ColumnStatistics {
  name: string;
  type: ColumnType;
  /** The rows with a value, and those without. */
  filled: number;
  gaps: number;
  distinct: number;
  min?: number;
  max?: number;
  meanWords?: number;
}

/** With fewer rows, values that all differ are no sign of anything. */
const ENOUGH_ROWS = 20;
const NEARLY_ALL = 0.9;
const SENTENCE_WORDS = 6;
const ID_WORD = /(^|[^a-z])(id|uuid|guid|rownum)([^a-z]|$)/;
/** `price_index` and `key_rate` are measures, so these words count only alone, or after one that means a row. */
const POSITION_NAME = /^((row|record|sample|obs|observation|primary|surrogate)[^a-z]*)?(index|idx|key)$/;
const KEY_NAME = /[^a-z]key$/;
/** What pandas, R and Spark call a row index that has no name. */
const INDEX_NAME = /^(_c0|Unnamed: \d+(\.\d+)?|__index_level_\d+__|level_0|\.\.\.1)$/;

export const FREE_TEXT = 'free text: list it under `text` to use its words';
export const ROW_NUMBER = 'an id: it numbers the rows';

/** Why a model cannot learn from a column, or undefined if it can. `header` names all the columns of its file. */
export function whyUnusable(statistics: ColumnStatistics, header: readonly string[]): string | undefined {
  const { name, type, filled, gaps, distinct, min = NaN, max = NaN, meanWords = 0 } = statistics;
  if (type === 'vector') return undefined;
  if (filled === 0) return 'empty';
  if (distinct <= 1 && gaps === 0) return 'a constant';
  // In a file without a header, `_c0` is a column like any other.
  if (type === 'integer' && INDEX_NAME.test(name) && !(name === '_c0' && header.every((each) => /^_c\d+$/.test(each))))
    return 'an id: the row index of a data frame';
  if (filled < ENOUGH_ROWS || distinct < NEARLY_ALL * filled) return undefined;
  if (type === 'text') {
    return meanWords >= SENTENCE_WORDS ? FREE_TEXT : 'an id: nearly every row has its own value';
  }
  if (type !== 'integer') return undefined;
  const words = name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
  if (ID_WORD.test(words) || POSITION_NAME.test(words) || (KEY_NAME.test(words) && distinct === filled))
    return 'an id: nearly every row has its own value';
  return distinct === filled && distinct >= NEARLY_ALL * (max - min + 1) ? ROW_NUMBER : undefined;
}
