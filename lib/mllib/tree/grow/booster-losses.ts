// What the histogram boosters minimise.

import type { Workspace } from './workspace';

export interface Labelled {
  readonly labels: Float64Array;
  readonly weights?: Float64Array;
}

/** One array of scores for each output. */
export type Scores = readonly Float64Array[];

export interface Loss {
  /** The best constant score of each output. */
  initialScores(rows: Int32Array, data: Labelled): number[];
  of(labels: Float64Array, scores: Scores, row: number): number;
  /** Called before each round with the workspace's arrays; gives what writes each row's negative gradient and hessian. */
  derive(
    arrays: Pick<Workspace, 'team' | 'labels' | 'scores' | 'normalizers'>,
  ): (output: number, gradientPairs: Float64Array) => void;
  /** Where the hessian says nothing, finds a leaf's value from its rows. */
  leafValue?(rows: Int32Array, data: Labelled, scores: Float64Array): number;
}

/** Keeps the logarithm of a share or mean of 0 finite. */
const TINY = 1e-15;

/** Threads get whole cache lines. */
const ROWS_A_STEP = 8;

function deriveIn(kernel: 'deriveSquared' | 'deriveLogistic'): Loss['derive'] {
  return ({ team, labels, scores: [scores] }) =>
    (_output, pairs) =>
      team.share(kernel, labels.length, ROWS_A_STEP, (start, end) => [
        labels.byteOffset + 8 * start,
        scores.byteOffset + 8 * start,
        end - start,
        pairs.byteOffset + 16 * start,
      ]);
}

export const squaredError: Loss = {
  initialScores: (rows, { labels, weights }) => [meanOver(rows, weights, (row) => labels[row])],
  of: (labels, [scores], row) => (labels[row] - scores[row]) ** 2 / 2,
  derive: deriveIn('deriveSquared'),
};

export function pinball(quantile: number): Loss {
  const slope = (residual: number): number => (residual > 0 ? quantile : residual < 0 ? quantile - 1 : 0);
  return {
    initialScores: (rows, { labels, weights }) => [quantileOver(rows, weights, (row) => labels[row], quantile)],
    of: (labels, [scores], row) => slope(labels[row] - scores[row]) * (labels[row] - scores[row]),
    derive:
      ({ labels, scores: [scores] }) =>
      (_output, gradientPairs) => {
        for (let row = 0; row < labels.length; row++) {
          gradientPairs[2 * row] = slope(labels[row] - scores[row]);
          gradientPairs[2 * row + 1] = 1;
        }
      },
    leafValue: (rows, { labels, weights }, scores) =>
      quantileOver(rows, weights, (row) => labels[row] - scores[row], quantile),
  };
}

const logOfMean: Loss['initialScores'] = (rows, data) => [
  Math.log(Math.max(squaredError.initialScores(rows, data)[0], TINY)),
];

// Far from the optimum, Newton's step for these two losses overshoots without bound. Their hessian is therefore the
// mean of its values here and where the prediction meets the label: the same at the optimum, but no step exceeds 2.

export const poisson: Loss = {
  initialScores: logOfMean,
  of: (labels, [scores], row) => Math.exp(scores[row]) - labels[row] * scores[row],
  derive:
    ({ labels, scores: [scores] }) =>
    (_output, gradientPairs) => {
      for (let row = 0; row < labels.length; row++) {
        const mean = Math.exp(scores[row]);
        gradientPairs[2 * row] = labels[row] - mean;
        gradientPairs[2 * row + 1] = (mean + labels[row]) / 2;
      }
    },
};

export const gamma: Loss = {
  initialScores: logOfMean,
  of: (labels, [scores], row) => scores[row] + labels[row] * Math.exp(-scores[row]),
  derive:
    ({ labels, scores: [scores] }) =>
    (_output, gradientPairs) => {
      for (let row = 0; row < labels.length; row++) {
        const ratio = labels[row] * Math.exp(-scores[row]);
        gradientPairs[2 * row] = ratio - 1;
        gradientPairs[2 * row + 1] = (ratio + 1) / 2;
      }
    },
};

export const logistic: Loss = {
  initialScores(rows, data) {
    const [negative, positive] = logShares(rows, data, 2);
    return [positive - negative];
  },
  of: (labels, [scores], row) => softplus(scores[row]) - labels[row] * scores[row],
  derive: deriveIn('deriveLogistic'),
};

export function softmax(classCount: number): Loss {
  // K scores have K - 1 degrees of freedom, so Friedman shortens each class's step by that ratio.
  const overlap = classCount / (classCount - 1);
  return {
    initialScores: (rows, data) => logShares(rows, data, classCount),
    of: (labels, scores, row) => logSumExp(scores, row) - scores[labels[row]][row],
    derive({ team, labels, scores, normalizers }) {
      const stride = scores[1].byteOffset - scores[0].byteOffset;
      team.share('normalizeScores', labels.length, ROWS_A_STEP, (start, end) => [
        scores[0].byteOffset + 8 * start,
        stride,
        classCount,
        end - start,
        normalizers.byteOffset + 16 * start,
      ]);
      return (output, pairs) =>
        team.share('deriveSoftmax', labels.length, ROWS_A_STEP, (start, end) => [
          labels.byteOffset + 8 * start,
          scores[output].byteOffset + 8 * start,
          end - start,
          pairs.byteOffset + 16 * start,
          normalizers.byteOffset + 16 * start,
          output,
          overlap,
        ]);
    },
  };
}

function logSumExp(scores: Scores, row: number): number {
  let largest = -Infinity;
  for (const column of scores) largest = Math.max(largest, column[row]);
  let total = 0;
  for (const column of scores) total += Math.exp(column[row] - largest);
  return largest + Math.log(total);
}

function logShares(rows: Int32Array, { labels, weights }: Labelled, classCount: number): number[] {
  const totals = new Array<number>(classCount).fill(0);
  for (const row of rows) totals[labels[row]] += weights ? weights[row] : 1;
  const all = totals.reduce((sum, total) => sum + total);
  return totals.map((total) => Math.log(Math.max(total / all, TINY)));
}

/** The least value with that share of the weight at or below it. */
function quantileOver(
  rows: Int32Array,
  weights: Float64Array | undefined,
  valueOf: (row: number) => number,
  quantile: number,
): number {
  const values = Float64Array.from(rows, valueOf);
  if (!weights) return values.sort()[Math.ceil(quantile * values.length) - 1];
  const order = Int32Array.from(rows.keys()).sort((a, b) => values[a] - values[b]);
  let missing = quantile * rows.reduce((sum, row) => sum + weights[row], 0);
  return values[order.find((index) => (missing -= weights[rows[index]]) <= 0) ?? order[order.length - 1]];
}

export function meanOver(
  rows: Int32Array,
  weights: Float64Array | undefined,
  valueOf: (row: number) => number,
): number {
  let [sum, totalWeight] = [0, 0];
  for (const row of rows) {
    const weight = weights ? weights[row] : 1;
    sum += weight * valueOf(row);
    totalWeight += weight;
  }
  return sum / totalWeight;
}

/** ln(1 + e^x), without overflow. */
export function softplus(x: number): number {
  return Math.max(x, 0) + Math.log1p(Math.exp(-Math.abs(x)));
}
