// Fits several small ReLU networks, whose outputs are averaged.
//
// Each holds out another part of the rows, and learns from the rest by AdamW with dropout and a rate that falls along a
// cosine. A moving average of its weights is judged on the held-out rows after every epoch, and the best one is kept.
// Nearly all the time goes to `multiply`: three products a layer, each costing its entries that are not 0 × the width.
import { denseVectors, evenSample, Random, type DenseVectors, type Vectors } from '../core';
import { softmax } from '../linalg/arrays';
import { fitInputs, inputWriter, type Inputs, type InputWriter } from './inputs';
import { allocate, kernels, roundUp } from './kernels';
import type { Problem } from './margins';

export interface NetworkOptions {
  hiddenUnits: number;
  numLayers: number;
  numNetworks: number;
  numBins: number;
  maxIter: number;
  learningRate: number;
  weightDecay: number;
  dropout: number;
  seed: number;
}

/** A margin is `mean` + `deviation` × the networks' mean output. */
export interface Networks {
  readonly inputs: Inputs;
  /** Every size from the inputs to the outputs. All but the first are rounded up to a multiple of 4. */
  readonly layers: readonly number[];
  /** How many of the last layer's units count. */
  readonly outputs: number;
  /** Of each network: for each layer, its inputs × outputs matrix by rows, and then its biases. */
  readonly weights: readonly Float32Array[];
  readonly mean: number;
  readonly deviation: number;
}

const MOST_BATCH_ROWS = 256;
const FEWEST_BATCH_ROWS = 32;
const STEPS_OF_AN_EPOCH = 24;
const MOST_HELD_OUT = 5000;
/** With fewer rows, none is held out. */
const FEWEST_TO_HOLD_OUT = 20;
const WARM_UP_STEPS = 30;
/** Beside the epochs that led to the best one, so many more may pass without a better. */
const PATIENCE = 12;

/** One network's arrays in the kernels' memory. */
class Batch {
  readonly weights: Float32Array;
  /** Of each layer, from the inputs on. */
  readonly values: Float32Array[];
  readonly slopes: Float32Array[];
  /** As many more arrays of the weights' size as were asked for. */
  readonly spares: Float32Array[];
  private readonly starts: number[] = [0];
  private readonly scratch: Record<'list' | 'zeros' | 'one' | 'transposed', number>;

  constructor(
    private readonly layers: readonly number[],
    readonly rows: number,
    spares: number,
  ) {
    for (let layer = 1; layer < layers.length; layer++)
      this.starts.push(this.starts[layer - 1] + (layers[layer - 1] + 1) * layers[layer]);
    const [count, widest] = [this.starts[layers.length - 1], Math.max(rows, ...layers)];
    const sizes = layers.map((size) => rows * size);
    const [list, zeros, one, transposed, weights, ...others] = allocate([
      ...[2 * widest + 2, widest, 1, spares > 0 ? count : 0, count],
      ...sizes,
      ...sizes.map((size, layer) => (spares > 0 && layer > 0 ? size : 0)),
      ...new Array<number>(spares).fill(count),
    ]);
    this.scratch = {
      list: list.byteOffset,
      zeros: zeros.byteOffset,
      one: one.fill(1).byteOffset,
      transposed: transposed.byteOffset,
    };
    this.weights = weights;
    this.values = others.splice(0, layers.length);
    this.slopes = others.splice(0, layers.length);
    this.spares = others;
  }

  randomize(random: Random): void {
    for (let layer = 0; layer < this.layers.length - 1; layer++)
      for (let at = this.starts[layer]; at < this.starts[layer + 1]; at++)
        this.weights[at] = (2 * random.next() - 1) / Math.sqrt(this.layers[layer] + 1);
  }

  load(write: InputWriter, rows: Int32Array): void {
    for (let at = 0; at < rows.length; at++) write(rows[at], this.values[0], at * this.layers[0]);
  }

  /** Gives the last layer's values. */
  forward(weights: Float32Array, count: number, dropout: number = 0, random?: Random): Float32Array {
    const [{ multiply, activate }, { layers, values }] = [kernels(), this];
    for (let layer = 0; layer < layers.length - 1; layer++) {
      const [depth, width, target] = [layers[layer], layers[layer + 1], values[layer + 1].byteOffset];
      const matrix = weights.byteOffset + 4 * this.starts[layer];
      multiply(
        target,
        count,
        width,
        depth,
        values[layer].byteOffset,
        depth,
        1,
        matrix,
        matrix + 4 * depth * width,
        this.scratch.list,
      );
      if (layer < layers.length - 2) activate(target, count * width, dropout, random?.below(2 ** 31) ?? 0);
    }
    return values[layers.length - 1];
  }

  /** From the last layer's slopes. */
  backward(gradient: Float32Array, count: number, dropout: number): void {
    const [{ multiply, transpose, gate }, { list, zeros, one, transposed }] = [kernels(), this.scratch];
    for (let layer = this.layers.length - 2; layer >= 0; layer--) {
      const [depth, width] = [this.layers[layer], this.layers[layer + 1]];
      const [input, before, after] = [
        this.values[layer].byteOffset,
        this.slopes[layer].byteOffset,
        this.slopes[layer + 1].byteOffset,
      ];
      const sums = gradient.byteOffset + 4 * this.starts[layer];
      multiply(sums, depth, width, count, input, 1, depth, after, zeros, list);
      multiply(sums + 4 * depth * width, 1, width, count, one, 0, 0, after, zeros, list);
      if (layer === 0) return;
      transpose(transposed, this.weights.byteOffset + 4 * this.starts[layer], depth, width);
      multiply(before, count, depth, width, after, width, 1, transposed, zeros, list);
      gate(before, input, count * depth, dropout);
    }
  }
}

export function fitNetworks(problem: Problem, options: NetworkOptions): Networks {
  const { features, outputs, mean, deviation } = problem;
  const inputs = fitInputs(features.vectors, options.numBins);
  const layers = [
    inputs.slots.length,
    ...[...new Array<number>(options.numLayers).fill(options.hiddenUnits), outputs].map((size) => roundUp(size, 4)),
  ];
  const rows = new Random(options.seed).shuffle(problem.rows.slice());
  const parts = Math.max(rows.length < 2000 ? 6 : 10, Math.floor(rows.length / MOST_HELD_OUT));
  const write = inputWriter(inputs, features.vectors);
  const weights = Array.from({ length: options.numNetworks }, (_, network) => {
    const isHeldOut = (at: number): boolean => at % parts === network % parts;
    const [train, heldOut] =
      rows.length < FEWEST_TO_HOLD_OUT
        ? [rows, rows]
        : [false, true].map((side) => rows.filter((_row, at) => isHeldOut(at) === side));
    return fitNetwork(
      problem,
      options,
      layers,
      write,
      [train.slice(), evenSample(heldOut, MOST_HELD_OUT)],
      new Random(options.seed, network),
    );
  });
  return { inputs, layers, outputs, weights, mean, deviation };
}

function fitNetwork(
  problem: Problem,
  { maxIter, learningRate, weightDecay, dropout }: NetworkOptions,
  layers: number[],
  write: InputWriter,
  [train, heldOut]: Int32Array[],
  random: Random,
): Float32Array {
  const batchRows = Math.min(MOST_BATCH_ROWS, Math.max(FEWEST_BATCH_ROWS, Math.ceil(train.length / STEPS_OF_AN_EPOCH)));
  const batch = new Batch(layers, batchRows, 4);
  const {
    weights,
    spares: [gradient, means, squares, average],
  } = batch;
  const [slopes, width] = [batch.slopes[layers.length - 1], layers[layers.length - 1]];
  const epochSteps = Math.ceil(train.length / batchRows);
  batch.randomize(random);
  const best = { loss: Infinity, epoch: 0, weights: weights.slice() };
  for (let epoch = 0, step = 0; epoch < maxIter && epoch <= 1.5 * best.epoch + PATIENCE; epoch++) {
    random.shuffle(train);
    for (let first = 0; first < train.length; first += batchRows, step++) {
      const rows = train.subarray(first, first + batchRows);
      batch.load(write, rows);
      lossOf(problem, rows, batch.forward(weights, rows.length, dropout, random), width, slopes);
      batch.backward(gradient, rows.length, dropout);
      const rate =
        learningRate *
        Math.min(1, (step + 1) / WARM_UP_STEPS) *
        (0.51 + 0.49 * Math.cos((Math.PI * step) / (maxIter * epochSteps)));
      const pull = Math.max(4 / (step + 4), 1 / (4 * epochSteps));
      kernels().adam(
        weights.byteOffset,
        gradient.byteOffset,
        means.byteOffset,
        squares.byteOffset,
        average.byteOffset,
        weights.length,
        rate,
        Math.exp(-rate * weightDecay),
        pull,
      );
    }
    let loss = 0;
    for (let first = 0; first < heldOut.length; first += batchRows) {
      const rows = heldOut.subarray(first, first + batchRows);
      batch.load(write, rows);
      loss += lossOf(problem, rows, batch.forward(average, rows.length), width, slopes);
    }
    if (loss < best.loss) Object.assign(best, { loss, epoch }).weights.set(average);
  }
  return best.weights;
}

/** The squared error or log loss of some rows. Its derivative by each output goes into `slopes`. */
function lossOf(
  { labels, weights, outputs, classifies }: Problem,
  rows: Int32Array,
  values: Float32Array,
  width: number,
  slopes: Float32Array,
): number {
  const errors = new Float64Array(outputs);
  let total = 0;
  for (let at = 0; at < rows.length; at++) {
    const [label, weight, margin] = [labels[rows[at]], weights[rows[at]], values[at * width]];
    if (!classifies) total += weight * (errors[0] = margin - label) ** 2;
    else if (outputs === 1) {
      errors[0] = 1 / (1 + Math.exp(-margin)) - label;
      total -= weight * Math.log(1 - Math.abs(errors[0]) + 1e-15);
    } else {
      for (let output = 0; output < outputs; output++) errors[output] = values[at * width + output];
      total += weight * (softmax(errors, 0, outputs) - values[at * width + label]);
      errors[label] -= 1;
    }
    // A slope that would be subnormal further back is slow, and teaches nothing.
    for (let output = 0; output < outputs; output++)
      slopes[at * width + output] = Math.abs(errors[output]) < 1e-7 ? 0 : weight * errors[output];
  }
  return total;
}

export function networkMargins(
  { inputs, layers, outputs, weights, mean, deviation }: Networks,
  vectors: Vectors,
): DenseVectors {
  const { rowCount } = vectors;
  const batch = new Batch(layers, Math.min(MOST_BATCH_ROWS, rowCount), weights.length);
  weights.forEach((own, network) => batch.spares[network].set(own));
  const [write, width] = [inputWriter(inputs, vectors), layers[layers.length - 1]];
  const margins = new Float64Array(rowCount * outputs);
  for (let first = 0; first < rowCount; first += batch.rows) {
    const count = Math.min(batch.rows, rowCount - first);
    for (let row = 0; row < count; row++) write(first + row, batch.values[0], row * layers[0]);
    for (const network of batch.spares) {
      const values = batch.forward(network, count);
      for (let row = 0; row < count; row++)
        for (let output = 0; output < outputs; output++)
          margins[(first + row) * outputs + output] += values[row * width + output];
    }
  }
  return denseVectors(
    rowCount,
    outputs,
    margins.map((total) => mean + (deviation * total) / weights.length),
  );
}
