import { takeCodes, takeLists, takeNumbers, takeVectors, type Vectors } from './vectors';

/** What a number stood for before it became one. Dates and times count milliseconds, UTC; booleans are 0 and 1. */
export type NumberOrigin = 'integer' | 'boolean' | 'date' | 'time' | 'timestamp';

/** NaN is a missing value. */
export interface NumberColumn {
  readonly kind: 'number';
  readonly values: Float64Array;
  readonly origin?: NumberOrigin;
  /** Set when the numbers index categories: Spark's nominal attribute. */
  readonly levels?: readonly string[];
  /** The input column that this one was made from, if it is not one itself. */
  readonly source?: string;
}

/** Codes into a dictionary of distinct strings, which may hold some that no row uses. Code -1 is a missing value. */
export interface TextColumn {
  readonly kind: 'text';
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  readonly source?: string;
}

/** A list of words a row: row r is codes offsets[r] to offsets[r + 1]. */
export interface TokensColumn {
  readonly kind: 'tokens';
  readonly offsets: Int32Array;
  readonly codes: Int32Array;
  readonly dictionary: readonly string[];
  readonly source?: string;
}

/** Describes a run of a vector's slots, so that 262,144 hashed words need one object. */
export interface SlotGroup {
  readonly name: string;
  readonly size: number;
  /** The input column that these slots were made from. */
  readonly source: string;
  /** What tells the slots apart, such as the category of each one-hot slot. */
  readonly slotNames?: readonly string[];
  /** Set on a single slot that indexes categories. */
  readonly levels?: readonly string[];
}

export interface VectorColumn {
  readonly kind: 'vector';
  readonly vectors: Vectors;
  /** In slot order; their sizes add up to the vector's. */
  readonly groups: readonly SlotGroup[];
}

export type Column = NumberColumn | TextColumn | TokensColumn | VectorColumn;

export function numberColumn(values: Float64Array, notes?: Omit<NumberColumn, 'kind' | 'values'>): NumberColumn {
  return { kind: 'number', values, ...notes };
}

export function textColumn(cells: ArrayLike<string | null | undefined>): TextColumn {
  const codeOf = new Map<string, number>();
  const codes = Int32Array.from(cells, (cell) => {
    if (cell == null) return -1;
    if (!codeOf.has(cell)) codeOf.set(cell, codeOf.size);
    return codeOf.get(cell) ?? -1;
  });
  return { kind: 'text', codes, dictionary: [...codeOf.keys()] };
}

export function textAt({ codes, dictionary }: TextColumn, row: number): string | null {
  return codes[row] < 0 ? null : dictionary[codes[row]];
}

/** A vector column whose slots have no names of their own. */
export function vectorColumn(vectors: Vectors, name: string, source: string = name): VectorColumn {
  return { kind: 'vector', vectors, groups: [{ name, size: vectors.size, source }] };
}

/** A slot's name as Spark spells it (`age`, `colour_red`, `words_17`), and the input column behind it. */
export function describeSlot(groups: readonly SlotGroup[], slot: number): { name: string; source: string } {
  let offset = slot;
  for (const { name, size, source, slotNames } of groups) {
    if (offset < size)
      return { name: size === 1 && !slotNames ? name : `${name}_${slotNames?.[offset] ?? offset}`, source };
    offset -= size;
  }
  throw new RangeError(`The vector has no slot ${slot}.`);
}

export function takeColumn(column: Column, rows: Int32Array): Column {
  switch (column.kind) {
    case 'number':
      return { ...column, values: takeNumbers(column.values, rows) };
    case 'text':
      return { ...column, codes: takeCodes(column.codes, rows) };
    case 'vector':
      return { ...column, vectors: takeVectors(column.vectors, rows) };
    case 'tokens': {
      const { offsets, entries } = takeLists(column.offsets, rows);
      return { ...column, offsets, codes: takeCodes(column.codes, entries) };
    }
  }
}

/** At most `most` of the rows, evenly spaced. */
export function evenSample(rows: Int32Array, most: number): Int32Array {
  return rows.length <= most
    ? rows
    : new Int32Array(most).map((_row, at) => rows[Math.floor((at * rows.length) / most)]);
}
