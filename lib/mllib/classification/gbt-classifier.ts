import { z } from 'zod';
import { estimatorOf, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { DecisionTreeRegressionModel } from '../regression/decision-tree-regressor';
import { fitGbts } from '../tree/grow/gbt';
import { gbtLearner } from '../tree/learners';
import { singleTrees, treeModelOf } from '../tree/model';
import { addTwoClasses, weightedSum } from '../tree/predict/combinations';
import { classColumnParams, gbtParams, treeParams } from '../tree/spark-params';

const spec = {
  name: 'GBTClassifier',
  summary: "Spark's gradient-boosted trees, for two classes.",
  learner: gbtLearner('classification'),
  params: {
    ...treeParams,
    ...classColumnParams,
    ...gbtParams,
    lossType: z.enum(['logistic']).default('logistic').describe('The loss that boosting lowers.'),
  },
} satisfies StageSpec;

export class GBTClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): GBTClassificationModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): GBTClassificationModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): GBTClassificationModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): GBTClassificationModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitGbts(rows, settings).map((state, index) => new GBTClassificationModel(settings[index], state));
  }
}

export class GBTClassificationModel extends treeModelOf(spec, 'GBTClassificationModel', {
  kind: 'booster',
  ensembleOf: weightedSum,
  addColumns: (frame, margins, params) => addTwoClasses(frame, margins, params, 2),
}) {
  readonly numClasses = 2;

  get trees(): DecisionTreeRegressionModel[] {
    return singleTrees(this.state).map(
      (state) => new DecisionTreeRegressionModel({ featuresCol: this.params.featuresCol }, state),
    );
  }
}
