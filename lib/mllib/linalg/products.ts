// A block of rows times a matrix, and its transpose times a matrix: where linear models spend their time.
// The matrices are row-major with `width` columns, so that all the classes of one slot lie together.
import type { DenseVectors, SparseVectors, Vectors } from '../core';
import { rowStart } from './rows';

/** Adds rows `first` to `first + count`, times `matrix`, to `products`. */
export function multiplyRows(
  vectors: Vectors,
  first: number,
  count: number,
  matrix: Float64Array,
  width: number,
  products: Float64Array,
): void {
  if (width === 1) {
    if (vectors.layout === 'dense') multiplyDense(vectors, first, count, matrix, products);
    else multiplySparse(vectors, first, count, matrix, products);
    return;
  }
  const { values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  for (let row = 0; row < count; row++) {
    const start = rowStart(vectors, first + row);
    for (let at = start, end = rowStart(vectors, first + row + 1); at < end; at++) {
      const value = values[at];
      const from = (indices ? indices[at] : at - start) * width;
      for (let column = 0; column < width; column++) products[row * width + column] += value * matrix[from + column];
    }
  }
}

/** Adds the transpose of rows `first` to `first + count`, times `factors`, to `sums`. */
export function accumulateRows(
  vectors: Vectors,
  first: number,
  count: number,
  factors: Float64Array,
  width: number,
  sums: Float64Array,
): void {
  if (width === 1) {
    if (vectors.layout === 'dense') accumulateDense(vectors, first, count, factors, sums);
    else accumulateSparse(vectors, first, count, factors, sums);
    return;
  }
  const { values } = vectors;
  const indices = vectors.layout === 'sparse' ? vectors.indices : undefined;
  for (let row = 0; row < count; row++) {
    const start = rowStart(vectors, first + row);
    for (let at = start, end = rowStart(vectors, first + row + 1); at < end; at++) {
      const value = values[at];
      const to = (indices ? indices[at] : at - start) * width;
      for (let column = 0; column < width; column++) sums[to + column] += value * factors[row * width + column];
    }
  }
}

// With a single column, a loop of its own for each layout runs about twice as fast as the general ones above.
// Dense rows go four at a time, which share each look at the column or the sums.

function multiplyDense(
  { size, values }: DenseVectors,
  first: number,
  count: number,
  column: Float64Array,
  products: Float64Array,
): void {
  let row = 0;
  for (let at = first * size; row + 4 <= count; row += 4, at += 3 * size) {
    let sum0 = 0;
    let sum1 = 0;
    let sum2 = 0;
    let sum3 = 0;
    for (let slot = 0; slot < size; slot++, at++) {
      const factor = column[slot];
      sum0 += values[at] * factor;
      sum1 += values[at + size] * factor;
      sum2 += values[at + 2 * size] * factor;
      sum3 += values[at + 3 * size] * factor;
    }
    products[row] += sum0;
    products[row + 1] += sum1;
    products[row + 2] += sum2;
    products[row + 3] += sum3;
  }
  for (let at = (first + row) * size; row < count; row++) {
    let sum = 0;
    for (let slot = 0; slot < size; slot++) sum += values[at++] * column[slot];
    products[row] += sum;
  }
}

function multiplySparse(
  { offsets, indices, values }: SparseVectors,
  first: number,
  count: number,
  column: Float64Array,
  products: Float64Array,
): void {
  for (let row = 0, at = offsets[first]; row < count; row++) {
    let sum = 0;
    for (const end = offsets[first + row + 1]; at < end; at++) sum += values[at] * column[indices[at]];
    products[row] += sum;
  }
}

function accumulateDense(
  { size, values }: DenseVectors,
  first: number,
  count: number,
  factors: Float64Array,
  sums: Float64Array,
): void {
  let row = 0;
  for (let at = first * size; row + 4 <= count; row += 4, at += 3 * size) {
    const factor0 = factors[row];
    const factor1 = factors[row + 1];
    const factor2 = factors[row + 2];
    const factor3 = factors[row + 3];
    for (let slot = 0; slot < size; slot++, at++) {
      const pair = factor0 * values[at] + factor1 * values[at + size];
      sums[slot] += pair + (factor2 * values[at + 2 * size] + factor3 * values[at + 3 * size]);
    }
  }
  for (let at = (first + row) * size; row < count; row++) {
    const factor = factors[row];
    for (let slot = 0; slot < size; slot++) sums[slot] += factor * values[at++];
  }
}

function accumulateSparse(
  { offsets, indices, values }: SparseVectors,
  first: number,
  count: number,
  factors: Float64Array,
  sums: Float64Array,
): void {
  for (let row = 0, at = offsets[first]; row < count; row++) {
    const factor = factors[row];
    for (const end = offsets[first + row + 1]; at < end; at++) sums[indices[at]] += factor * values[at];
  }
}
