// Whether a column's words are all in one notation, and in which.
import { quoted } from '../../../base/text';
import type { ColumnSpec, ColumnType, Notation, NotationStyle, Style } from '../../types';
import { Magnitude, unitOfBareNumbers } from './bare-numbers';
import { textAt, timestampText } from './cells';
import { isWord, notatedReader, NOTATION_KINDS, type Notated } from './notations';
import { Token } from './spelling';
import { FEW_NUMBERS, NUMBERS, STRAY_SHARE, TIMESTAMPS, type TokenCounts } from './token-counts';
import type { Tokens } from './tokens';

/** After this many words that it cannot read, and more than it can, a notation is tried no longer. */
const MOST_MISSES = 1000;
const MOST_UNITS = 50;

/** The cells that one notation can read. */
class NotationCount {
  words = 0;
  misses = 0;
  isProven = false;
  example = '';
  readonly units = new Set<string>();
  readonly someValues = new Set<number>();
  private commas = 0;

  constructor(readonly kind: Notation['kind']) {}

  /** What these cells prove. */
  get decimal(): Style['decimal'] {
    return this.commas > 0 ? ',' : this.commas < 0 ? '.' : undefined;
  }

  get isGivenUp(): boolean {
    return this.misses > MOST_MISSES && this.misses > this.words;
  }

  add(batch: Tokens): void {
    const { tokens, cells } = batch;
    const read = notatedReader(batch, { kind: this.kind });
    for (let row = 0; row < tokens.length && !this.isGivenUp; row++) {
      if (!isWord(tokens[row])) continue;
      const notated = read(row);
      if (!notated) this.misses++;
      else if (this.words++ === 0) this.example = this.describe(textAt(cells, row), notated);
      if (notated) this.note(notated);
    }
    // Short durations look like times of day.
    for (let row = 0; this.kind === 'duration' && this.isProven && row < tokens.length; row++) {
      const notated = tokens[row] === Token.Time && read(row);
      if (notated) this.note(notated);
    }
  }

  merge(later: NotationCount): void {
    this.words += later.words;
    this.misses += later.misses;
    this.commas += later.commas;
    this.isProven ||= later.isProven;
    this.example ||= later.example;
    for (const unit of later.units) if (this.units.size < MOST_UNITS) this.units.add(unit);
    for (const value of later.someValues) if (this.someValues.size <= FEW_NUMBERS) this.someValues.add(value);
  }

  private note({ token, value, unit, isDoubtful }: Notated): void {
    this.isProven ||= !isDoubtful;
    this.commas += Number(token === Token.Comma) - Number(token === Token.Point);
    if (unit && this.units.size < MOST_UNITS) this.units.add(unit);
    if (this.someValues.size <= FEW_NUMBERS) this.someValues.add(value);
  }

  private describe(text: string, { value }: Notated): string {
    return this.kind === 'period' ? `${quoted(text)} is ${timestampText(value)}` : quoted(text);
  }
}

/** The first cells of an upload's column, for a model that reads it in a notation. */
export class NotationSample {
  private readonly notated: NotationCount;
  private readonly bare = new Magnitude();

  constructor(
    private readonly spec: ColumnSpec,
    { kind }: Notation,
  ) {
    this.notated = new NotationCount(kind);
  }

  get style(): NotationStyle {
    return { decimal: this.notated.decimal, bareUnit: unitOfBareNumbers(this.spec, this.bare) };
  }

  add(batch: Tokens): void {
    this.notated.add(batch);
    this.bare.addPlainNumbers(batch);
  }
}

export interface NotationVerdict {
  type: ColumnType;
  notation: Notation;
  hasFewValues: boolean;
  /** What the column is read as, and an example. */
  reading: string;
}

export class NotationCounts {
  private readonly counts = NOTATION_KINDS.map((kind) => new NotationCount(kind));
  private words = 0;
  /** Of the first file that types the column as a duration. */
  secondsPerTick?: number;

  /** `plain` is the profile of the same cells, which hears of each batch first. */
  constructor(private readonly plain: TokenCounts) {}

  add(batch: Tokens): void {
    if (batch.cells.kind === 'numbers') this.secondsPerTick ??= batch.cells.secondsPerTick;
    const words = this.plain.count(Token.Word, Token.Amount);
    if (words > this.words) for (const count of this.counts) count.add(batch);
    this.words = words;
  }

  merge(later: NotationCounts): void {
    this.secondsPerTick ??= later.secondsPerTick;
    this.words += later.words;
    this.counts.forEach((count, at) => count.merge(later.counts[at]));
  }

  verdict(declared?: ColumnType): NotationVerdict | undefined {
    const count = this.counts.find((each) => this.fits(each, declared));
    if (!count) return undefined;
    const { kind, decimal, example, someValues } = count;
    const units = [...count.units].sort();
    const has = (form: string): boolean => units.some((unit) => unit.endsWith(form));
    // Race times drop the hours while there are none.
    const minutesFirst = kind === 'duration' && has('h:mm') && has('h:mm:ss') ? true : undefined;
    const mixed = units.length > 1 ? `, with no conversion between ${units.join(', ')}` : '';
    const reading = {
      percent: `fractions, since it holds percentages such as ${example}`,
      currency: `numbers, since it holds amounts such as ${example}${mixed}`,
      duration: `seconds, since it holds durations such as ${example}`,
      period: `dates: ${example}`,
    }[kind];
    return {
      type: declared ?? (kind === 'period' ? 'date' : 'number'),
      notation: { kind, decimal, minutesFirst, currencies: kind === 'currency' ? units : undefined },
      hasFewValues: someValues.size <= FEW_NUMBERS,
      reading,
    };
  }

  private fits({ kind, words, isProven, isGivenUp, units, someValues }: NotationCount, declared?: ColumnType): boolean {
    if (words === 0 || isGivenUp) return false;
    const types: ColumnType[] = kind === 'period' ? ['date', 'timestamp'] : ['number', 'integer'];
    if (declared && !types.includes(declared)) return false;
    const { plain } = this;
    const notated = words + (kind === 'duration' ? plain.count(Token.Time) : 0);
    const bare = plain.count(...(kind === 'period' ? TIMESTAMPS : NUMBERS));
    if (declared) return notated > plain.filled * STRAY_SHARE;
    // `12s` or `3h` with this many values is no code. `12m` could still be metres.
    const isVaried = units.has('letter') && someValues.size > FEW_NUMBERS;
    // A bare amount or date means the same as the others. A bare percentage or duration is a guess.
    const leastShare = kind === 'currency' || kind === 'period' ? STRAY_SHARE : 0.5;
    const strays = plain.filled - notated - bare;
    const mostStrays = plain.filled * (someValues.size <= FEW_NUMBERS ? 0.01 : STRAY_SHARE);
    return (isProven || isVaried) && notated > plain.filled * leastShare && strays <= mostStrays;
  }
}
