// Cells to a frame's column of a known type.
import { quoted } from '../../../base/text';
import { numberColumn, textColumn, vectorColumn, type Column, type TextColumn } from '../../../mllib/core/columns';
import type { ColumnSpec } from '../../types';
import { RepeatFinder, textAt, tidy, verbatimTexts, type Cells } from './cells';
import type { OnGuess } from './guesses';
import { toNumbers, type NumberConversion, type NumericType } from './numbers';
import { readSpelling, Token } from './spelling';
import { tokenize, type NullValues, type Tokens } from './tokens';
import { packVectors, slotsOf, vectorAt } from './vectors';

export interface Conversion extends NumberConversion {
  nulls: NullValues;
  /** The cells' tokens, if the caller has them already. */
  tokens?: Tokens;
}

export function convert(cells: Cells, spec: ColumnSpec, conversion: Conversion): Column {
  if (spec.type === 'text' && spec.verbatim) return textColumn(verbatimTexts(cells));
  if (spec.type === 'text') return toText(cells, spec, conversion);
  if (spec.type === 'vector') return toVectors(cells, spec, conversion);
  const values = toNumbers(conversion.tokens ?? tokenize(cells, conversion.nulls), spec, conversion);
  return typedNumbers(values, spec.type);
}

/** The column as SQL sees it: times are instants in UTC there, so that they can be subtracted and compared. */
export function forSql(column: Column, cells: Cells, spec: ColumnSpec, conversion: Conversion): Column {
  if (!spec.zones) return column;
  const tokens = conversion.tokens ?? tokenize(cells, conversion.nulls);
  if (!tokens.offsets && !(cells.kind === 'numbers' && cells.zone)) return column;
  const quietly = { ...conversion, tokens, onBadCell: () => undefined, onGuess: undefined };
  return convert(cells, { ...spec, zones: undefined }, quietly);
}

export function typedNumbers(values: Float64Array, type: NumericType): Column {
  return numberColumn(values, type === 'number' ? undefined : { origin: type });
}

const aliasMaps = new WeakMap<ColumnSpec, Map<string, string>>();

function toText(cells: Cells, spec: ColumnSpec, { nulls, onGuess }: Conversion): TextColumn {
  const aliases = aliasMaps.get(spec) ?? new Map(spec.aliases);
  aliasMaps.set(spec, aliases);
  const codeOf = new Map<string, number>();
  const encode = (row: number, isTyped: boolean): number => {
    const text = textAt(cells, row);
    if (text === '' || nulls.texts.has(text)) return -1;
    const alias = aliases.get(text);
    const category = alias !== undefined && (isTyped || tidy(alias) === text) ? alias : text;
    if (!codeOf.has(category)) codeOf.set(category, codeOf.size);
    return codeOf.get(category) ?? -1;
  };

  const codes = new Int32Array(cells.kind === 'spans' ? cells.starts.length : cells.values.length);
  if (cells.kind === 'spans') {
    const repeats = new RepeatFinder(cells);
    for (let row = 0; row < codes.length; row++) {
      const first = repeats.firstLike(row);
      codes[row] = first === row ? encode(row, false) : codes[first];
    }
  } else {
    const known = new Map<unknown, number>();
    for (let row = 0; row < codes.length; row++) {
      const value = cells.values[row];
      known.set(value, (codes[row] = known.get(value) ?? encode(row, typeof value !== 'string')));
    }
    if (spec.seen && onGuess && aliases.size > 0) countAliases(cells.values, aliases, onGuess);
  }
  return { kind: 'text', codes, dictionary: [...codeOf.keys()] };
}

function countAliases(values: Iterable<unknown>, aliases: ReadonlyMap<string, string>, onGuess: OnGuess): void {
  const counts = new Map<number | boolean, number>();
  for (const value of values)
    if (typeof value === 'number' || typeof value === 'boolean') counts.set(value, (counts.get(value) ?? 0) + 1);
  for (const [value, count] of counts) {
    const category = aliases.get(String(value));
    if (category !== undefined) onGuess('respelt', () => `${quoted(String(value))} as ${quoted(category)}`, count);
  }
}

const MOST_ALIASES = 10_000;

/**
 * A text column's `aliases`: for each category that the reader would hand over in another form, that form.
 * `007` comes as 7 from a file that types it, and ` Private` comes without its padding.
 */
export function aliasesOf(categories: readonly string[]): [string, string][] | undefined {
  const taken = new Set(categories);
  const aliases = new Map<string, string>();
  for (const category of categories) {
    const text = tidy(category);
    const isNumber = /^[-+]?\d{1,15}(\.\d+)?$/.test(text);
    const isBoolean = text.length <= 5 && readSpelling(text)[0] === Token.Boolean;
    for (const form of [text, isNumber ? String(Number(text)) : isBoolean ? text.toLowerCase() : text])
      if (!taken.has(form) && !aliases.has(form) && aliases.size < MOST_ALIASES) aliases.set(form, category);
  }
  return aliases.size > 0 ? [...aliases] : undefined;
}

function toVectors(cells: Cells, { name, size }: ColumnSpec, { onBadCell }: Conversion): Column {
  const rowCount = cells.kind === 'spans' ? cells.starts.length : cells.values.length;
  const vectors = Array.from({ length: rowCount }, (_, row) => {
    const vector = vectorAt(cells, row);
    if (!vector) onBadCell(row, `has ${quoted(textAt(cells, row))}, which is not a vector of numbers.`);
    else if (size === undefined || (vector.size === undefined ? slotsOf(vector) <= size : vector.size === size))
      return vector;
    else onBadCell(row, `has a vector of ${slotsOf(vector)} numbers, where ${size} are needed.`);
    return undefined;
  });
  const slots = size ?? vectors.reduce((most, vector) => Math.max(most, vector ? slotsOf(vector) : 0), 0);
  return vectorColumn(packVectors(vectors, slots), name);
}
