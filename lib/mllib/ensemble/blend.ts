import {
  denseVectors,
  largestOfEachRow,
  modelOf,
  numberColumn,
  readPrediction,
  vectorColumn,
  type Frame,
  type PipelineModel,
  type Prediction,
  type PredictorColumns,
  type StageSpec,
} from '../core';
import { predictionCol, probabilityCol, thresholds } from '../core/shared-params';

const spec = {
  name: 'BlendModel',
  summary: "The weighted mean of several pipelines' probabilities, or of their predictions if they give none.",
  params: { predictionCol, probabilityCol, thresholds },
} satisfies StageSpec;

interface BlendState {
  /** Each ends in a predictor, and all predict the same classes or the same quantity. */
  members: PipelineModel[];
  /** They add up to 1. */
  weights: number[];
}

export class BlendModel extends modelOf<typeof spec, BlendState>(spec, spec.name) {
  transformFrame(frame: Frame): Frame {
    const { members, weights } = this.state;
    const { prediction, probability } = blendPredictions(
      members.map((member) => predict(member, frame)),
      weights,
    );
    const { predictionCol, probabilityCol, thresholds } = this.params;
    const decided = probability && thresholds ? largestOfEachRow(probability, thresholds) : prediction;
    const scored = probability ? frame.with(probabilityCol, vectorColumn(probability, probabilityCol)) : frame;
    return scored.with(predictionCol, numberColumn(decided)).without('');
  }
}

function predict(member: PipelineModel, frame: Frame): Prediction {
  const { params } = member.stages[member.stages.length - 1];
  return readPrediction(member.transformFrame(frame), params as object as PredictorColumns);
}

export function blendPredictions(members: readonly Prediction[], weights: readonly number[]): Prediction {
  const probabilities = members.flatMap(({ probability }) => probability ?? []);
  if (probabilities.length < members.length)
    return {
      prediction: weightedSum(
        members.map(({ prediction }) => prediction),
        weights,
      ),
    };
  const [{ rowCount, size }] = probabilities;
  const probability = denseVectors(
    rowCount,
    size,
    weightedSum(
      probabilities.map(({ values }) => values),
      weights,
    ),
  );
  return { prediction: largestOfEachRow(probability), probability };
}

function weightedSum(arrays: readonly Float64Array[], weights: readonly number[]): Float64Array {
  const sum = new Float64Array(arrays[0].length);
  arrays.forEach((values, member) => {
    for (let at = 0; at < sum.length; at++) sum[at] += weights[member] * values[at];
  });
  return sum;
}
