// The steps from trees to columns that several kinds of model share.
import { denseVectors, numberColumn, withClassScores, type DenseVectors, type Frame } from '../../core';
import { scale } from '../../linalg/arrays';
import { mirrored } from '../../linear/scoring';
import type { TreeState } from '../model';
import { widthOf } from '../tree';
import type { Ensemble } from './ensemble';

export type ClassParams = Parameters<typeof withClassScores>[1];

/** Each tree's values times its weight and `factor`. The trees take the outputs in turn. */
export function weightedSum(
  { trees, treeWeights }: TreeState,
  initialScores: readonly number[] = [0],
  factor: number = 1,
): Ensemble {
  const terms = trees.map((tree, index) => {
    const scores = scale(tree.value.slice(), treeWeights[index] * factor);
    return { tree, scores, width: 1, firstOutput: index % initialScores.length };
  });
  return { initialScores, terms };
}

export function countClassesOf({ trees }: TreeState): number {
  return widthOf(trees[0]);
}

/** The sum of the leaves' class weights. */
export function classWeights(state: TreeState): Ensemble {
  return classSum(state, ({ values }) => values);
}

/** The sum of the leaves' class shares, times `factor`. */
export function classShares(state: TreeState, factor: number = 1): Ensemble {
  return classSum(state, (weights) => scale(sharesOf(weights).values, factor));
}

function classSum(state: TreeState, scoresOf: (nodeWeights: DenseVectors) => Float64Array): Ensemble {
  const width = countClassesOf(state);
  const terms = state.trees.map((tree) => ({
    tree,
    scores: scoresOf(denseVectors(tree.feature.length, width, tree.value)),
    width,
    firstOutput: 0,
  }));
  return { initialScores: new Array<number>(width).fill(0), terms };
}

export function addPrediction(frame: Frame, { values }: DenseVectors, params: { predictionCol: string }): Frame {
  return frame.with(params.predictionCol, numberColumn(values)).without('');
}

export function addClassShares(frame: Frame, raw: DenseVectors, params: ClassParams): Frame {
  return withClassScores(frame, params, raw, sharesOf(raw));
}

/** Two classes from one margin, which is the log-odds divided by `steepness`. */
export function addTwoClasses(frame: Frame, margins: DenseVectors, params: ClassParams, steepness: number): Frame {
  const probability = denseVectors(margins.rowCount, 2);
  for (let row = 0; row < margins.rowCount; row++) {
    const odds = Math.exp(-steepness * Math.abs(margins.values[row]));
    const likelier = margins.values[row] > 0 ? 1 : 0;
    probability.values[2 * row + likelier] = 1 / (1 + odds);
    probability.values[2 * row + 1 - likelier] = odds / (1 + odds);
  }
  return withClassScores(frame, params, mirrored(margins), probability);
}

/** Each row divided by its sum. */
function sharesOf({ rowCount, size, values }: DenseVectors): DenseVectors {
  const shares = denseVectors(rowCount, size);
  for (let start = 0; start < values.length; start += size) {
    let total = 0;
    for (let at = start; at < start + size; at++) total += values[at];
    if (total > 0) for (let at = start; at < start + size; at++) shares.values[at] = values[at] / total;
  }
  return shares;
}
