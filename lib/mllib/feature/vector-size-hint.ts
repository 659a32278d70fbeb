import { z } from 'zod';
import { InputError } from '../../base/errors';
import { required, transformerOf, type Frame, type StageSpec } from '../core';
import { oneColumn } from './column-params';

const spec = {
  name: 'VectorSizeHint',
  summary: 'Checks the size of a column of vectors.',
  params: {
    inputCol: oneColumn.inputCol,
    size: z.int().min(0).optional().describe('The number of slots that the vectors must have.'),
    handleInvalid: z
      .enum(['error', 'skip', 'optimistic'])
      .default('error')
      .describe('Accepted and ignored: all the vectors of a column have one size, so a wrong one is always an error.'),
  },
} satisfies StageSpec;

export class VectorSizeHint extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const input = required(this.params.inputCol, spec.name, 'inputCol');
    const expected = required(this.params.size, spec.name, 'size');
    const { size } = frame.vectors(input).vectors;
    if (size !== expected) throw new InputError(`Column "${input}" holds vectors of ${size} numbers, not ${expected}.`);
    return frame;
  }
}
