import type {
  GeneralizedLinearRegressionModel,
  LinearRegressionModel,
  LinearSVCModel,
  LogisticRegressionModel,
  MultilayerPerceptronClassificationModel,
  OneVsRestModel,
} from '../../../mllib';
import { familyAndLink } from '../../../mllib/regression/glm-families';
import type { Graph } from '../graph';
import { refuse, type Exporters, type Scope } from '../scope';
import { mirrored, setMargins, sigmoid } from './class-scores';

type OneMargin = LinearRegressionModel | LinearSVCModel | GeneralizedLinearRegressionModel;

const marginOf = ({ params, coefficients, intercept }: OneMargin, scope: Scope): string =>
  scope.graph.linear(scope.finite(params.featuresCol), coefficients, [intercept]);

const DEFAULT_LINKS = { gaussian: 'identity', binomial: 'logit', poisson: 'log', gamma: 'inverse' } as const;
const LINK_POWERS = { identity: 1, log: 0, inverse: -1, sqrt: 0.5 };

function unlink(
  graph: Graph,
  { family, link, linkPower, variancePower }: GeneralizedLinearRegressionModel['params'],
  margin: string,
): string {
  const ofPower = (power: number): string =>
    power === 0 ? graph.op('Exp', [margin]) : graph.op('Pow', [margin, 1 / power]);
  if (family === 'tweedie') return ofPower(linkPower ?? 1 - variancePower);
  const name = link ?? DEFAULT_LINKS[family];
  if (name === 'probit') refuse('GeneralizedLinearRegressionModel with the probit link');
  if (name === 'logit') return sigmoid(graph, margin);
  if (name === 'cloglog') return graph.sub(1, graph.op('Exp', [graph.mul(graph.op('Exp', [margin]), -1)]));
  return ofPower(LINK_POWERS[name]);
}

/** The outputs of a `Network`, whose last layer has no activation. */
export function denseLayers(
  graph: Graph,
  input: string,
  layers: readonly number[],
  weights: Float64Array,
  activate: (value: string) => string,
): string {
  let start = 0;
  return layers.slice(1).reduce((value, size, before) => {
    const take = (count: number): Float64Array => weights.subarray(start, (start += count));
    const matrix = graph.constant('double', take(layers[before] * size), [layers[before], size]);
    return graph.op('Gemm', [before > 0 ? activate(value) : value, matrix, take(size)]);
  }, input);
}

export const LINEAR: Exporters = {
  LinearRegressionModel: (stage: LinearRegressionModel, scope) =>
    scope.set(stage.params.predictionCol, marginOf(stage, scope)),

  GeneralizedLinearRegressionModel(stage: GeneralizedLinearRegressionModel, scope) {
    const [{ graph }, { params }] = [scope, stage];
    const margin = graph.add(marginOf(stage, scope), params.offsetCol ? scope.finite(params.offsetCol) : 0);
    const { family } = familyAndLink(params);
    scope.set(
      params.predictionCol,
      graph.clamp(unlink(graph, params, margin), family.project(-Infinity), family.project(Infinity)),
    );
    scope.set(params.linkPredictionCol, margin);
  },

  LogisticRegressionModel({ params, state }: LogisticRegressionModel, scope) {
    const { graph } = scope;
    const margins = graph.linear(scope.finite(params.featuresCol), state.coefficients, state.intercepts);
    setMargins(scope, params, margins, state.intercepts.length);
    if (state.intercepts.length === 1 && !params.thresholds)
      scope.set(
        params.predictionCol,
        graph.test('Greater', margins, Math.log(params.threshold / (1 - params.threshold))),
      );
  },

  LinearSVCModel(stage: LinearSVCModel, scope) {
    const [{ graph }, { params }, margin] = [scope, stage, marginOf(stage, scope)];
    scope.set(params.rawPredictionCol, mirrored(graph, margin), 2);
    scope.set(params.predictionCol, graph.test('Greater', margin, params.threshold));
  },

  OneVsRestModel({ params: { featuresCol, rawPredictionCol, predictionCol }, models }: OneVsRestModel, scope) {
    const { graph } = scope;
    const scoresCol = `${featuresCol}:scores`;
    const raw = graph.concat(
      models.map((model) =>
        graph.slots(scope.after(model.copy({ featuresCol, rawPredictionCol: scoresCol })).numbers(scoresCol), [1]),
      ),
    );
    scope.set(rawPredictionCol, raw, models.length);
    scope.set(predictionCol, graph.argMax(raw));
  },

  MultilayerPerceptronClassificationModel(
    { params, state, numClasses }: MultilayerPerceptronClassificationModel,
    scope,
  ) {
    const { graph } = scope;
    const raw = denseLayers(graph, scope.finite(params.featuresCol), state.layers, state.weights, (value) =>
      sigmoid(graph, value),
    );
    setMargins(scope, params, raw, numClasses);
  },
};
