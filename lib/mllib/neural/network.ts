// Dense layers over a mini-batch of rows. All the weights are one array in Spark's order: for each layer, its
// inputs × outputs matrix by rows, and then its biases. The time goes to three matrix products a layer (the outputs, the
// gradient of the weights, and the gradient of the inputs), which one kernel computes. Nothing is allocated for a batch.
import { denseVectors, type DenseVectors, type Random, type Vectors } from '../core';
import { accumulateRows, multiplyRows } from '../linalg/products';

export type Activation = 'sigmoid' | 'relu';

export function countWeights(layers: readonly number[]): number {
  return layers.slice(1).reduce((count, size, before) => count + (layers[before] + 1) * size, 0);
}

export class Network {
  /** Where the weights into layer `at + 1` begin. */
  private readonly starts: number[];
  private readonly outputs: Float64Array[];
  private readonly slopes: Float64Array[];

  /** `layers` has every size from the features to the outputs. The last layer has no activation. */
  constructor(
    readonly layers: readonly number[],
    readonly batchRows: number,
    private readonly activation: Activation = 'sigmoid',
  ) {
    this.starts = layers.map((_, at) => countWeights(layers.slice(0, at + 1)));
    [this.outputs, this.slopes] = [0, 1].map(() => layers.slice(1).map((size) => new Float64Array(batchRows * size)));
  }

  /** Uniform within ± 2.4 / √inputs, which is Spark's rule and nearly He's. */
  randomWeights(random: Random): Float64Array {
    const weights = new Float64Array(countWeights(this.layers));
    this.outputs.forEach((_, layer) => {
      for (let at = this.starts[layer]; at < this.starts[layer + 1]; at++)
        weights[at] = (4.8 * random.next() - 2.4) / Math.sqrt(this.layers[layer]);
    });
    return weights;
  }

  /** The outputs of `count` rows from `first` on, row after row, in an array that the next call writes over. */
  forward(weights: Float64Array, vectors: Vectors, first: number, count: number): Float64Array {
    const { layers, outputs } = this;
    outputs.forEach((output, layer) => {
      const [inputs, size] = [layers[layer], layers[layer + 1]];
      const matrix = weights.subarray(this.starts[layer]);
      for (let row = 0, at = 0; row < count; row++)
        for (let unit = 0; unit < size; unit++) output[at++] = matrix[inputs * size + unit];
      if (layer === 0 && vectors.layout === 'sparse') multiplyRows(vectors, first, count, matrix, size, output);
      else addProduct(output, count, size, inputs, this.inputOf(layer, vectors, first), inputs, 1, matrix, size, 1);
      if (layer === outputs.length - 1) return;
      if (this.activation === 'relu') for (let at = 0; at < count * size; at++) output[at] = Math.max(0, output[at]);
      else for (let at = 0; at < count * size; at++) output[at] = 1 / (1 + Math.exp(-output[at]));
    });
    return outputs[outputs.length - 1];
  }

  /** After `forward` on the same rows: adds to `gradient`, given the loss's derivative by each output. */
  backward(
    weights: Float64Array,
    vectors: Vectors,
    first: number,
    count: number,
    outputSlopes: Float64Array,
    gradient: Float64Array,
  ): void {
    for (let layer = this.outputs.length - 1, slopes = outputSlopes; layer >= 0; layer--) {
      const [inputs, size] = [this.layers[layer], this.layers[layer + 1]];
      const sums = gradient.subarray(this.starts[layer]);
      const input = this.inputOf(layer, vectors, first);
      for (let row = 0, at = 0; row < count; row++)
        for (let unit = 0; unit < size; unit++) sums[inputs * size + unit] += slopes[at++];
      if (layer === 0 && vectors.layout === 'sparse') accumulateRows(vectors, first, count, slopes, size, sums);
      else addProduct(sums, inputs, size, count, input, 1, inputs, slopes, size, 1);
      if (layer === 0) return;
      const before = this.slopes[layer - 1].fill(0);
      addProduct(before, count, inputs, size, slopes, size, 1, weights.subarray(this.starts[layer]), 1, size);
      if (this.activation === 'relu') for (let at = 0; at < count * inputs; at++) before[at] *= Math.sign(input[at]);
      else for (let at = 0; at < count * inputs; at++) before[at] *= input[at] * (1 - input[at]);
      slopes = before;
    }
  }

  /** The outputs of every row. */
  predict(weights: Float64Array, vectors: Vectors): DenseVectors {
    const result = denseVectors(vectors.rowCount, this.layers[this.layers.length - 1]);
    for (let first = 0; first < vectors.rowCount; first += this.batchRows) {
      const count = Math.min(this.batchRows, vectors.rowCount - first);
      result.values.set(
        this.forward(weights, vectors, first, count).subarray(0, count * result.size),
        first * result.size,
      );
    }
    return result;
  }

  private inputOf(layer: number, vectors: Vectors, first: number): Float64Array {
    return layer > 0 ? this.outputs[layer - 1] : vectors.values.subarray(first * vectors.size);
  }
}

/**
 * target += a × b, where `target` is `rows` × `columns` by rows, and each of the others is read with its own steps down
 * and across, which transposes it for free. Two rows by four columns are summed at once, so six loads feed eight products.
 */
function addProduct(
  target: Float64Array,
  rows: number,
  columns: number,
  depth: number,
  a: Float64Array,
  aDown: number,
  aAcross: number,
  b: Float64Array,
  bDown: number,
  bAcross: number,
): void {
  const [blockRows, blockColumns] = [rows & ~1, columns & ~3];
  for (let row = 0; row < blockRows; row += 2) {
    for (let column = 0; column < blockColumns; column += 4) {
      // prettier-ignore
      let s0 = 0, s1 = 0, s2 = 0, s3 = 0, t0 = 0, t1 = 0, t2 = 0, t3 = 0;
      for (let k = 0, i = row * aDown, j = column * bAcross; k < depth; k++, i += aAcross, j += bDown) {
        // prettier-ignore
        const s = a[i], t = a[i + aDown], b0 = b[j], b1 = b[j + bAcross], b2 = b[j + 2 * bAcross], b3 = b[j + 3 * bAcross];
        s0 += s * b0;
        s1 += s * b1;
        s2 += s * b2;
        s3 += s * b3;
        t0 += t * b0;
        t1 += t * b1;
        t2 += t * b2;
        t3 += t * b3;
      }
      const upper = row * columns + column;
      const lower = upper + columns;
      target[upper] += s0;
      target[upper + 1] += s1;
      target[upper + 2] += s2;
      target[upper + 3] += s3;
      target[lower] += t0;
      target[lower + 1] += t1;
      target[lower + 2] += t2;
      target[lower + 3] += t3;
    }
  }
  for (let row = 0; row < rows; row++) {
    for (let column = row < blockRows ? blockColumns : 0; column < columns; column++) {
      let total = 0;
      for (let k = 0, i = row * aDown, j = column * bAcross; k < depth; k++, i += aAcross, j += bDown)
        total += a[i] * b[j];
      target[row * columns + column] += total;
    }
  }
}
