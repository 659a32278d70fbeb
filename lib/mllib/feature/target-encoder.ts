import { z } from 'zod';
import { InputError } from '../../base/errors';
import { estimatorOf, modelOf, numberColumn, type Frame, type RowFailures, type StageSpec } from '../core';
import { labelCol } from '../core/shared-params';
import { columnPairs, oneOrManyColumns } from './column-params';
import { emptyCell, reject } from './missing-values';

const spec = {
  name: 'TargetEncoder',
  summary: "Replaces each category's index with the mean label of its rows.",
  params: {
    ...oneOrManyColumns,
    labelCol,
    targetType: z
      .enum(['binary', 'continuous'])
      .default('binary')
      .describe('Whether the label is 0 or 1, or a quantity.'),
    smoothing: z
      .number()
      .min(0)
      .default(0)
      .describe('How many rows of the overall mean each category gets besides its own.'),
    handleInvalid: z
      .enum(['error', 'keep'])
      .default('error')
      .describe('What to do with an unseen category: fail (error), or give it the overall mean (keep).'),
  },
} satisfies StageSpec;

/** Spark's marks for the missing value, and for all the rows together. */
const [MISSING, OVERALL] = [-1, 2 ** 31 - 1];

export interface CategoryMean {
  readonly category: number;
  readonly count: number;
  readonly mean: number;
}

export class TargetEncoder extends estimatorOf(spec) {
  fitFrame(frame: Frame): TargetEncoderModel {
    const { labelCol, targetType } = this.params;
    const labels = frame.numbers(labelCol).values;
    if (labels.every(Number.isNaN)) throw new InputError(`There are no rows with a label "${labelCol}" to fit on.`);
    const wrong =
      targetType === 'binary' ? labels.findIndex((label) => label !== 0 && label !== 1 && !Number.isNaN(label)) : -1;
    if (wrong >= 0) {
      throw new InputError(
        `Row ${wrong + 1}: the label "${labelCol}" is ${labels[wrong]}, not 0 or 1. For a quantity, set targetType: continuous.`,
      );
    }
    const means = columnPairs(this).map(({ input }) => {
      const sums = new Map<number, { count: number; total: number }>();
      frame.numbers(input).values.forEach((value, row) => {
        if (Number.isNaN(labels[row])) return;
        if (!Number.isNaN(value) && !(Number.isInteger(value) && value >= 0 && value < OVERALL))
          throw new InputError(
            `Row ${row + 1}: "${input}" is ${value}, which is no index of a category. Use a StringIndexer.`,
          );
        for (const category of [Number.isNaN(value) ? MISSING : value, OVERALL]) {
          const sum = sums.get(category) ?? { count: 0, total: 0 };
          sum.count++;
          sum.total += labels[row];
          sums.set(category, sum);
        }
      });
      return [...sums].map(([category, { count, total }]) => ({ category, count, mean: total / count }));
    });
    return new TargetEncoderModel(this.params, { means });
  }
}

export class TargetEncoderModel extends modelOf<typeof spec, { means: readonly (readonly CategoryMean[])[] }>(
  spec,
  'TargetEncoderModel',
) {
  transformFrame(frame: Frame): Frame {
    const { smoothing, handleInvalid } = this.params;
    const invalid: RowFailures = new Map();
    const columns = columnPairs(this).map(({ input, output }, position) => {
      const means = this.state.means[position];
      const overall = means.find(({ category }) => category === OVERALL)?.mean ?? NaN;
      const encodings = new Map(
        means.map(({ category, count, mean }) => [
          category,
          (count * mean + smoothing * overall) / (count + smoothing),
        ]),
      );
      const { values, source = input } = frame.numbers(input);
      const encoded = values.map((value, row) => {
        const found = value === MISSING ? undefined : encodings.get(Number.isNaN(value) ? MISSING : value);
        if (found === undefined && handleInvalid === 'error')
          reject(
            invalid,
            row,
            Number.isNaN(value) ? emptyCell(source) : `"${source}" holds a category that training did not have.`,
          );
        return found ?? overall;
      });
      return [output, numberColumn(encoded, { source })] as const;
    });
    return frame.withAll(columns).rejecting(invalid);
  }
}
