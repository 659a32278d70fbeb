import { z } from 'zod';
import { modelOf, numberColumn, slotOf, toDense, type Frame, type StageSpec } from '../core';
import { predictionCol } from '../core/shared-params';

const spec = {
  name: 'ThresholdModel',
  summary: 'Follows a classifier of two classes, and predicts the second where its score is above a threshold.',
  params: {
    inputCol: z.string().default('probability').describe("The column of the classes' probabilities or margins."),
    predictionCol,
  },
} satisfies StageSpec;

export class ThresholdModel extends modelOf<typeof spec, { readonly threshold: number }>(spec, spec.name) {
  transformFrame(frame: Frame): Frame {
    const { threshold } = this.state;
    const scores = slotOf(toDense(frame.vectors(this.params.inputCol).vectors), 1);
    const prediction = scores.map((score) => (Number.isNaN(score) ? NaN : Number(score > threshold)));
    return frame.with(this.params.predictionCol, numberColumn(prediction));
  }
}
