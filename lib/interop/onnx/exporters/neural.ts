// The app computes these two models in float32 and the graph in doubles, so they agree to about four digits.
import type {
  KernelRidgeClassificationModel,
  KernelRidgeRegressionModel,
  NeuralNetworkClassificationModel,
  NeuralNetworkRegressionModel,
} from '../../../mllib';
import { centerAt, type KernelMachine } from '../../../mllib/neural/fit-kernel';
import type { Networks } from '../../../mllib/neural/fit-networks';
import type { Inputs } from '../../../mllib/neural/inputs';
import { range, type Graph } from '../graph';
import type { Exporters } from '../scope';
import { setMargins } from './class-scores';
import { denseLayers } from './linear';

function inputsOf(graph: Graph, features: string, { slots, centers, scales, lows, highs }: Inputs): string {
  return graph.clamp(graph.mul(graph.sub(graph.slots(features, [...slots]), centers), scales), lows, highs);
}

function networkMargins(
  graph: Graph,
  features: string,
  { inputs, layers, outputs, weights, mean, deviation }: Networks,
): string {
  const input = inputsOf(graph, features, inputs);
  const total = weights
    .map((own) => denseLayers(graph, input, layers, new Float64Array(own), (value) => graph.op('Max', [value, 0])))
    .reduce((sum, value) => graph.add(sum, value));
  return graph.add(graph.mul(graph.slots(total, range(outputs)), deviation / weights.length), mean);
}

function kernelMargins(graph: Graph, features: string, machine: KernelMachine): string {
  const { inputs, coefficients, intercepts } = machine;
  const input = inputsOf(graph, features, inputs);
  const centers = range(coefficients[0].length).map((center) => centerAt(machine, center));
  // |x - c|² = |x|² - 2 x·c + |c|²
  const rest = graph.linear(
    input,
    centers.flat().map((value) => -2 * value),
    centers.map((center) => center.reduce((sum, value) => sum + value ** 2, 0)),
  );
  const distance = graph.op('Sqrt', [graph.op('Max', [graph.add(rest, graph.sum(graph.mul(input, input))), 0])]);
  const similar = graph.mul(graph.add(distance, 1), graph.op('Exp', [graph.mul(distance, -1)]));
  return graph.linear(
    similar,
    coefficients.flatMap((own) => [...own]),
    intercepts,
  );
}

export const NEURAL: Exporters = {
  NeuralNetworkRegressionModel: ({ params, state }: NeuralNetworkRegressionModel, scope) =>
    scope.set(params.predictionCol, networkMargins(scope.graph, scope.finite(params.featuresCol), state)),

  NeuralNetworkClassificationModel: ({ params, state }: NeuralNetworkClassificationModel, scope) =>
    setMargins(scope, params, networkMargins(scope.graph, scope.finite(params.featuresCol), state), state.outputs),

  KernelRidgeRegressionModel: ({ params, state }: KernelRidgeRegressionModel, scope) =>
    scope.set(params.predictionCol, kernelMargins(scope.graph, scope.finite(params.featuresCol), state)),

  KernelRidgeClassificationModel: ({ params, state }: KernelRidgeClassificationModel, scope) =>
    setMargins(
      scope,
      params,
      kernelMargins(scope.graph, scope.finite(params.featuresCol), state),
      state.intercepts.length,
    ),
};
