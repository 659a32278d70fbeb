// What scoring will need to know of a column's values.
import type { Column } from '../../../mllib/core/columns';
import type { Seen } from '../../types';
import { Magnitude } from '../cells/bare-numbers';

const MOST_TEXTS = 1000;
/** Longer texts are no categories or markers, and would swell the stored spec. */
const LONGEST_TEXT = 200;

/** The distinct texts, for as long as they are few and short. */
class Texts {
  all: Set<string> | undefined = new Set();

  add(text: string): void {
    if (this.all && (this.all.add(text).size > MOST_TEXTS || text.length > LONGEST_TEXT)) this.all = undefined;
  }

  merge({ all }: Texts): void {
    if (!all) this.all = undefined;
    for (const text of all ?? []) this.add(text);
  }
}

export class SeenValues {
  readonly strayWords = new Texts();
  private readonly categories?: Texts;
  private readonly magnitude?: Magnitude;
  private least = Infinity;
  private most = -Infinity;

  constructor(wanted: { categories?: boolean; magnitude?: boolean } = {}) {
    this.magnitude = wanted.magnitude ? new Magnitude() : undefined;
    this.categories = wanted.categories ? new Texts() : undefined;
  }

  /** The range is that of the kept rows. Categories are those of all rows, since a filter tells them apart too. */
  add(column: Column, kept: Int32Array): void {
    if (column.kind === 'text' && this.categories?.all) {
      for (const text of column.dictionary) this.categories.add(text);
      if (column.codes.includes(-1)) this.categories.add('');
    }
    if (column.kind !== 'number') return;
    const { values } = column;
    let { least, most } = this;
    for (let at = 0; at < kept.length; at++) {
      const value = values[kept[at]];
      if (value < least) least = value;
      if (value > most) most = value;
    }
    if (this.magnitude) for (const row of kept) this.magnitude.add(values[row]);
    [this.least, this.most] = [least, most];
  }

  merge(later: SeenValues): void {
    this.strayWords.merge(later.strayWords);
    if (later.categories) this.categories?.merge(later.categories);
    if (later.magnitude) this.magnitude?.merge(later.magnitude);
    [this.least, this.most] = [Math.min(this.least, later.least), Math.max(this.most, later.most)];
  }

  finish(): Seen {
    const [categories, strayWords] = [this.categories?.all, this.strayWords.all];
    return {
      ...(categories?.size && { categories: [...categories] }),
      ...(this.least <= this.most && { range: [this.least, this.most] }),
      ...(this.magnitude?.count && { magnitude: this.magnitude.value }),
      ...(strayWords?.size !== 0 && { strayWords: strayWords ? [...strayWords] : 'any' }),
    };
  }
}
