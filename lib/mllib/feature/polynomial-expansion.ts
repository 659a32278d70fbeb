// Spark's order: the terms without the last feature, then those with it once, then twice. (x, y) gives x, x², y, xy, y².
import { z } from 'zod';
import {
  denseVectors,
  ParamError,
  sparseVectors,
  transformerOf,
  vectorColumn,
  type Frame,
  type StageSpec,
} from '../core';
import { rowStart } from '../linalg/rows';
import { columnPair, oneColumn } from './column-params';
import { commonSource } from './slots';

const spec = {
  name: 'PolynomialExpansion',
  summary: 'Gives every product of the features up to a degree.',
  params: { ...oneColumn, degree: z.int().min(1).default(2).describe('The most factors in a product.') },
} satisfies StageSpec;

const MOST_VALUES = 2 ** 28;

/** With the constant term. */
function countTerms(features: number, degree: number): number {
  let count = 1;
  for (let power = 1; power <= degree; power++) count = (count * (features + power)) / power;
  return count;
}

export class PolynomialExpansion extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { vectors, groups } = frame.vectors(input);
    const { degree } = this.params;
    const size = countTerms(vectors.size, degree) - 1;
    const offsets = new Int32Array(frame.rowCount + 1);
    let total = 0;
    for (let row = 0; row < frame.rowCount; row++)
      offsets[row + 1] = total += countTerms(rowStart(vectors, row + 1) - rowStart(vectors, row), degree) - 1;
    if (size >= 2 ** 31 || total > MOST_VALUES)
      throw new ParamError(
        spec.name,
        'degree',
        `${vectors.size} features give ${size} terms, too many. Lower it, or select features first.`,
      );

    const slots = vectors.layout === 'sparse' ? vectors.indices : undefined;
    const [indices, values] = [new Int32Array(slots ? total : 0), new Float64Array(total)];
    let [start, count] = [0, 0];
    /** Writes `product` times each term of the row's entries before `end`; those terms begin at `place`. */
    const expand = (end: number, left: number, product: number, place: number): void => {
      if (place >= 0) {
        if (slots) indices[count] = place;
        values[count++] = product;
      }
      for (let at = start; at < end && left > 0; at++) {
        const slot = slots ? slots[at] : at - start;
        for (let power = 1, next = place, term = product; power <= left; power++) {
          next += countTerms(slot, left - power + 1);
          expand(at, left - power, (term *= vectors.values[at]), next);
        }
      }
    };
    for (let row = 0; row < frame.rowCount; row++) {
      start = rowStart(vectors, row);
      expand(rowStart(vectors, row + 1), degree, 1, -1);
    }
    const expanded = slots ? sparseVectors(size, offsets, indices, values) : denseVectors(frame.rowCount, size, values);
    return frame.with(output, vectorColumn(expanded, output, commonSource(groups, input)));
  }
}
