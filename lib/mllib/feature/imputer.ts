import { z } from 'zod';
import { InputError } from '../../base/errors';
import { estimatorOf, fromSorted, modelOf, together, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { sum } from '../linalg/arrays';
import { columnPairs, oneOrManyColumns } from './column-params';
import { fillMissing, presentValues } from './missing-values';
import { anyDouble } from './number-param';
import { quantileOfSorted, relativeError } from './quantiles';

const spec = {
  name: 'Imputer',
  summary: 'Fills the missing values in columns of numbers.',
  params: {
    ...oneOrManyColumns,
    strategy: z
      .enum(['mean', 'median', 'mode'])
      .default('mean')
      .describe('What fills a missing value. Of two middle or equally frequent values, the smaller is taken.'),
    missingValue: anyDouble.prefault('NaN').describe('A value that counts as a missing value, beside empty cells.'),
    relativeError,
    fallback: z
      .number()
      .optional()
      .describe('Beyond Spark: what fills a column that has no value at all, which is otherwise an error.'),
  },
} satisfies StageSpec;

const OF_SORTED = { median: (sorted: Float64Array) => quantileOfSorted(sorted, 0.5), mode: modeOfSorted };

const totalOf = (values: Float64Array): { total: number; count: number } => ({
  total: sum(values),
  count: values.length,
});

export class Imputer extends estimatorOf(spec) {
  fitFrame(frame: Frame): ImputerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): ImputerModel {
    const { strategy, missingValue, fallback } = this.params;
    const surrogates = together(columnPairs(this), ({ input }) => {
      const present = (frame: Frame): Float64Array => presentValues(frame.numbers(input).values, missingValue);
      const key = `${strategy} of ${input} but ${missingValue}`;
      const surrogate =
        strategy === 'mean'
          ? rows.sum(key, {
              accumulate: (frame) => totalOf(present(frame)),
              finish: ({ total, count }) => (count > 0 ? total / count : null),
            })
          : fromSorted(rows, key, [input], (frame) =>
              present(frame).length > 0 ? OF_SORTED[strategy](present(frame).toSorted()) : null,
            );
      if (surrogate !== null) return surrogate;
      if (fallback !== undefined) return fallback;
      throw new InputError(`Column "${input}" has no value to take a ${strategy} of. Leave it out, or set fallback.`);
    });
    return new ImputerModel(this.params, { surrogates });
  }
}

export class ImputerModel extends modelOf<typeof spec, { surrogates: readonly number[] }>(spec, 'ImputerModel') {
  /** What fills the missing values of each input column. */
  get surrogates(): readonly number[] {
    return this.state.surrogates;
  }

  transformFrame(frame: Frame): Frame {
    const { missingValue } = this.params;
    const filled = columnPairs(this).map(({ input, output }, position) => {
      const { values, origin, levels, source = input } = frame.numbers(input);
      const surrogate = this.surrogates[position];
      const known = !Number.isNaN(missingValue)
        ? values.map((value) => (value === missingValue ? surrogate : value))
        : values;
      // A mean is seldom a whole number, a boolean or a category.
      const notes = Number.isInteger(surrogate) ? { origin, levels } : {};
      return [output, { kind: 'number', values: fillMissing(known, surrogate), source, ...notes }] as const;
    });
    return frame.withAll(filled);
  }
}

function modeOfSorted(sorted: Float64Array): number {
  let mode = sorted[0];
  let longestRun = 0;
  for (let start = 0, end = 0; start < sorted.length; start = end) {
    while (end < sorted.length && sorted[end] === sorted[start]) end++;
    if (end - start > longestRun) [mode, longestRun] = [sorted[start], end - start];
  }
  return mode;
}
