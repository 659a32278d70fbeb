import { modelOf, toDense, type Frame, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';

const spec = {
  name: 'MissingMarkerModel',
  summary: 'Precedes an imported booster that takes some number, often 0, for a missing value.',
  params: oneColumn,
} satisfies StageSpec;

/** `markers` has the number for each slot, or NaN. They are compared as floats. */
export class MissingMarkerModel extends modelOf<typeof spec, { markers: Float32Array }>(spec, spec.name) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { markers } = this.state;
    const column = frame.vectors(input);
    const dense = toDense(column.vectors);
    const values = dense.values.map((value, at) => (Math.fround(value) === markers[at % dense.size] ? NaN : value));
    return frame.with(output, { ...column, vectors: { ...dense, values } });
  }
}
