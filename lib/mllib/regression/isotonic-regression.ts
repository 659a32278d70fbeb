// Pool adjacent violators: going up the feature, a block of rows joins the one before it while their means are out of order.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  numberColumn,
  ParamError,
  readInstances,
  requireFinite,
  vectorColumn,
  type Frame,
  type ParamsOf,
  type StageSpec,
} from '../core';
import { featuresCol, labelCol, predictionCol, weightCol } from '../core/shared-params';
import { asVectors } from '../feature/as-vectors';
import { forEachInRow } from '../linalg/rows';
import { rejectMissing } from '../linear/scoring';
import { sortedOrder } from '../stat/sorted-order';

const spec = {
  name: 'IsotonicRegression',
  summary: 'The closest function of one feature that never falls, or never rises.',
  learner: { task: 'regression', encoding: 'linear', cost: (_read, { rows }) => ({ fit: 300 * rows, row: 50 }) },
  params: {
    isotonic: z.boolean().default(true).describe('Whether the function rises, or else falls.'),
    featureIndex: z.int().min(0).default(0).describe('The slot to read, if the feature column holds vectors.'),
    featuresCol,
    labelCol,
    weightCol,
    predictionCol,
  },
} satisfies StageSpec;

export interface IsotonicState {
  readonly boundaries: Float64Array;
  readonly predictions: Float64Array;
}

interface Block {
  first: number;
  last: number;
  total: number;
  weight: number;
}

/** The frame with only the chosen feature in its feature column. */
function withOneFeature(frame: Frame, { featuresCol, featureIndex }: ParamsOf<typeof spec>): Frame {
  const { vectors } = asVectors(frame, featuresCol);
  const index = frame.column(featuresCol).kind === 'vector' ? featureIndex : 0;
  if (index >= vectors.size && frame.rowCount > 0)
    throw new ParamError(spec.name, 'featureIndex', `there is no slot ${index} among ${vectors.size}.`);
  const feature = denseVectors(frame.rowCount, 1);
  for (let row = 0; row < frame.rowCount; row++) {
    forEachInRow(vectors, row, (slot, value) => {
      if (slot === index) feature.values[row] = value;
    });
  }
  return frame.with(featuresCol, vectorColumn(feature, featuresCol));
}

export class IsotonicRegression extends estimatorOf(spec) {
  fitFrame(frame: Frame): IsotonicRegressionModel {
    const { params } = this;
    const { features, labels, weights } = readInstances(withOneFeature(frame, params), params);
    requireFinite(features.vectors, params.featuresCol);
    const { values } = features.vectors;
    const order = sortedOrder(values);
    const sign = params.isotonic ? 1 : -1;
    const mean = ({ total, weight }: Block): number => total / weight;
    const blocks: Block[] = [];
    for (let at = 0; at < order.length;) {
      let block = { first: values[order[at]], last: values[order[at]], total: 0, weight: 0 };
      for (; at < order.length && values[order[at]] === block.last; at++) {
        const weight = weights?.[order[at]] ?? 1;
        block.total += weight * labels[order[at]];
        block.weight += weight;
      }
      if (block.weight === 0) continue;
      for (let before; (before = blocks.at(-1)) && sign * mean(before) >= sign * mean(block); blocks.pop())
        block = {
          ...before,
          last: block.last,
          total: before.total + block.total,
          weight: before.weight + block.weight,
        };
      blocks.push(block);
    }
    const ends = ({ first, last }: Block): number[] => (first === last ? [first] : [first, last]);
    return new IsotonicRegressionModel(params, {
      boundaries: Float64Array.from(blocks.flatMap(ends)),
      predictions: Float64Array.from(blocks.flatMap((block) => ends(block).map(() => mean(block)))),
    });
  }
}

export class IsotonicRegressionModel extends modelOf<typeof spec, IsotonicState>(spec, 'IsotonicRegressionModel') {
  readonly numFeatures = 1;

  get boundaries(): Float64Array {
    return this.state.boundaries;
  }

  get predictions(): Float64Array {
    return this.state.predictions;
  }

  /** Linear between two boundaries, and level beyond the ends. */
  predict(value: number): number {
    if (typeof value !== 'number') throw new InputError('An isotonic model predicts from one number.');
    const { boundaries, predictions } = this.state;
    let [low, high] = [0, boundaries.length - 1];
    if (value <= boundaries[low]) return predictions[low];
    if (value >= boundaries[high]) return predictions[high];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (boundaries[middle] <= value) low = middle;
      else high = middle;
    }
    const share = (value - boundaries[low]) / (boundaries[high] - boundaries[low]);
    return predictions[low] + (predictions[high] - predictions[low]) * share;
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol } = this.params;
    const narrowed = rejectMissing(withOneFeature(frame, this.params), featuresCol);
    const predictions = narrowed.vectors(featuresCol).vectors.values.map((value) => this.predict(value));
    return frame.with(predictionCol, numberColumn(predictions)).without('');
  }
}
