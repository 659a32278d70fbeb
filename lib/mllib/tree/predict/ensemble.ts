import { denseVectors, type DenseVectors, type Vectors } from '../../core';
import { leafOf, type Tree } from '../tree';

/** A tree that adds `width` numbers, kept in `scores` for each node, to the outputs from `firstOutput` on. */
export interface Term {
  readonly tree: Tree;
  readonly scores: Float64Array;
  readonly width: number;
  readonly firstOutput: number;
}

/** What any model of trees computes: for each output, an initial score plus one leaf's score from each of its trees. */
export interface Ensemble {
  readonly initialScores: readonly number[];
  readonly terms: readonly Term[];
}

export function walkEnsemble({ initialScores, terms }: Ensemble, vectors: Vectors): DenseVectors {
  const sums = denseVectors(vectors.rowCount, initialScores.length);
  for (let row = 0; row < vectors.rowCount; row++) {
    sums.values.set(initialScores, row * sums.size);
    withRow(vectors, row, (values, offset) => {
      for (const { tree, scores, width, firstOutput } of terms) {
        const leaf = leafOf(tree, values, offset);
        for (let slot = 0; slot < width; slot++)
          sums.values[row * sums.size + firstOutput + slot] += scores[leaf * width + slot];
      }
    });
  }
  return sums;
}

/** For each row, the leaf of each tree, counted from the left. */
export function leafNumbers(trees: readonly Tree[], vectors: Vectors): DenseVectors {
  const leavesBefore = trees.map(({ feature }) => {
    let count = 0;
    return feature.map((slot) => (slot < 0 ? count++ : count));
  });
  const numbers = denseVectors(vectors.rowCount, trees.length);
  for (let row = 0; row < vectors.rowCount; row++) {
    withRow(vectors, row, (values, offset) => {
      trees.forEach(
        (tree, index) =>
          (numbers.values[row * trees.length + index] = leavesBefore[index][leafOf(tree, values, offset)]),
      );
    });
  }
  return numbers;
}

let zeros = new Float64Array(0);

/** Lends a row as dense values from an offset. A sparse row costs only its entries, however wide it is. */
export function withRow(vectors: Vectors, row: number, use: (values: Float64Array, offset: number) => void): void {
  if (vectors.layout === 'dense') return use(vectors.values, row * vectors.size);
  const { size, offsets, indices, values } = vectors;
  if (zeros.length < size) zeros = new Float64Array(size);
  for (let at = offsets[row]; at < offsets[row + 1]; at++) zeros[indices[at]] = values[at];
  try {
    use(zeros, 0);
  } finally {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) zeros[indices[at]] = 0;
  }
}
