import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  modelOf,
  numberColumn,
  together,
  wholeRows,
  type Frame,
  type NumberColumn,
  type RowFailures,
  type Rows,
  type StageSpec,
  type TextColumn,
} from '../core';
import { columnPairs, handleInvalid, oneOrManyColumns } from './column-params';
import { compareLabels, labelOf, quote, UNKNOWN_LEVEL, valueOfLabel } from './labels';
import { emptyCell, reject } from './missing-values';

export const stringOrderType = z
  .enum(['frequencyDesc', 'frequencyAsc', 'alphabetDesc', 'alphabetAsc'])
  .default('frequencyDesc')
  .describe('The order of the indices. Equally frequent categories go by the alphabet.');

const spec = {
  name: 'StringIndexer',
  summary: 'Turns text, numbers or booleans into the indices of their categories.',
  params: {
    ...oneOrManyColumns,
    handleInvalid: handleInvalid('an empty cell or an unseen category', 'give it one extra index'),
    stringOrderType,
    maxCategories: z
      .int()
      .min(1)
      .optional()
      .describe('Beyond Spark: index only this many of the most frequent categories; the others count as unseen.'),
    minCount: z.int().min(1).default(1).describe('Beyond Spark: a category in fewer rows than this counts as unseen.'),
    unseenAsNaN: z
      .boolean()
      .default(false)
      .describe('Beyond Spark: with keep, the extra index is for empty cells alone, and an unseen category is NaN.'),
  },
} satisfies StageSpec;

interface State {
  readonly labelsArray: readonly (readonly string[])[];
  /** The labels were cast from numbers, booleans or dates, so text matches by value too: `7` finds `7.0`. */
  readonly matchesByValue?: boolean;
}

type Count = readonly [label: string, rows: number];

const ORDERS = {
  frequencyDesc: (left: Count, right: Count) => right[1] - left[1] || compareLabels(left[0], right[0]),
  frequencyAsc: (left: Count, right: Count) => left[1] - right[1] || compareLabels(left[0], right[0]),
  alphabetDesc: (left: Count, right: Count) => compareLabels(right[0], left[0]),
  alphabetAsc: (left: Count, right: Count) => compareLabels(left[0], right[0]),
};

export class StringIndexer extends estimatorOf(spec) {
  fitFrame(frame: Frame): StringIndexerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): StringIndexerModel {
    const { maxCategories, minCount, stringOrderType } = this.params;
    const labelsArray = together(columnPairs(this), ({ input }) =>
      [...countCategories(rows, input)]
        .filter(([, count]) => count >= minCount)
        .sort(ORDERS.frequencyDesc)
        .slice(0, maxCategories)
        .sort(ORDERS[stringOrderType])
        .map(([label]) => label),
    );
    return new StringIndexerModel(this.params, { labelsArray });
  }
}

export class StringIndexerModel extends modelOf<typeof spec, State>(spec, 'StringIndexerModel') {
  get labelsArray(): readonly (readonly string[])[] {
    return this.state.labelsArray;
  }

  /** The labels of the first column, by index. */
  get labels(): readonly string[] {
    return this.labelsArray[0];
  }

  transformFrame(frame: Frame): Frame {
    const keep = this.params.handleInvalid === 'keep';
    const invalid: RowFailures = new Map();
    const indexed = columnPairs(this).flatMap(({ input, output }, position) => {
      // As in Spark, so that a pipeline which indexes its label can score rows that have none.
      if (!frame.has(input)) return [];
      const column = readCategories(frame, input);
      const labels = this.labelsArray[position];
      const indices =
        column.kind === 'text' ? indexText(column, labels, this.state.matchesByValue) : indexNumbers(column, labels);
      const source = column.source ?? input;
      for (let row = keep ? -1 : indices.indexOf(labels.length); row >= 0; row = indices.indexOf(labels.length, row)) {
        reject(invalid, row, whyInvalid(column, source, row));
        indices[row++] = 0;
      }
      // A full index has pooled its rare categories under the extra one, and an unseen category is one of those.
      if (keep && this.params.unseenAsNaN && labels.length !== this.params.maxCategories)
        markUnseen(column, indices, labels.length);
      const levels = keep ? memo(labels, 'levels', () => [...labels, UNKNOWN_LEVEL]) : labels;
      return [[output, numberColumn(indices, { levels, source })] as const];
    });
    return frame.withAll(indexed).rejecting(invalid, this.params.handleInvalid);
  }
}

function markUnseen(column: TextColumn | NumberColumn, indices: Float64Array, extra: number): void {
  for (let row = indices.indexOf(extra); row >= 0; row = indices.indexOf(extra, row + 1))
    if (!isEmpty(column, row)) indices[row] = NaN;
}

function isEmpty(column: TextColumn | NumberColumn, row: number): boolean {
  return column.kind === 'text' ? column.codes[row] < 0 : Number.isNaN(column.values[row]);
}

function readCategories(frame: Frame, name: string): TextColumn | NumberColumn {
  const column = frame.column(name);
  if (column.kind === 'text' || column.kind === 'number') return column;
  throw new InputError(`Column "${name}" holds lists, but a StringIndexer needs text or numbers.`);
}

/** How many rows each category has. */
export function countCategories(rows: Rows, name: string): ReadonlyMap<string, number> {
  return rows.sum(`categories of ${name}`, {
    accumulate: (frame) => new Map(countLabels(readCategories(frame, name))),
    isShared: true,
  });
}

function countLabels(column: TextColumn | NumberColumn): Count[] {
  if (column.kind === 'text') {
    const { codes, dictionary } = column;
    const rows = new Int32Array(dictionary.length);
    for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) rows[codes[row]]++;
    return dictionary.map((label, code): Count => [label, rows[code]]);
  }
  const rows = new Map<number, number>();
  for (const value of column.values) if (!Number.isNaN(value)) rows.set(value, (rows.get(value) ?? 0) + 1);
  return [...rows].map(([value, count]) => [labelOf(value, column.origin), count]);
}

/** Each row's index, or `labels.length` where it has none. */
function indexText({ codes, dictionary }: TextColumn, labels: readonly string[], byValue?: boolean): Float64Array {
  const indexOf = memo(labels, 'by text', () => new Map(labels.map((label, index) => [label, index])));
  const find = (text: string): number =>
    indexOf.get(text) ?? (byValue ? indexOfValues(labels).get(valueOfLabel(text)) : undefined) ?? labels.length;
  const indexOfCode = new Int32Array(dictionary.length).fill(-1);
  const indices = new Float64Array(codes.length);
  for (let row = 0; row < codes.length; row++) {
    const code = codes[row];
    if (code >= 0 && indexOfCode[code] < 0) indexOfCode[code] = find(dictionary[code]);
    indices[row] = code < 0 ? labels.length : indexOfCode[code];
  }
  return indices;
}

function indexNumbers({ values }: NumberColumn, labels: readonly string[]): Float64Array {
  const indexOf = indexOfValues(labels);
  const indices = new Float64Array(values.length);
  for (let row = 0; row < values.length; row++) indices[row] = indexOf.get(values[row]) ?? labels.length;
  return indices;
}

function indexOfValues(labels: readonly string[]): Map<number, number> {
  return memo(labels, 'by value', () => {
    const indexOf = new Map(labels.map((label, index) => [valueOfLabel(label), index] as const).reverse());
    indexOf.delete(NaN);
    return indexOf;
  });
}

function whyInvalid(column: TextColumn | NumberColumn, name: string, row: number): string {
  if (isEmpty(column, row)) return emptyCell(name);
  const label =
    column.kind === 'text' ? column.dictionary[column.codes[row]] : labelOf(column.values[row], column.origin);
  return `"${name}" is ${quote(label)}, a category that was not seen in training.`;
}
