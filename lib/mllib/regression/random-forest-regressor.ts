import { estimatorOf, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { fitForests } from '../tree/grow/forest';
import { forestLearner } from '../tree/learners';
import { singleTrees, treeModelOf } from '../tree/model';
import { addPrediction, weightedSum } from '../tree/predict/combinations';
import { forestParams, treeParams, varianceParams } from '../tree/spark-params';
import { DecisionTreeRegressionModel } from './decision-tree-regressor';

const spec = {
  name: 'RandomForestRegressor',
  summary: 'Averages many trees, each grown on random rows and features.',
  learner: forestLearner('regression'),
  params: { ...treeParams, ...varianceParams, ...forestParams },
} satisfies StageSpec;

export class RandomForestRegressor extends estimatorOf(spec) {
  fitFrame(frame: Frame): RandomForestRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): RandomForestRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): RandomForestRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): RandomForestRegressionModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitForests(rows, settings).map((state, index) => new RandomForestRegressionModel(settings[index], state));
  }
}

export class RandomForestRegressionModel extends treeModelOf(spec, 'RandomForestRegressionModel', {
  kind: 'forest',
  ensembleOf: weightedSum,
  marginOf: (state) => weightedSum(state, [0], 1 / state.trees.length),
  addColumns: (frame, sums, params, { trees }) =>
    addPrediction(frame, { ...sums, values: sums.values.map((sum) => sum / trees.length) }, params),
}) {
  get trees(): DecisionTreeRegressionModel[] {
    return singleTrees(this.state).map(
      (state) => new DecisionTreeRegressionModel({ featuresCol: this.params.featuresCol }, state),
    );
  }
}
