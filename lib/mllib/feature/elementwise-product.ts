import { z } from 'zod';
import { required, transformerOf, type Frame, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { rescale } from './rescale';

const spec = {
  name: 'ElementwiseProduct',
  summary: 'Multiplies each slot of a vector by a weight of its own.',
  params: { ...oneColumn, scalingVec: z.array(z.number()).optional().describe('The weight of each slot.') },
} satisfies StageSpec;

export class ElementwiseProduct extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const scale = Float64Array.from(required(this.params.scalingVec, spec.name, 'scalingVec'));
    return rescale(frame, columnPair(this), { scale });
  }
}
