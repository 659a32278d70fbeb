import { z } from 'zod';
import { estimatorOf, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { fitGbts } from '../tree/grow/gbt';
import { gbtLearner } from '../tree/learners';
import { singleTrees, treeModelOf } from '../tree/model';
import { addPrediction, weightedSum } from '../tree/predict/combinations';
import { gbtParams, treeParams } from '../tree/spark-params';
import { DecisionTreeRegressionModel } from './decision-tree-regressor';

const spec = {
  name: 'GBTRegressor',
  summary: "Spark's gradient-boosted trees, for a number.",
  learner: gbtLearner('regression'),
  params: {
    ...treeParams,
    ...gbtParams,
    lossType: z.enum(['squared', 'absolute']).default('squared').describe('The loss that boosting lowers.'),
  },
} satisfies StageSpec;

export class GBTRegressor extends estimatorOf(spec) {
  fitFrame(frame: Frame): GBTRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): GBTRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): GBTRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): GBTRegressionModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitGbts(rows, settings).map((state, index) => new GBTRegressionModel(settings[index], state));
  }
}

export class GBTRegressionModel extends treeModelOf(spec, 'GBTRegressionModel', {
  kind: 'booster',
  ensembleOf: weightedSum,
  addColumns: addPrediction,
}) {
  get trees(): DecisionTreeRegressionModel[] {
    return singleTrees(this.state).map(
      (state) => new DecisionTreeRegressionModel({ featuresCol: this.params.featuresCol }, state),
    );
  }
}
