import { z } from 'zod';
import { memo } from '../../base/memo';
import { estimatorOf, modelOf, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { momentsToFit, reciprocalOrZero, rescale } from './rescale';

const spec = {
  name: 'StandardScaler',
  summary: 'Scales each slot of a vector to a standard deviation of 1. A constant slot becomes 0.',
  params: {
    ...oneColumn,
    withMean: z.boolean().default(false).describe('Whether to subtract the mean first, which makes vectors dense.'),
    withStd: z.boolean().default(true).describe('Whether to divide by the unbiased standard deviation.'),
  },
} satisfies StageSpec;

export class StandardScaler extends estimatorOf(spec) {
  fitFrame(frame: Frame): StandardScalerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): StandardScalerModel {
    const { mean, variance } = momentsToFit(rows, columnPair(this).input);
    return new StandardScalerModel(this.params, { mean, std: variance.map(Math.sqrt) });
  }
}

export class StandardScalerModel extends modelOf<typeof spec, { mean: Float64Array; std: Float64Array }>(
  spec,
  'StandardScalerModel',
) {
  get mean(): Float64Array {
    return this.state.mean;
  }

  get std(): Float64Array {
    return this.state.std;
  }

  transformFrame(frame: Frame): Frame {
    const { withMean, withStd } = this.params;
    const scale = memo(this.state, `scale ${withStd}`, () => this.std.map(withStd ? reciprocalOrZero : () => 1));
    return rescale(frame, columnPair(this), { scale, shift: withMean ? this.mean : undefined });
  }
}
