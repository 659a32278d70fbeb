import type {
  DecisionTreeClassificationModel,
  GBTClassificationModel,
  GBTRegressionModel,
  HistGradientBoostingClassificationModel,
  HistGradientBoostingRegressionModel,
  RandomForestClassificationModel,
  RandomForestRegressionModel,
} from '../../../mllib';
import { columnPair } from '../../../mllib/feature/column-params';
import type { MissingMarkerModel } from '../../../mllib/feature/missing-marker';
import type { TreeState } from '../../../mllib/tree/model';
import { classShares, classWeights, weightedSum } from '../../../mllib/tree/predict/combinations';
import type { Ensemble } from '../../../mllib/tree/predict/ensemble';
import type { Exporters, Scope } from '../scope';
import { setClassScores, setMargins } from './class-scores';
import { averageUnseen, scoreTable, sumOfLeaves } from './tree-sums';

/** `averaged` takes the place of `ensemble` in rows with an unseen category. */
function sumsOf(
  { params, state }: { params: { featuresCol: string }; state: TreeState },
  scope: Scope,
  ensemble: Ensemble,
  averaged: Ensemble = ensemble,
): string {
  const { graph } = scope;
  if (ensemble.terms.length === 0) return graph.add(scope.zeros, ensemble.initialScores);
  const features = scope.column(params.featuresCol);
  const scores = scoreTable(graph, ensemble);
  let sums = sumOfLeaves(graph, ensemble, scores, features.value);
  if (state.seenLevels?.length)
    sums = averageUnseen(
      graph,
      averaged,
      averaged === ensemble ? scores : scoreTable(graph, averaged),
      state.seenLevels,
      features,
      sums,
    );
  return graph.add(sums, ensemble.initialScores);
}

function setShares(
  { params, numClasses }: DecisionTreeClassificationModel | RandomForestClassificationModel,
  scope: Scope,
  raw: string,
): void {
  const { graph } = scope;
  setClassScores(scope, params, raw, graph.fill(graph.div(raw, graph.sum(raw)), 0), numClasses);
}

const plainSum = (stage: GBTRegressionModel, scope: Scope): void =>
  scope.set(stage.params.predictionCol, sumsOf(stage, scope, weightedSum(stage.state)));

export const TREES: Exporters = {
  DecisionTreeRegressionModel: plainSum,
  GBTRegressionModel: plainSum,

  RandomForestRegressionModel(stage: RandomForestRegressionModel, scope) {
    scope.set(
      stage.params.predictionCol,
      scope.graph.div(sumsOf(stage, scope, weightedSum(stage.state)), stage.numTrees),
    );
  },

  HistGradientBoostingRegressionModel(stage: HistGradientBoostingRegressionModel, scope) {
    const { loss, predictionCol } = stage.params;
    const sums = sumsOf(stage, scope, weightedSum(stage.state, stage.state.baseline));
    scope.set(predictionCol, loss === 'poisson' || loss === 'gamma' ? scope.graph.op('Exp', [sums]) : sums);
  },

  DecisionTreeClassificationModel(stage: DecisionTreeClassificationModel, scope) {
    setShares(stage, scope, sumsOf(stage, scope, classWeights(stage.state), classShares(stage.state)));
  },

  RandomForestClassificationModel(stage: RandomForestClassificationModel, scope) {
    setShares(stage, scope, sumsOf(stage, scope, classShares(stage.state)));
  },

  GBTClassificationModel(stage: GBTClassificationModel, scope) {
    setMargins(scope, stage.params, sumsOf(stage, scope, weightedSum(stage.state)), 1, 2);
  },

  HistGradientBoostingClassificationModel(stage: HistGradientBoostingClassificationModel, scope) {
    const { baseline } = stage.state;
    setMargins(scope, stage.params, sumsOf(stage, scope, weightedSum(stage.state, baseline)), baseline.length);
  },

  MissingMarkerModel(stage: MissingMarkerModel, scope) {
    const [{ graph }, { input, output }, { markers }] = [scope, columnPair(stage), stage.state];
    const value = scope.numbers(input);
    const isMarker = graph.op('Equal', [graph.cast(graph.cast(value, 'float'), 'double'), markers]);
    scope.set(output, graph.where(isMarker, NaN, value), markers.length);
  },
};
