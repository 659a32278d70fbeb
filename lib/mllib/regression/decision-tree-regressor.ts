import { z } from 'zod';
import { estimatorOf, numberColumn, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { InstanceRows } from '../stat/instance-rows';
import { fitForests, SINGLE_TREE } from '../tree/grow/forest';
import { forestLearner } from '../tree/learners';
import { treeModelOf } from '../tree/model';
import { addPrediction, weightedSum } from '../tree/predict/combinations';
import { leafVariances, withVariances } from '../tree/predict/variances';
import { treeParams, varianceParams } from '../tree/spark-params';
import { depthOf } from '../tree/tree';

const spec = {
  name: 'DecisionTreeRegressor',
  summary: 'One tree, whose leaves give the mean label of their rows.',
  learner: forestLearner('regression'),
  params: {
    ...treeParams,
    ...varianceParams,
    varianceCol: z.string().optional().describe("If set, the column of the variance of the labels in each row's leaf."),
  },
} satisfies StageSpec;

export class DecisionTreeRegressor extends estimatorOf(spec) {
  fitFrame(frame: Frame): DecisionTreeRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): DecisionTreeRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): DecisionTreeRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): DecisionTreeRegressionModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitForests(
      rows,
      settings.map((params) => ({ ...params, ...SINGLE_TREE })),
    ).map((state, index) => {
      const tree = withVariances(
        state.trees[0],
        new InstanceRows(rows, settings[index]),
        JSON.stringify(settings[index]),
      );
      return new DecisionTreeRegressionModel(settings[index], { ...state, trees: [tree] });
    });
  }
}

export class DecisionTreeRegressionModel extends treeModelOf(spec, 'DecisionTreeRegressionModel', {
  kind: 'tree',
  ensembleOf: weightedSum,
  addColumns(frame, means, params, { trees: [tree] }) {
    const scored = addPrediction(frame, means, params);
    if (!params.varianceCol) return scored;
    return scored.with(
      params.varianceCol,
      numberColumn(leafVariances(tree, frame.vectors(params.featuresCol).vectors)),
    );
  },
}) {
  get depth(): number {
    return depthOf(this.state.trees[0]);
  }

  get numNodes(): number {
    return this.totalNumNodes;
  }
}
