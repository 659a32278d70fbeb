// Second-order, leaf-wise gradient boosting, as in LightGBM and scikit-learn's HistGradientBoosting.
//
// Each round takes the gradient and the hessian of the loss at every row's score, and grows a tree on them. A leaf's value
// is the Newton step of its rows: minus the sum of their gradients, over the sum of their hessians plus the L2 penalty.
import { mixSeed, Random, rowsWhere, slotOf, type DenseVectors, type Instances } from '../../core';
import { sum } from '../../linalg/arrays';
import { binFeatures } from '../binning';
import { EARLY_STOPPING_ABOVE_ROWS, type BoosterParams } from '../booster-params';
import type { TreeState } from '../model';
import { flattenTree, type Tree } from '../tree';
import { meanOver, type Loss } from './booster-losses';
import { Grower } from './grower';
import { RowSampler } from './sampling';
import { splitWithMissing } from './splits';

export interface BoosterState extends TreeState {
  /** The initial score of each output, under its stored name. The trees serve the outputs in turn. */
  readonly baseline: readonly number[];
}

export interface Problem extends Instances {
  readonly loss: Loss;
  /** Whether the labels are classes, each of which gives its share of the held-out rows. */
  readonly stratified: boolean;
}

/** The least hessian on each side of a split, for rows of weight 1. */
export const LEAST_HESSIAN = 1e-3;

/** Where a booster goes on from earlier trees. */
export interface Earlier {
  /** Each row's scores so far. */
  readonly scores: DenseVectors;
  readonly rounds: number;
}

export function boost(problem: Problem, params: BoosterParams, earlier?: Earlier): BoosterState {
  const { weights, loss } = problem;
  const { trained, heldOut, unused } = divideRows(problem, params);
  const initialScores = earlier ? new Array<number>(earlier.scores.size).fill(0) : loss.initialScores(trained, problem);
  const firstRound = earlier?.rounds ?? 0;

  const sampler = new RowSampler(params.subsample, false, weights, unused);
  const grower = boosterGrower(problem, params, initialScores.length);
  const { labels, scores, gradientPairs, bagCounts } = grower.workspace;
  labels.set(problem.labels);
  scores.forEach((outputScores, output) =>
    earlier ? outputScores.set(slotOf(earlier.scores, output)) : outputScores.fill(initialScores[output]),
  );
  const trees: Tree[] = [];
  const errors: number[] = [];
  for (let round = 0; round < params.maxIter; round++) {
    if (heldOut.length > 0) errors.push(meanOver(heldOut, weights, (row) => loss.of(labels, scores, row)));
    if (hasStalled(errors, params)) break;
    sampler.draw(mixSeed(params.seed, firstRound + round, 0), bagCounts);
    const writeGradients = loss.derive(grower.workspace);
    scores.forEach((outputScores, output) => {
      writeGradients(output, gradientPairs);
      if (weights) weigh(gradientPairs, weights);
      const { root, leaves } = grower.grow(mixSeed(params.seed, firstRound * scores.length + trees.length, 1));
      for (const leaf of leaves) {
        if (loss.leafValue) leaf.node.value = [loss.leafValue(grower.inBagRowsOf(leaf), problem, outputScores)];
      }
      grower.addToScores(leaves, params.learningRate, outputScores);
      trees.push(flattenTree(root));
    });
  }
  grower.close();
  const treeWeights = trees.map(() => params.learningRate);
  return { numFeatures: problem.features.vectors.size, trees, treeWeights, baseline: initialScores };
}

function boosterGrower({ features, labels, weights }: Problem, params: BoosterParams, scoreCount: number): Grower {
  const binned = binFeatures(features, {
    maxBins: params.maxBins,
    rule: 'balanced',
    leastEntries: params.minSamplesLeaf,
  });
  const l2 = params.l2Regularization;
  const minWeight = LEAST_HESSIAN * (weights ? sum(weights) / labels.length : 1);
  return new Grower(binned, {
    classCount: 0,
    maxDepth: params.maxDepth ?? Infinity,
    maxLeaves: params.maxLeafNodes,
    minCount: params.minSamplesLeaf,
    minWeight,
    minGain: 0,
    l2,
    guardCategories: true,
    absentFollowMost: params.handleUnseen === 'average',
    randomThresholds: params.splitter === 'random',
    featuresPerNode: Math.ceil(params.maxFeatures * binned.features.length),
    scoreCount,
    describeNode: ({ count, weight, sums }) => ({ weight: count, value: [sums[0] / Math.max(weight + l2, minWeight)] }),
    describeSplit: splitWithMissing,
  });
}

/** `unused` is the held-out rows and those of no weight. */
function divideRows(problem: Problem, params: BoosterParams): Record<'trained' | 'heldOut' | 'unused', Int32Array> {
  const { labels, weights } = problem;
  const weighty = rowsWhere(labels.length, (row) => !weights || weights[row] > 0);
  const stopsEarly =
    params.earlyStopping === 'auto' ? weighty.length > EARLY_STOPPING_ABOVE_ROWS : params.earlyStopping;
  const isHeld = new Uint8Array(labels.length);
  if (stopsEarly) markHeldOut(isHeld, weighty, problem.stratified ? labels : undefined, params);
  const isTrained = (row: number): boolean => !isHeld[row] && (!weights || weights[row] > 0);
  return {
    trained: rowsWhere(labels.length, isTrained),
    heldOut: rowsWhere(labels.length, (row) => isHeld[row] === 1),
    unused: rowsWhere(labels.length, (row) => !isTrained(row)),
  };
}

/** Selection sampling of each class's share, rounded down so that every class keeps a row to train on. */
function markHeldOut(
  isHeld: Uint8Array,
  rows: Int32Array,
  classes: Float64Array | undefined,
  params: BoosterParams,
): void {
  const classOf = (index: number): number => (classes ? classes[rows[index]] | 0 : 0);
  const unseen: number[] = [];
  for (let index = 0; index < rows.length; index++) unseen[classOf(index)] = (unseen[classOf(index)] ?? 0) + 1;
  const wanted = unseen.map((count) => Math.floor(count * params.validationFraction));
  const random = new Random(params.seed);
  for (let index = 0; index < rows.length; index++) {
    if (random.below(unseen[classOf(index)]--) >= wanted[classOf(index)]) continue;
    wanted[classOf(index)]--;
    isHeld[rows[index]] = 1;
  }
}

/** Whether none of the last `nIterNoChange` errors is better than the one before them. */
function hasStalled(errors: readonly number[], { nIterNoChange, tol }: BoosterParams): boolean {
  if (errors.length <= nIterNoChange) return false;
  const [reference, ...recent] = errors.slice(-nIterNoChange - 1);
  return recent.every((error) => error >= reference - tol);
}

function weigh(gradientPairs: Float64Array, weights: Float64Array): void {
  for (let row = 0; row < weights.length; row++) {
    gradientPairs[2 * row] *= weights[row];
    gradientPairs[2 * row + 1] *= weights[row];
  }
}
