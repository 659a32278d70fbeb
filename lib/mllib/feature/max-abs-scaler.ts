import { memo } from '../../base/memo';
import { estimatorOf, modelOf, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { momentsToFit, rescale } from './rescale';

const spec = {
  name: 'MaxAbsScaler',
  summary: 'Divides each slot of a vector by its largest magnitude, so sparse vectors stay sparse.',
  params: oneColumn,
} satisfies StageSpec;

export class MaxAbsScaler extends estimatorOf(spec) {
  fitFrame(frame: Frame): MaxAbsScalerModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): MaxAbsScalerModel {
    const { min, max } = momentsToFit(rows, columnPair(this).input);
    const maxAbs = max.map((largest, slot) => Math.max(largest, -min[slot], 0));
    return new MaxAbsScalerModel(this.params, { maxAbs });
  }
}

export class MaxAbsScalerModel extends modelOf<typeof spec, { maxAbs: Float64Array }>(spec, 'MaxAbsScalerModel') {
  get maxAbs(): Float64Array {
    return this.state.maxAbs;
  }

  transformFrame(frame: Frame): Frame {
    const scale = memo(this.state, 'scale', () => this.maxAbs.map((largest) => 1 / (largest || 1)));
    return rescale(frame, columnPair(this), { scale });
  }
}
