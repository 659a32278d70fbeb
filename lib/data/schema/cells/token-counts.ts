// What a column's cells have looked like so far, and the type and style that follow from it.
import { counted, quoted } from '../../../base/text';
import type { ColumnSpec, ColumnType, Style } from '../../types';
import { DAY, textAt } from './cells';
import { Token, TOKEN_COUNT } from './spelling';
import { isNumeric, isTemporal, type Tokens } from './tokens';
import { slotsOf, vectorAt } from './vectors';

/** Up to this share of a column may be stray words, and it keeps its type. */
export const STRAY_SHARE = 0.1;
/** A column with no more numbers than these may well be categories, such as 0, 1, 2 and 3+. */
export const FEW_NUMBERS = 20;
/** This many long numbers are enough to tell whether they repeat, as codes do. */
const LONG_SAMPLE = 2000;

const WORDS = [Token.Word, Token.Amount, Token.Nested];
export const NUMBERS = [Token.Number, Token.Code, Token.Point, Token.Comma, Token.PointOrGroup, Token.CommaOrGroup];
export const TIMESTAMPS = [Token.Timestamp, Token.DayFirst, Token.MonthFirst, Token.EitherFirst];
const FILLED = [...WORDS, ...NUMBERS, ...TIMESTAMPS, Token.Boolean, Token.Time, Token.Vector];

export interface Verdict extends Omit<ColumnSpec, 'name'> {
  /** What the user should know, to follow the column's name. */
  note?: string;
  /** Lists or objects that no model can use. */
  isNested?: boolean;
}

export class TokenCounts {
  private readonly counts = new Float64Array(TOKEN_COUNT);
  /** The first cell of each kind of token, with its place, in the order met. */
  private readonly examples = new Map<Token, string>();
  private readonly someNumbers = new Set<number>();
  private declaredText = false;
  private hasFraction = false;
  private hasTimeOfDay = false;
  private slots = 0;
  private hasSizes = false;
  private sizesDiffer = false;
  private hasLeadingZero = false;
  /** The first of the whole numbers that have more digits than a double holds. */
  private readonly long = { count: 0, values: new Set<number>(), lengths: new Set<number>() };

  constructor(private readonly declared?: ColumnType) {}

  add({ cells, tokens, values }: Tokens, placeOf: (row: number) => string): void {
    const { counts, someNumbers } = this;
    if (cells.kind !== 'numbers' && cells.declaredText) this.declaredText = true;
    for (let row = 0; row < tokens.length; row++) {
      const token: Token = tokens[row];
      if (counts[token]++ === 0) this.examples.set(token, `${quoted(textAt(cells, row))} in ${placeOf(row)}`);
      if (isNumeric(token)) {
        if (someNumbers.size <= FEW_NUMBERS) someNumbers.add(values[row]);
        const mayGroup = token === Token.PointOrGroup || token === Token.CommaOrGroup;
        if (!mayGroup && !Number.isSafeInteger(values[row])) this.hasFraction = true;
        if (token === Token.Code && !this.hasLeadingZero) this.addCode(textAt(cells, row), values[row]);
      } else if (isTemporal(token)) {
        this.hasTimeOfDay ||= values[row] % DAY !== 0;
      } else if (token === Token.Vector || this.declared === 'vector') {
        const vector = vectorAt(cells, row);
        if (!vector) continue;
        this.sizesDiffer ||= vector.size !== undefined && this.slots > 0 && vector.size !== this.slots;
        this.hasSizes ||= vector.size !== undefined;
        this.slots = Math.max(this.slots, slotsOf(vector));
      }
    }
  }

  /** Takes in what later cells looked like. `later` may be a stored copy, which has no methods. */
  merge(later: TokenCounts): void {
    later.counts.forEach((count, token) => (this.counts[token] += count));
    for (const [token, example] of later.examples) if (!this.examples.has(token)) this.examples.set(token, example);
    for (const value of later.someNumbers) if (this.someNumbers.size <= FEW_NUMBERS) this.someNumbers.add(value);
    this.declaredText ||= later.declaredText;
    this.hasFraction ||= later.hasFraction;
    this.hasTimeOfDay ||= later.hasTimeOfDay;
    this.hasLeadingZero ||= later.hasLeadingZero;
    this.sizesDiffer ||=
      later.sizesDiffer ||
      (this.slots > 0 && later.slots > 0 && this.slots !== later.slots && this.hasSizes && later.hasSizes);
    this.hasSizes ||= later.hasSizes;
    this.slots = Math.max(this.slots, later.slots);
    if (later.long.count > this.long.count) Object.assign(this.long, later.long);
  }

  count(...tokens: Token[]): number {
    return tokens.reduce((sum, token) => sum + this.counts[token], 0);
  }

  /** Infinities do not count: they are as good as missing. */
  get filled(): number {
    return this.count(...FILLED);
  }

  get isEmpty(): boolean {
    return this.count(...FILLED, Token.Infinite) === 0;
  }

  /** The first cell met of any of these kinds, and where. */
  example(...tokens: Token[]): string | undefined {
    return [...this.examples].find(([token]) => tokens.includes(token))?.[1];
  }

  /** What this column's own cells prove. */
  get style(): Style {
    const lead = (tokens: Token[], one: Token, other: Token): number =>
      this.count(...tokens) * 2 > this.count(...FILLED, Token.Infinite) ? this.count(one) - this.count(other) : 0;
    const commas = lead(NUMBERS, Token.Comma, Token.Point);
    const days = lead(TIMESTAMPS, Token.DayFirst, Token.MonthFirst);
    return {
      decimal: commas > 0 ? ',' : commas < 0 ? '.' : undefined,
      dateOrder: days > 0 ? 'dmy' : days < 0 ? 'mdy' : undefined,
    };
  }

  /** Whether the cells met so far read the same in both styles. */
  readsAlike(one: Style, other: Style): boolean {
    const points = (one.decimal === ',') === (other.decimal === ',') || !this.count(Token.Point, Token.PointOrGroup);
    const commas = one.decimal === other.decimal || !this.count(Token.Comma, Token.CommaOrGroup);
    return points && commas && (one.dateOrder === other.dateOrder || !this.count(Token.EitherFirst));
  }

  /** `mayRound` lets numbers of more digits than a double holds be numbers, unless they look like codes. */
  verdict(style: Style, mayRound = false): Verdict {
    const type = this.declared ?? this.likeliestType(style);
    const filled = this.count(...FILLED);
    if (type === 'vector') return { type, size: this.slots, isNested: this.sizesDiffer && !this.declared };
    if (this.declared) return { type };
    if (this.count(Token.Nested, Token.Vector) * 2 > filled) return { type: 'text', isNested: true };
    if (type === 'text') {
      const isAmounts = !this.declaredText && this.count(Token.Amount) > filled * (1 - STRAY_SHARE);
      const note = `is read as text, since its numbers come with units, such as ${this.example(Token.Amount)}. To use them as numbers, take the unit off with derive.`;
      return { type, note: isAmounts ? note : undefined };
    }

    const strayTokens = this.strayTokens(type, style);
    const strays = this.count(...strayTokens);
    const isNumbers = type === 'number' || type === 'integer';
    if (isNumbers && this.count(Token.Code) > 0 && (!mayRound || this.hasCodes)) {
      const note = `is read as text, to keep the digits of ${this.example(Token.Code)}. If it holds numbers, say so in read.types.`;
      return { type: 'text', note };
    }
    const hasFewValues = type === 'boolean' || (type === 'integer' && this.someNumbers.size <= FEW_NUMBERS);
    if (strays <= Math.max(filled > 3 ? 1 : 0, filled * (hasFewValues ? 0.01 : STRAY_SHARE))) {
      if (!isNumbers || this.count(Token.Code) === 0) return { type };
      const note = `is read as numbers, which round the last digits of ${this.example(Token.Code)}. If it holds codes, give it the type text in read.types.`;
      return { type, note };
    }
    const note = `is read as text, since it has ${counted(strays, 'cell')} such as ${this.example(...strayTokens)}. If those stand for missing values, list them in read.nullValues.`;
    return { type: 'text', note };
  }

  private addCode(text: string, value: number): void {
    const { long } = this;
    this.hasLeadingZero = /^\D*0/.test(text);
    if (long.count === LONG_SAMPLE) return;
    long.count++;
    long.values.add(value);
    long.lengths.add(text.length);
  }

  /** Card and account numbers are all of one length, and come again. */
  private get hasCodes(): boolean {
    const { count, values, lengths } = this.long;
    const isOneLength = lengths.size === 1 && this.count(Token.Code) === this.count(...NUMBERS);
    return this.hasLeadingZero || (isOneLength && (values.size <= FEW_NUMBERS || values.size < count * 0.9));
  }

  private likeliestType(style: Style): ColumnType {
    if (this.declaredText) return 'text';
    const filled = this.count(...FILLED);
    if (filled === 0) return 'text';
    const fractions = style.decimal === ',' ? Token.CommaOrGroup : Token.PointOrGroup;
    const numbers = this.hasFraction || this.count(fractions) > 0 ? 'number' : 'integer';
    const types = ['boolean', numbers, this.hasTimeOfDay ? 'timestamp' : 'date', 'time', 'vector'] as const;
    const families = [[Token.Boolean], NUMBERS, TIMESTAMPS, [Token.Time], [Token.Vector]];
    return types.find((_, at) => this.count(...families[at]) * 2 > filled) ?? 'text';
  }

  private strayTokens(type: ColumnType, { decimal }: Style): Token[] {
    const otherMark = decimal === ',' ? Token.Point : decimal === '.' ? Token.Comma : undefined;
    const numbers = NUMBERS.filter((token) => token !== otherMark);
    const fitting: Partial<Record<ColumnType, Token[]>> = {
      boolean: [Token.Boolean],
      date: TIMESTAMPS,
      timestamp: TIMESTAMPS,
      time: [Token.Time],
    };
    return FILLED.filter((token) => !(fitting[type] ?? numbers).includes(token));
  }
}

/** The style of a file: that of most of its columns that prove one. */
export function commonStyle(profiles: Iterable<TokenCounts>): Style {
  const styles = [...profiles].map((profile) => profile.style);
  const most = <Key extends keyof Style>(key: Key, usual: Style[Key], other: Style[Key]): Style[Key] => {
    const [usuals, others] = [usual, other].map((value) => styles.filter((style) => style[key] === value).length);
    return others > usuals ? other : usuals > 0 ? usual : undefined;
  };
  return { decimal: most('decimal', '.', ','), dateOrder: most('dateOrder', 'mdy', 'dmy') };
}

/** Each key from the first style that has it. */
export function firstStyle(...styles: Style[]): Style {
  return {
    decimal: styles.find((style) => style.decimal)?.decimal,
    dateOrder: styles.find((style) => style.dateOrder)?.dateOrder,
  };
}

/** The first cell that a column of this type and style could read in two ways, and how to settle it. */
export function doubtAbout(
  profile: TokenCounts,
  type: ColumnType,
  style: Style,
  delimiter?: string,
): string | undefined {
  if ((type === 'date' || type === 'timestamp') && !style.dateOrder && profile.count(Token.EitherFirst) > 0)
    return `${profile.example(Token.EitherFirst)}, which could be day first or month first. Set read.dateOrder to "dmy" or "mdy".`;
  if ((type !== 'number' && type !== 'integer') || style.decimal) return undefined;
  // Semicolons are the mark of countries that write a thousand as 1.000.
  const example = profile.example(Token.CommaOrGroup, ...(delimiter === ';' ? [Token.PointOrGroup] : []));
  return example && `${example}, which could have decimals or thousands. Set read.decimal to "." or ",".`;
}

/** A column speaks for itself; but among commas and decimal points, a quoted `1,2` is a list and no number. */
export function ownStyle({ style }: TokenCounts, common: Style, delimiter?: string): Style {
  return delimiter === ',' && common.decimal === '.' ? { dateOrder: style.dateOrder } : style;
}
