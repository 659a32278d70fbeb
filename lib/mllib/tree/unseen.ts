// Scores a category that a model knows nothing of as the mean over those that it knows.
//
// At a split on such a category the row goes down both branches, each weighted by its share of the training rows, as
// in C4.5. Any one branch would give the row the score of whichever categories happen to be there. Such rows are
// walked here, after the kernels have scored the whole batch.
import type { DenseVectors, Instances, Vectors } from '../core';
import { countLevels } from './binning';
import { withRow, type Ensemble, type Term } from './ensemble';
import { CATEGORICAL, goesLeft } from './tree';

/** A categorical slot, with a 1 for each level that training had enough rows of. */
export interface SeenLevels {
  readonly slot: number;
  readonly seen: Uint8Array;
}

/** One or two rows say next to nothing of a category, unless the whole table is tiny. */
const LEAST_ROWS = 3;
const LEAST_SHARE = 0.01;

export function findSeenLevels(
  { features, weights }: Instances,
  { handleUnseen }: { handleUnseen: string },
): SeenLevels[] | undefined {
  if (handleUnseen !== 'average') return undefined;
  const { vectors } = features;
  const slots = [...countLevels(features)].map(([slot, count]) => ({ slot, rows: new Int32Array(count) }));
  if (slots.length === 0) return undefined;
  const count = (values: Float64Array, offset: number): void => {
    for (const { slot, rows } of slots) rows[values[offset + slot]]++;
  };
  for (let row = 0; row < vectors.rowCount; row++) if (!weights || weights[row] > 0) withRow(vectors, row, count);
  const least = Math.min(LEAST_ROWS, LEAST_SHARE * vectors.rowCount);
  return slots.map(({ slot, rows }) => ({ slot, seen: Uint8Array.from(rows, (each) => Number(each >= least)) }));
}

/** The slots in which the row that starts at `offset` holds an unseen category. */
export function unseenSlots(levels: readonly SeenLevels[], values: Float64Array, offset: number): number[] {
  const slots: number[] = [];
  for (const { slot, seen } of levels) if (!seen[values[offset + slot]]) slots.push(slot);
  return slots;
}

/** Overwrites the sums of the rows that hold an unseen category. */
export function averageUnseen(
  ensembleOf: () => Ensemble,
  levels: readonly SeenLevels[],
  vectors: Vectors,
  sums: DenseVectors,
): void {
  let row = 0;
  const average = (values: Float64Array, offset: number): void => {
    const unseen = unseenSlots(levels, values, offset);
    if (unseen.length === 0) return;
    const { baseline, terms } = ensembleOf();
    const outputs = sums.values.subarray(row * sums.size, (row + 1) * sums.size);
    outputs.set(baseline);
    for (const term of terms) addLeaves(term, { values, offset, unseen, outputs }, 0, 1);
  };
  for (; row < vectors.rowCount; row++) withRow(vectors, row, average);
}

interface Walk {
  readonly values: Float64Array;
  readonly offset: number;
  readonly unseen: readonly number[];
  readonly outputs: Float64Array;
}

/** Adds the leaves that the row reaches from `start`, where `reach` of it has arrived. */
function addLeaves(term: Term, walk: Walk, start: number, reach: number): void {
  const { tree, scores, width, firstOutput } = term;
  const { feature, right, weight, flags } = tree;
  let [node, share] = [start, reach];
  while (feature[node] >= 0) {
    if (flags[node] & CATEGORICAL && walk.unseen.includes(feature[node])) {
      const total = weight[node + 1] + weight[right[node]];
      const left = total > 0 ? weight[node + 1] / total : 0.5;
      addLeaves(term, walk, node + 1, share * left);
      share *= 1 - left;
      node = right[node];
    } else {
      node = goesLeft(tree, node, walk.values[walk.offset + feature[node]]) ? node + 1 : right[node];
    }
  }
  for (let slot = 0; slot < width; slot++) walk.outputs[firstOutput + slot] += share * scores[node * width + slot];
}
