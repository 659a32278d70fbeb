import { z } from 'zod';
import {
  estimatorOf,
  wholeRows,
  withClassScores,
  type Frame,
  type Instances,
  type ParamMap,
  type ParamsOf,
  type Rows,
  type StageSpec,
} from '../core';
import { sum } from '../linalg/arrays';
import { softmaxOfRows } from '../linear/scoring';
import { classWeights, type InstanceRows } from '../stat/instance-rows';
import { boosterParams, refusedBoosterParams } from '../tree/booster-params';
import type { BoosterState, Problem } from '../tree/grow/booster';
import { logistic, softmax } from '../tree/grow/booster-losses';
import { fitBoosters } from '../tree/grow/fit-boosters';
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
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): HistGradientBoostingClassificationModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): HistGradientBoostingClassificationModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitBoosters(rows, settings, problemOf).map(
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

function problemOf(data: InstanceRows, params: ParamsOf<typeof spec>): (instances: Instances) => Problem {
  const classCount = data.classCount();
  const loss = classCount > 2 ? softmax(classCount) : logistic;
  if (!params.classWeight) return (instances) => ({ ...instances, loss, stratified: true });
  const counts = data.sum('class rows', { accumulate: ({ labels }) => classWeights(labels, undefined, classCount) });
  const evenCount = sum(counts) / counts.filter((count) => count > 0).length;
  return ({ features, labels, weights }) => {
    const balanced = labels.map((label, row) => ((weights ? weights[row] : 1) * evenCount) / counts[label]);
    return { features, labels, weights: balanced, loss, stratified: true };
  };
}
