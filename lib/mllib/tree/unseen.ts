// Scores a category that a model knows nothing of as the mean over those that it knows.
//
// At a split on such a category the row goes down both branches, each weighted by its share of the training rows, as
// in C4.5. Any one branch would give the row the score of whichever categories happen to be there. Such rows are
// walked here, after the kernels have scored the whole batch.
import { both, type DenseVectors, type VectorColumn, type Vectors } from '../core';
import type { InstanceRows } from '../stat/instance-rows';
import { memoWeighted } from '../stat/moments';
import { withRow, type Ensemble, type Term } from './predict/ensemble';
import { goesLeft } from './tree';

/** Where a vector holds a category: as an index in one slot, or one-hot in `width` slots from there. */
interface Place {
  readonly slot: number;
  readonly width?: number;
}

/** With a 1 for each level that training had enough rows of. The last level of one-hot slots is all zeros. */
export interface SeenLevels extends Place {
  readonly seen: Uint8Array;
}

/** One or two rows say next to nothing of a category, unless the whole table is tiny. */
const LEAST_ROWS = 3;
const LEAST_SHARE = 0.01;
/** Among more one-hot slots than this, a row of zeros already goes where nearly all rows do. */
const WIDEST_ONE_HOT = 64;

/** `weights` are those of a fit on one instance, where they are not the rows' own. */
export function findSeenLevels(
  data: InstanceRows,
  { handleUnseen }: { handleUnseen: string },
  weights?: Float64Array,
): SeenLevels[] | undefined {
  if (handleUnseen !== 'average') return undefined;
  const [rowCount, places] = both(
    () => data.rows.count(),
    () =>
      data.sum<LevelCounts[]>('seen levels', {
        accumulate: ({ features, weights: own }) =>
          memoWeighted(features, weights ?? own, 'seen levels', () => countLevels(features, weights ?? own)),
        merge: (first, second) =>
          first.map((place, at) => ({
            ...place,
            rows: place.rows.map((count, level) => count + second[at].rows[level]),
            isCategory: place.isCategory && second[at].isCategory,
          })),
      }),
  );
  if (places.length === 0) return undefined;
  const least = Math.min(LEAST_ROWS, LEAST_SHARE * rowCount);
  return places.flatMap(({ isCategory, rows, ...place }) =>
    isCategory ? [{ ...place, seen: Uint8Array.from(rows, (each) => Number(each >= least)) }] : [],
  );
}

type LevelCounts = Place & { rows: Int32Array; isCategory: boolean };

function countLevels({ vectors, groups }: VectorColumn, weights?: Float64Array): LevelCounts[] {
  const places: LevelCounts[] = [];
  let slot = 0;
  for (const { size, levels, slotNames } of groups) {
    if (levels) places.push({ slot, rows: new Int32Array(levels.length), isCategory: true });
    else if (slotNames && size > 1 && size <= WIDEST_ONE_HOT)
      places.push({ slot, width: size, rows: new Int32Array(size + 1), isCategory: true });
    slot += size;
  }
  if (places.length === 0) return places;
  const count = (values: Float64Array, offset: number): void => {
    for (const place of places) {
      const level = levelAt(place, values, offset);
      if (level >= 0) place.rows[level]++;
      // Named slots may also be counts of words.
      else if (place.width) place.isCategory = false;
    }
  };
  for (let row = 0; row < vectors.rowCount; row++) if (!weights || weights[row] > 0) withRow(vectors, row, count);
  return places;
}

/** NaN for a missing value, and where several one-hot slots are set. */
function levelAt({ slot, width }: Place, values: Float64Array, offset: number): number {
  if (!width) return values[offset + slot];
  let level = width;
  for (let at = 0; at < width; at++) if (values[offset + slot + at] !== 0) level = level === width ? at : NaN;
  return level;
}

/** The slots in which the row that starts at `offset` holds an unseen category. */
export function unseenSlots(levels: readonly SeenLevels[], values: Float64Array, offset: number): number[] {
  const slots: number[] = [];
  for (const place of levels) {
    if (place.seen[levelAt(place, values, offset)]) continue;
    for (let at = 0; at < (place.width ?? 1); at++) slots.push(place.slot + at);
  }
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
    const { initialScores, terms } = ensembleOf();
    const outputs = sums.values.subarray(row * sums.size, (row + 1) * sums.size);
    outputs.set(initialScores);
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
  const { feature, right, weight } = tree;
  let [node, share] = [start, reach];
  while (feature[node] >= 0) {
    if (walk.unseen.includes(feature[node])) {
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
