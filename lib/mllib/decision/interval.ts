import { z } from 'zod';
import { modelOf, numberColumn, type Frame, type PipelineModel, type StageSpec } from '../core';
import { predictionCol } from '../core/shared-params';
import { firstAtLeast } from '../tree/tree';

const spec = {
  name: 'IntervalModel',
  summary: 'Follows a regressor, and adds the bounds of a conformal prediction interval.',
  params: {
    predictionCol,
    lowerCol: z.string().default('lower').describe('The column for the lower bound.'),
    upperCol: z.string().default('upper').describe('The column for the upper bound.'),
  },
} satisfies StageSpec;

export interface Intervals {
  /** The share of rows that they are meant to cover. */
  readonly level: number;
  /**
   * A row's scale is this model's prediction to the `power`, or 1 without one. The model reads the regressor's
   * prediction beside the features, and writes the same column.
   */
  readonly scale?: { readonly model: PipelineModel; readonly power: number };
  /** Scales up to `edges[i]` are in bin i, and larger ones in the last. */
  readonly edges: number[];
  /** By bin, how many scales the interval reaches below and above the prediction. */
  readonly below: number[];
  readonly above: number[];
  /** The bounds stop here, unless the prediction itself lies beyond. */
  readonly least: number;
  readonly most: number;
}

export class IntervalModel extends modelOf<typeof spec, Intervals>(spec, spec.name) {
  transformFrame(frame: Frame): Frame {
    const { predictionCol, lowerCol, upperCol } = this.params;
    const { scale, edges, below, above, least, most } = this.state;
    const { values } = frame.numbers(predictionCol);
    const sizes = scale?.model.transformFrame(frame).numbers(predictionCol).values;
    const [lower, upper] = [values.slice(), values.slice()];
    values.forEach((prediction, row) => {
      const size = scale && sizes ? sizes[row] ** scale.power : 1;
      const bin = firstAtLeast(edges, size, 0, edges.length);
      lower[row] = Math.min(prediction, Math.max(least, prediction - below[bin] * size));
      upper[row] = Math.max(prediction, Math.min(most, prediction + above[bin] * size));
    });
    return frame.with(lowerCol, numberColumn(lower)).with(upperCol, numberColumn(upper));
  }
}
