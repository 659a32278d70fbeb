import { z } from 'zod';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  fromSorted,
  modelOf,
  ParamError,
  wholeRows,
  type Frame,
  type Rows,
  type StageSpec,
} from '../core';
import { columnPair, oneColumn } from './column-params';
import { presentValues } from './missing-values';
import { quantileOfSorted, relativeError } from './quantiles';
import { reciprocalOrZero, rescale, vectorsToFit } from './rescale';
import { forEachSlot } from './slot-values';

const share = z.number().gt(0).lt(1);

const spec = {
  name: 'RobustScaler',
  summary: 'Scales each slot of a vector by the range between two quantiles, which outliers do not move.',
  params: {
    ...oneColumn,
    lower: share.default(0.25).describe('The quantile at which the range begins.'),
    upper: share.default(0.75).describe('The quantile at which the range ends.'),
    withCentering: z
      .boolean()
      .default(false)
      .describe('Whether to subtract the median first, which makes vectors dense.'),
    withScaling: z.boolean().default(true).describe('Whether to divide by the range.'),
    relativeError,
  },
} satisfies StageSpec;

export class RobustScaler extends estimatorOf(spec) {
  fitFrame(frame: Frame): RobustScalerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): RobustScalerModel {
    const { lower, upper } = this.params;
    if (lower >= upper) throw new ParamError(spec.name, 'lower', 'must be below upper.');
    const { input } = columnPair(this);
    const state = fromSorted(rows, `quantiles ${lower} ${upper}`, [input], (frame) => {
      const vectors = vectorsToFit(frame, input);
      const median = new Float64Array(vectors.size);
      const range = new Float64Array(vectors.size);
      forEachSlot(vectors, (slot, stored, zeros) => {
        const sorted = presentValues(stored).toSorted();
        median[slot] = quantileOfSorted(sorted, 0.5, zeros);
        range[slot] = quantileOfSorted(sorted, upper, zeros) - quantileOfSorted(sorted, lower, zeros);
      });
      return { median, range };
    });
    return new RobustScalerModel(this.params, state);
  }
}

export class RobustScalerModel extends modelOf<typeof spec, { median: Float64Array; range: Float64Array }>(
  spec,
  'RobustScalerModel',
) {
  get median(): Float64Array {
    return this.state.median;
  }

  get range(): Float64Array {
    return this.state.range;
  }

  transformFrame(frame: Frame): Frame {
    const { withCentering, withScaling } = this.params;
    const scale = memo(this.state, `scale ${withScaling}`, () =>
      this.range.map(withScaling ? reciprocalOrZero : () => 1),
    );
    return rescale(frame, columnPair(this), { scale, shift: withCentering ? this.median : undefined });
  }
}
