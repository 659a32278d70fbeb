import { estimatorOf, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { fitForests, SINGLE_TREE } from '../tree/grow/forest';
import { forestLearner } from '../tree/learners';
import { treeModelOf } from '../tree/model';
import { addClassShares, classShares, classWeights, countClassesOf } from '../tree/predict/combinations';
import { classTreeParams, treeParams } from '../tree/spark-params';
import { depthOf } from '../tree/tree';

const spec = {
  name: 'DecisionTreeClassifier',
  summary: 'One tree, whose leaves give the shares of the classes among their rows.',
  learner: forestLearner('classification'),
  params: { ...treeParams, ...classTreeParams },
} satisfies StageSpec;

export class DecisionTreeClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): DecisionTreeClassificationModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): DecisionTreeClassificationModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): DecisionTreeClassificationModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): DecisionTreeClassificationModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitForests(
      rows,
      settings.map((params) => ({ ...params, ...SINGLE_TREE })),
    ).map((state, index) => new DecisionTreeClassificationModel(settings[index], state));
  }
}

export class DecisionTreeClassificationModel extends treeModelOf(spec, 'DecisionTreeClassificationModel', {
  kind: 'tree',
  ensembleOf: classWeights,
  marginOf: classShares,
  addColumns: addClassShares,
}) {
  get numClasses(): number {
    return countClassesOf(this.state);
  }

  get depth(): number {
    return depthOf(this.state.trees[0]);
  }

  get numNodes(): number {
    return this.totalNumNodes;
  }
}
