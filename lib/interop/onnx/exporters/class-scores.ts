// The columns that all classifiers add.
import type { ClassParams } from '../../../mllib/tree/predict/combinations';
import type { Graph } from '../graph';
import type { Scope } from '../scope';

export function setClassScores(
  scope: Scope,
  params: ClassParams,
  raw: string,
  probability: string,
  classes: number,
): void {
  const { graph } = scope;
  scope.set(params.rawPredictionCol, raw, classes);
  scope.set(params.probabilityCol, probability, classes);
  scope.set(params.predictionCol, graph.argMax(params.thresholds ? graph.div(probability, params.thresholds) : raw));
}

export const mirrored = (graph: Graph, margin: string): string => graph.mul(margin, [-1, 1]);
export const softmax = (graph: Graph, margins: string): string => graph.op('Softmax', [margins]);
export const sigmoid = (graph: Graph, margin: string): string =>
  graph.div(1, graph.add(graph.op('Exp', [graph.mul(margin, -1)]), 1));

/** From a margin for each class, or from one that is the log-odds of two divided by `steepness`. */
export function setMargins(
  scope: Scope,
  params: ClassParams,
  margins: string,
  width: number,
  steepness: number = 1,
): void {
  const { graph } = scope;
  if (width > 1) return setClassScores(scope, params, margins, softmax(graph, margins), width);
  const raw = mirrored(graph, margins);
  setClassScores(scope, params, raw, sigmoid(graph, graph.mul(raw, steepness)), 2);
}
