import { z } from 'zod';
import { memo } from '../../base/memo';
import { estimatorOf, modelOf, ParamError, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { momentsToFit, rescale, type Rescaling } from './rescale';

const spec = {
  name: 'MinMaxScaler',
  summary: 'Maps the range of each slot of a vector onto min to max. A constant slot goes to the middle.',
  params: {
    ...oneColumn,
    min: z.number().default(0).describe('What the smallest training value becomes.'),
    max: z.number().default(1).describe('What the largest training value becomes.'),
  },
} satisfies StageSpec;

export class MinMaxScaler extends estimatorOf(spec) {
  fitFrame(frame: Frame): MinMaxScalerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): MinMaxScalerModel {
    if (this.params.min >= this.params.max) throw new ParamError(spec.name, 'min', 'must be below max.');
    const { min, max } = momentsToFit(rows, columnPair(this).input);
    return new MinMaxScalerModel(this.params, { originalMin: min, originalMax: max });
  }
}

export class MinMaxScalerModel extends modelOf<typeof spec, { originalMin: Float64Array; originalMax: Float64Array }>(
  spec,
  'MinMaxScalerModel',
) {
  get originalMin(): Float64Array {
    return this.state.originalMin;
  }

  get originalMax(): Float64Array {
    return this.state.originalMax;
  }

  transformFrame(frame: Frame): Frame {
    const { min, max } = this.params;
    const rescaling = memo(this.state, `onto ${min} ${max}`, (): Rescaling => {
      const ranges = this.originalMax.map((largest, slot) => largest - this.originalMin[slot]);
      return {
        shift: this.originalMin,
        scale: ranges.map((range) => (range === 0 ? 0 : (max - min) / range)),
        offset: ranges.map((range) => (range === 0 ? (min + max) / 2 : min)),
      };
    });
    return rescale(frame, columnPair(this), rescaling);
  }
}
