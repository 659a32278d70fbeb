import { z } from 'zod';
import { denseVectors, transformerOf, vectorColumn, type Frame, type StageSpec } from '../core';
import { dotRow } from '../linalg/rows';
import { columnPair, oneColumn } from './column-params';
import { commonSource } from './slots';

const spec = {
  name: 'DCT',
  summary: 'The discrete cosine transform of each vector, of type II and scaled to keep lengths.',
  params: { ...oneColumn, inverse: z.boolean().default(false).describe('Whether to undo the transform instead.') },
} satisfies StageSpec;

export class DCT extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { vectors, groups } = frame.vectors(input);
    const { rowCount, size } = vectors;
    const cosines = new Float64Array(4 * size).map((_, at) => Math.cos((Math.PI * at) / (2 * size)));
    const entry = (frequency: number, time: number): number =>
      Math.sqrt((frequency === 0 ? 1 : 2) / size) * cosines[(frequency * (2 * time + 1)) % cosines.length];
    const result = denseVectors(rowCount, size);
    const basis = new Float64Array(size);
    for (let slot = 0; slot < size && rowCount > 0; slot++) {
      for (let at = 0; at < size; at++) basis[at] = this.params.inverse ? entry(at, slot) : entry(slot, at);
      for (let row = 0; row < rowCount; row++) result.values[row * size + slot] = dotRow(vectors, row, basis);
    }
    return frame.with(output, vectorColumn(result, output, commonSource(groups, input)));
  }
}
