import { z } from 'zod';
import { countClasses, estimatorOf, readInstances, withClassScores, type Frame, type Instances, type ParamMap, type ParamsOf, type StageSpec } from '../core';
import { softmaxOfRows } from '../linear/scoring';
import { boosterParams, refusedBoosterParams } from '../tree/booster-params';
import { fitBoosters, type BoosterState, type Problem } from '../tree/grow/booster';
import { logistic, softmax } from '../tree/grow/booster-losses';
import { boosterLearner } from '../tree/learners';
import { treeModelOf } from '../tree/model';
import { addTwoClasses, weightedSum } from '../tree/predict/combinations';
import { classColumnParams } from '../tree/spark-params';

const spec = {
  name: 'HistGradientBoostingClassifier',
  summary:
    "Boosted trees of LightGBM's kind, for any number of classes. They take missing values and categories as they are.",
  learner: boosterLearner('classification'),
  params: {
    ...boosterParams,
    ...classColumnParams,
    loss: z.enum(['log_loss']).default('log_loss').describe('The loss that boosting lowers.'),
    classWeight: z
      .enum(['balanced'])
      .optional()
      .describe('balanced weighs the rows so that every class counts the same.'),
  },
  refused: refusedBoosterParams,
} satisfies StageSpec;

export class HistGradientBoostingClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): HistGradientBoostingClassificationModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): HistGradientBoostingClassificationModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitBoosters(settings, (params) => problemOf(frame, params)).map(
      (state, index) => new HistGradientBoostingClassificationModel(settings[index], state),
    );
  }
}

export class HistGradientBoostingClassificationModel extends treeModelOf(
  spec,
  'HistGradientBoostingClassificationModel',
  {
    kind: 'booster',
    ensembleOf: (state: BoosterState) => weightedSum(state, state.baseline),
    addColumns: (frame, raw, params) =>
      raw.size === 1 ? addTwoClasses(frame, raw, params, 1) : withClassScores(frame, params, raw, softmaxOfRows(raw)),
  },
) {
  get numClasses(): number {
    return Math.max(2, this.state.baseline.length);
  }

  /** The rounds of boosting, which early stopping may have made fewer than `maxIter`. */
  get numIterations(): number {
    return this.numTrees / this.state.baseline.length;
  }
}

function problemOf(frame: Frame, params: ParamsOf<typeof spec>): Problem {
  const instances = readInstances(frame, params);
  const classCount = countClasses(frame, params.labelCol);
  const weights = params.classWeight ? balancedWeights(instances, classCount) : instances.weights;
  return { ...instances, weights, loss: classCount > 2 ? softmax(classCount) : logistic, stratified: true };
}

function balancedWeights({ labels, weights }: Instances, classCount: number): Float64Array {
  const counts = new Float64Array(classCount);
  for (const label of labels) counts[label]++;
  const evenCount = labels.length / counts.filter((count) => count > 0).length;
  return labels.map((label, row) => ((weights ? weights[row] : 1) * evenCount) / counts[label]);
}
