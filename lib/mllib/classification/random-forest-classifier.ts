import { estimatorOf, wholeRows, type Frame, type ParamMap, type Rows, type StageSpec } from '../core';
import { fitForests } from '../tree/grow/forest';
import { forestLearner } from '../tree/learners';
import { singleTrees, treeModelOf } from '../tree/model';
import { addClassShares, classShares, countClassesOf } from '../tree/predict/combinations';
import { classTreeParams, forestParams, treeParams } from '../tree/spark-params';
import { DecisionTreeClassificationModel } from './decision-tree-classifier';

const spec = {
  name: 'RandomForestClassifier',
  summary: 'Averages the probabilities of many trees, each grown on random rows and features.',
  learner: forestLearner('classification'),
  params: { ...treeParams, ...classTreeParams, ...forestParams },
} satisfies StageSpec;

export class RandomForestClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): RandomForestClassificationModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): RandomForestClassificationModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): RandomForestClassificationModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): RandomForestClassificationModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitForests(rows, settings).map(
      (state, index) => new RandomForestClassificationModel(settings[index], state),
    );
  }
}

export class RandomForestClassificationModel extends treeModelOf(spec, 'RandomForestClassificationModel', {
  kind: 'forest',
  ensembleOf: classShares,
  marginOf: (state) => classShares(state, 1 / state.trees.length),
  addColumns: addClassShares,
}) {
  get numClasses(): number {
    return countClassesOf(this.state);
  }

  get trees(): DecisionTreeClassificationModel[] {
    return singleTrees(this.state).map(
      (state) => new DecisionTreeClassificationModel({ featuresCol: this.params.featuresCol }, state),
    );
  }
}
