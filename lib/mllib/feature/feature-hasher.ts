import { z } from 'zod';
import { InputError } from '../../base/errors';
import { ParamError, required, sparseVectors, transformerOf, vectorColumn, type Frame, type StageSpec } from '../core';
import { manyColumnsToOne } from './column-params';
import { labelOf, valueOfLabel } from './labels';
import { murmur3 } from './murmur3';

const spec = {
  name: 'FeatureHasher',
  summary: "Hashes columns into one vector: a number by its column's name, and a category by the name and its value.",
  params: {
    ...manyColumnsToOne,
    numFeatures: z
      .int()
      .min(1)
      .max(2 ** 30)
      .default(262_144)
      .describe('The number of slots.'),
    categoricalCols: z.array(z.string()).optional().describe('The columns of numbers to take as categories.'),
    parsedCols: z
      .array(z.string())
      .optional()
      .describe('Beyond Spark: the columns of text in which a cell that spells a number counts as that number.'),
  },
} satisfies StageSpec;

type Entry = readonly [slot: number, value: number];

export class FeatureHasher extends transformerOf(spec) {
  /** The slot of a column's name, or of `name=value`. */
  indexOf(term: string): number {
    const { numFeatures } = this.params;
    return ((murmur3(term, false) % numFeatures) + numFeatures) % numFeatures;
  }

  transformFrame(frame: Frame): Frame {
    const inputCols = required(this.params.inputCols, spec.name, 'inputCols');
    const output = required(this.params.outputCol, spec.name, 'outputCol');
    const stray = this.params.categoricalCols?.find((name) => !inputCols.includes(name));
    if (stray !== undefined) throw new ParamError(spec.name, 'categoricalCols', `"${stray}" is not among inputCols.`);
    const readers = inputCols.map((name) => this.readerOf(frame, name));
    const offsets = new Int32Array(frame.rowCount + 1);
    const indices = new Int32Array(frame.rowCount * readers.length);
    const values = new Float64Array(indices.length);
    let count = 0;
    for (let row = 0; row < frame.rowCount; row++) {
      const entries = readers.map((read) => read(row)).filter((entry) => entry !== undefined);
      for (const [slot, value] of entries.sort(([left], [right]) => left - right)) {
        if (count === offsets[row] || indices[count - 1] !== slot) indices[count++] = slot;
        values[count - 1] += value;
      }
      offsets[row + 1] = count;
    }
    const vectors = sparseVectors(this.params.numFeatures, offsets, indices.slice(0, count), values.slice(0, count));
    return frame.with(output, vectorColumn(vectors, output, inputCols.join(', ')));
  }

  /** A missing value adds nothing. */
  private readerOf(frame: Frame, name: string): (row: number) => Entry | undefined {
    const column = frame.column(name);
    const ownSlot = this.indexOf(name);
    const category = (label: string): Entry => [this.indexOf(`${name}=${label}`), 1];
    if (column.kind === 'text') {
      const isParsed = this.params.parsedCols?.includes(name);
      const entries = column.dictionary.map((label): Entry =>
        isParsed && Number(label) === valueOfLabel(label) ? [ownSlot, Number(label)] : category(label),
      );
      return (row) => entries[column.codes[row]];
    }
    if (column.kind !== 'number')
      throw new InputError(`Column "${name}" holds lists, but FeatureHasher takes numbers, text and booleans.`);
    const { values, origin } = column;
    const isCategory = origin === 'boolean' || this.params.categoricalCols?.includes(name);
    return (row) => {
      if (Number.isNaN(values[row])) return undefined;
      return isCategory ? category(labelOf(values[row], origin)) : [ownSlot, values[row]];
    };
  }
}
