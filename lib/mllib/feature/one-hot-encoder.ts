import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  modelOf,
  sparseVectors,
  together,
  wholeRows,
  type Frame,
  type NumberColumn,
  type RowFailures,
  type Rows,
  type SparseVectors,
  type StageSpec,
} from '../core';
import { columnPairs, oneOrManyColumns } from './column-params';
import { emptyCell, reject } from './missing-values';

const spec = {
  name: 'OneHotEncoder',
  summary: 'Turns category indices into sparse vectors with a 1 in the slot of the category.',
  params: {
    ...oneOrManyColumns,
    dropLast: z.boolean().default(true).describe('Whether the last category has no slot, and so is all zeros.'),
    handleInvalid: z
      .enum(['error', 'keep'])
      .default('error')
      .describe('What to do with an empty cell or an unseen index: fail (error), or make it a last category (keep).'),
  },
} satisfies StageSpec;

const LARGEST_INDEX = 2 ** 31 - 2;

export class OneHotEncoder extends estimatorOf(spec) {
  fitFrame(frame: Frame): OneHotEncoderModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): OneHotEncoderModel {
    const categorySizes = together(
      columnPairs(this),
      ({ input }) =>
        rows.head.numbers(input).levels?.length ??
        rows.sum(`indices of ${input}`, {
          accumulate: (frame) => countCategories(frame.numbers(input), input),
          merge: Math.max,
        }),
    );
    return new OneHotEncoderModel(this.params, { categorySizes });
  }
}

export class OneHotEncoderModel extends modelOf<typeof spec, { categorySizes: readonly number[] }>(
  spec,
  'OneHotEncoderModel',
) {
  get categorySizes(): readonly number[] {
    return this.state.categorySizes;
  }

  transformFrame(frame: Frame): Frame {
    const keep = this.params.handleInvalid === 'keep';
    const invalid: RowFailures = new Map();
    const encoded = columnPairs(this).map(({ input, output }, position) => {
      const { values, levels, source = input } = frame.numbers(input);
      const categories = this.categorySizes[position];
      const size = Math.max(0, categories + Number(keep) - Number(this.params.dropLast));
      const vectors = oneHot(values, categories, size, (row) => {
        if (keep) return;
        const unseen = `"${input}" is ${values[row]}, but its categories are 0 to ${categories - 1}.`;
        reject(invalid, row, Number.isNaN(values[row]) ? emptyCell(source) : unseen);
      });
      const slotNames = levels?.length === categories ? nameSlots(levels, size) : undefined;
      return [output, { kind: 'vector', vectors, groups: [{ name: output, size, source, slotNames }] }] as const;
    });
    return frame.withAll(encoded).rejecting(invalid);
  }
}

function countCategories({ values }: NumberColumn, name: string): number {
  let count = 0;
  for (const [row, value] of values.entries()) {
    if (!Number.isInteger(value) || value < 0 || value > LARGEST_INDEX) {
      const shown = Number.isNaN(value) ? 'empty' : value;
      throw new InputError(`Row ${row + 1}: "${name}" is ${shown}, which is no category index. Use a StringIndexer.`);
    }
    count = Math.max(count, value + 1);
  }
  return count;
}

/** An invalid index counts as one more category. Categories from `size` on are all zeros. */
export function oneHot(
  values: Float64Array,
  categories: number,
  size: number,
  onInvalid?: (row: number) => void,
): SparseVectors {
  const offsets = new Int32Array(values.length + 1);
  const indices = new Int32Array(values.length);
  let count = 0;
  for (let row = 0; row < values.length; row++) {
    const isValid = values[row] >= 0 && values[row] < categories;
    if (!isValid) onInvalid?.(row);
    const slot = isValid ? values[row] : categories;
    if (slot < size) indices[count++] = slot;
    offsets[row + 1] = count;
  }
  return sparseVectors(size, offsets, indices.subarray(0, count), new Float64Array(count).fill(1));
}

function nameSlots(levels: readonly string[], size: number): readonly string[] {
  return memo(levels, `${size} slots`, () => [...levels, 'invalidValues'].slice(0, size));
}
