// Kernel ridge regression with the Matérn kernel (1 + r) e^-r, which is the mean of a Gaussian process.
//
// 1. Each column's scale and the noise are learnt by Adam on the marginal likelihood, each step on a new sample of rows
//    (Chen and others, 2020). A column that says nothing of the label ends with a scale near 0.
// 2. One Cholesky factor gives the coefficients. It takes rows³ / 6 products, which is why `maxRows` bounds the rows.
// 3. Classes are fitted as indicators. Forward substitution has predicted each row from those before it, so the later
//    rows give, at no cost, the temperature that turns the fitted indicators into probabilities.
import { denseVectors, Random, type DenseVectors, type Vectors } from '../core';
import { softmax, sum } from '../linalg/arrays';
import { fitInputs, inputWriter, type Inputs } from './inputs';
import { allocate, kernels, roundUp } from './kernels';
import type { Problem } from './margins';

export interface KernelOptions {
  maxRows: number;
  maxIter: number;
  seed: number;
}

/** A margin is its intercept, plus each center's coefficient × (1 + r) e^-r, where r is its distance from the inputs. */
export interface KernelMachine {
  readonly inputs: Inputs;
  /** In blocks of 16 centers, each block by input and then by center. Those that fill the last have no coefficient. */
  readonly centers: Float32Array;
  /** For each margin, by center. */
  readonly coefficients: readonly Float32Array[];
  readonly intercepts: readonly number[];
}

export const ROWS_OF_A_STEP = 200;
const BLOCK = 16;
const RATE = 0.15;
/** The precision of the prior that holds each column's scale to the common one, on a logarithmic scale. */
const PRIOR = 0.25;
/** Of the signal's variance. With less, the coefficients grow until float32 cannot sum them. */
const LEAST_NOISE = 1e-4;
const TEMPERATURES = Array.from({ length: 60 }, (_, step) => 0.5 * 1.08 ** step);

export function fitKernel(problem: Problem, { maxRows, maxIter, seed }: KernelOptions): KernelMachine {
  const { features, labels, outputs, classifies } = problem;
  const random = new Random(seed);
  const rows = random.shuffle(problem.rows.slice()).subarray(0, maxRows);
  const weights = Float64Array.from(rows, (row) => problem.weights[row]);
  const targets = Array.from({ length: outputs }, (_, output) =>
    Float64Array.from(rows, (row) => (outputs > 1 ? Number(labels[row] === output) : labels[row])),
  );
  const means = targets.map((values) => sum(values.map((value, at) => value * weights[at])) / sum(weights));
  const centred = targets.map((values, output) => values.map((value) => value - means[output]));
  const pointsOf = (inputs: Inputs): Float32Array[] => {
    const write = inputWriter(inputs, features.vectors);
    return Array.from(rows, (row) => {
      const point = new Float32Array(inputs.slots.length);
      write(row, point, 0);
      return point;
    });
  };

  const plain = fitInputs(features.vectors, 0);
  // The slots of one column's categories share a scale.
  const groupOfSlot = features.groups.flatMap(({ size, slotNames }, group) =>
    Array.from({ length: size }, (_, slot) => `${group} ${slotNames ? '' : slot}`),
  );
  const names = Array.from(plain.slots, (slot) => groupOfSlot[slot]);
  const groups = names.map((name) => names.indexOf(name));
  const { scales, noise } = learnScales(pointsOf(plain), centred, weights, groups, maxIter, random);
  const scaled = (values: Float64Array): Float64Array => values.map((value, at) => value * scales[at]);
  const inputs = { ...plain, scales: scaled(plain.scales), lows: scaled(plain.lows), highs: scaled(plain.highs) };

  const points = pointsOf(inputs);
  const factor = factorize(gramOf(points), noise, weights);
  const innovations = centred.map((values) => forward(factor, values.slice()));
  const unseen = targets.map((values, output) =>
    values.map((value, at) => value - innovations[output][at] * factor[at][at]),
  );
  const { slope, shifts } = classifies
    ? fitTemperature(
        unseen,
        Float64Array.from(rows, (row) => labels[row]),
        weights,
        means,
      )
    : { slope: problem.deviation, shifts: [problem.mean] };
  const coefficients = innovations.map((values) => {
    const padded = new Float32Array(roundUp(rows.length, BLOCK));
    padded.set(backward(factor, values).map((value) => slope * value));
    return padded;
  });
  return {
    inputs,
    centers: inBlocks(points),
    coefficients,
    intercepts: means.map((mean, output) => slope * mean + shifts[output]),
  };
}

function learnScales(
  points: Float32Array[],
  targets: Float64Array[],
  weights: Float64Array,
  groups: number[],
  steps: number,
  random: Random,
): { scales: Float64Array; noise: number } {
  const size = groups.length;
  // The logarithms of each group's own scale, of the common one, and of the noise.
  const [logs, means, squares] = [0, 1, 2].map(() => new Float64Array(size + 2));
  logs.set([-0.5 * Math.log(new Set(groups).size || 1) - 0.5, Math.log(0.05)], size);
  const current = (): { scales: Float64Array; noise: number } => ({
    scales: Float64Array.from(groups, (group) => Math.exp(logs[group] + logs[size])),
    noise: LEAST_NOISE + Math.exp(logs[size + 1]),
  });
  const order = Int32Array.from(points.keys());
  for (let step = 1; step <= steps; step++) {
    const { scales, noise } = current();
    const rows = random.shuffle(order).subarray(0, ROWS_OF_A_STEP);
    const take = (values: Float64Array): Float64Array => Float64Array.from(rows, (row) => values[row]);
    const sample = Array.from(rows, (row) => points[row].map((value, at) => value * scales[at]));
    const slopes = likelihoodSlopes(sample, targets.map(take), noise, take(weights));
    const gradient = logs.map((log, at) =>
      at < size ? (-PRIOR * log * rows.length) / points.length / targets.length : 0,
    );
    groups.forEach((group, at) => (gradient[group] += slopes[at]));
    gradient.set([sum(slopes.subarray(0, size)), slopes[size]], size);
    const rate = RATE * Math.min(1, 2 - (2 * (step - 1)) / steps);
    gradient.forEach((slope, at) => {
      means[at] += 0.3 * (slope - means[at]);
      squares[at] += 0.1 * (slope ** 2 - squares[at]);
      logs[at] +=
        ((at > size ? 2 : 1) * rate * (means[at] / (1 - 0.7 ** step))) /
        (Math.sqrt(squares[at] / (1 - 0.9 ** step)) + 1e-3);
    });
  }
  return current();
}

/** Of the log-likelihood, with the signal's variance at its best: by the logarithm of each scale, and then of the noise. */
function likelihoodSlopes(
  points: Float32Array[],
  targets: Float64Array[],
  noise: number,
  weights: Float64Array,
): Float64Array {
  const [count, size] = [points.length, points[0].length];
  const factor = factorize(gramOf(points), noise, weights);
  const innovations = targets.map((values) => forward(factor, values));
  const energy = sum(innovations.map((values) => dot(values, values, 0, count)));
  const slopes = new Float64Array(size + 1);
  if (!(energy > 1e-12)) return slopes;
  const solved = innovations.map((values) => backward(factor, values));
  const byRow = points.map((_point, row) =>
    Float64Array.from(solved, (values) => values[row] * Math.sqrt(count / energy)),
  );
  const inverse = points.map((_point, row) => forward(factor, new Float64Array(count).fill(1, row, row + 1), row));
  const differences = new Float64Array(size);
  for (let row = 0; row < count; row++) {
    for (let other = 0; other <= row; other++) {
      const excess = dot(byRow[row], byRow[other], 0, targets.length) - dot(inverse[row], inverse[other], row, count);
      if (other === row) slopes[size] += (0.5 * excess * noise) / weights[row];
      const [own, others] = [points[row], points[other]];
      let square = 0;
      for (let at = 0; at < size; at++) square += differences[at] = (own[at] - others[at]) * (own[at] - others[at]);
      const pull = excess * Math.exp(-Math.sqrt(square));
      for (let at = 0; at < size; at++) slopes[at] -= pull * differences[at];
    }
  }
  return slopes;
}

/** The margins are `slope` × the fitted indicators + `shifts`, which leave a row that is near no other at the classes' shares. */
function fitTemperature(
  unseen: Float64Array[],
  labels: Float64Array,
  weights: Float64Array,
  shares: number[],
): { slope: number; shifts: number[] } {
  const logOf = (share: number): number => Math.log(share + 0.5 / labels.length);
  const priors = shares.map((share) => logOf(share) - (shares.length === 1 ? logOf(1 - share) : 0));
  const margins = new Float64Array(Math.max(2, shares.length));
  const first = margins.length - shares.length;
  // Where classes barely overlap, their shares matter less than the fit says, so the shifts are also tried without them.
  const tries = TEMPERATURES.flatMap((slope) =>
    [shares.map((share, output) => priors[output] - slope * share), shares.map(() => -slope / 2)].map((shifts) => {
      let loss = 0.05 * slope;
      for (let row = Math.floor(labels.length / 2); row < labels.length; row++) {
        margins[0] = 0;
        for (let output = 0; output < shares.length; output++)
          margins[first + output] = slope * unseen[output][row] + shifts[output];
        const own = margins[labels[row]];
        loss += weights[row] * (softmax(margins, 0, margins.length) - own);
      }
      return { slope, shifts, loss };
    }),
  );
  return tries.reduce((best, each) => (each.loss < best.loss ? each : best));
}

function inBlocks(points: Float32Array[]): Float32Array {
  const size = points[0].length;
  const centers = new Float32Array(roundUp(points.length, BLOCK) * size);
  points.forEach((point, row) => {
    for (let at = 0; at < size; at++) centers[(row - (row % BLOCK)) * size + at * BLOCK + (row % BLOCK)] = point[at];
  });
  return centers;
}

export function centerAt({ inputs: { slots }, centers }: KernelMachine, center: number): number[] {
  const start = (center - (center % BLOCK)) * slots.length + (center % BLOCK);
  return Array.from(slots, (_slot, at) => centers[start + at * BLOCK]);
}

/** The lower triangle, by rows. */
function gramOf(points: Float32Array[]): Float64Array[] {
  const blocks = inBlocks(points);
  const [centers, point, similar] = allocate([blocks.length, points[0].length, roundUp(points.length, BLOCK)]);
  centers.set(blocks);
  return points.map((own, row) => {
    point.set(own);
    kernels().similarities(similar.byteOffset, point.byteOffset, own.length, centers.byteOffset, row + 1);
    return new Float64Array(similar.subarray(0, row + 1));
  });
}

function dot(left: Float64Array, right: Float64Array, from: number, to: number): number {
  let even = 0;
  let odd = 0;
  let at = from;
  for (; at + 3 < to; at += 4) {
    even += left[at] * right[at] + left[at + 2] * right[at + 2];
    odd += left[at + 1] * right[at + 1] + left[at + 3] * right[at + 3];
  }
  for (; at < to; at++) even += left[at] * right[at];
  return even + odd;
}

/** The Cholesky factor of the kernel plus the noise, in place. It takes the rows in their order, without pivots. */
function factorize(gram: Float64Array[], noise: number, weights: Float64Array): Float64Array[] {
  gram.forEach((own, row) => {
    forward(gram, own.subarray(0, row));
    const variance = Math.max(LEAST_NOISE, noise / weights[row]);
    own[row] = Math.sqrt(Math.max(variance, own[row] + variance - dot(own, own, 0, row)));
  });
  return gram;
}

/** L⁻¹ × values, in place. The values before `first` are 0. */
function forward(factor: Float64Array[], values: Float64Array, first: number = 0): Float64Array {
  for (let row = first; row < values.length; row++)
    values[row] = (values[row] - dot(factor[row], values, first, row)) / factor[row][row];
  return values;
}

/** L⁻ᵀ × values, in place. */
function backward(factor: Float64Array[], values: Float64Array): Float64Array {
  for (let row = values.length - 1; row >= 0; row--) {
    const own = factor[row];
    const value = (values[row] /= own[row]);
    for (let earlier = 0; earlier < row; earlier++) values[earlier] -= value * own[earlier];
  }
  return values;
}

export function kernelMargins(
  { inputs, centers, coefficients, intercepts }: KernelMachine,
  vectors: Vectors,
): DenseVectors {
  const [{ similarities, dot: sumOfProducts }, size, count] = [kernels(), inputs.slots.length, coefficients[0].length];
  const [blocks, point, similar, ...columns] = allocate([
    centers.length,
    size,
    count,
    ...coefficients.map(() => count),
  ]);
  blocks.set(centers);
  columns.forEach((column, output) => column.set(coefficients[output]));
  const write = inputWriter(inputs, vectors);
  const margins = denseVectors(vectors.rowCount, intercepts.length);
  for (let row = 0, at = 0; row < vectors.rowCount; row++) {
    write(row, point, 0);
    similarities(similar.byteOffset, point.byteOffset, size, blocks.byteOffset, count);
    for (let output = 0; output < columns.length; output++)
      margins.values[at++] = intercepts[output] + sumOfProducts(similar.byteOffset, columns[output].byteOffset, count);
  }
  return margins;
}
