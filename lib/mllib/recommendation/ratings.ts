// Ratings as a sparse matrix, held by user and by item, and what is known of them without any factors.
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import type { Frame } from '../core';
import { distinctIds, indicesOf, readIds, type Ids } from './ids';

/** Compressed sparse rows, whose indices ascend: the order of the table's rows leaves no trace. */
export interface RatingRows {
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  readonly values: Float32Array;
}

export interface Ratings {
  readonly users: Ids;
  readonly items: Ids;
  readonly byUser: RatingRows;
  readonly byItem: RatingRows;
}

/** What a model keeps of its training rows, to leave out the items that a user has had and to answer for unknown ids. */
export interface History {
  /** The items of each user. */
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
  /** For each item, the share of the users who have had it. */
  readonly popularity: Float32Array;
  readonly mean: number;
  readonly userBiases: Float32Array;
  readonly itemBiases: Float32Array;
}

export interface RatingColumns {
  userCol: string;
  itemCol: string;
  ratingCol: string;
}

/** The candidates of a search share the result. */
export function readRatings(frame: Frame, { userCol, itemCol, ratingCol }: RatingColumns): Ratings {
  return memo(frame, JSON.stringify(['ratings', userCol, itemCol, ratingCol]), () => {
    if (frame.rowCount === 0) throw new InputError('There are no rows to fit on.');
    const [[users, userOf], [items, itemOf]] = [userCol, itemCol].map((name): [Ids, Int32Array] => {
      const column = readIds(frame, name);
      const ids = distinctIds(column, name);
      const indices = indicesOf(ids, column);
      if (indices.includes(-1)) throw new InputError(`Row ${indices.indexOf(-1) + 1}: the id "${name}" is empty.`);
      return [ids, indices];
    });
    const values = ratingCol
      ? new Float32Array(frame.numbers(ratingCol).values)
      : new Float32Array(frame.rowCount).fill(1);
    const odd = values.findIndex((value) => !Number.isFinite(value));
    if (odd >= 0) throw new InputError(`Row ${odd + 1}: the rating "${ratingCol}" is empty or not finite.`);
    const byItem = transpose(groupRows(userOf, users.length, itemOf, values), items.length);
    return { users, items, byItem, byUser: transpose(byItem, users.length) };
  });
}

/** A stable counting sort. */
function groupRows(rowOf: Int32Array, rowCount: number, columnOf: Int32Array, given: Float32Array): RatingRows {
  const offsets = new Int32Array(rowCount + 1);
  for (let at = 0; at < rowOf.length; at++) offsets[rowOf[at] + 1]++;
  for (let row = 0; row < rowCount; row++) offsets[row + 1] += offsets[row];
  const [next, indices, values] = [offsets.slice(), new Int32Array(rowOf.length), new Float32Array(rowOf.length)];
  for (let at = 0; at < rowOf.length; at++) {
    const place = next[rowOf[at]]++;
    indices[place] = columnOf[at];
    values[place] = given[at];
  }
  return { offsets, indices, values };
}

function transpose({ offsets, indices, values }: RatingRows, columnCount: number): RatingRows {
  const rowOf = new Int32Array(indices.length);
  for (let row = 0; row + 1 < offsets.length; row++) rowOf.fill(row, offsets[row], offsets[row + 1]);
  return groupRows(indices, columnCount, rowOf, values);
}

/** A bias is shrunk as if there were this many more ratings at the mean. */
const DAMPING = 5;

export function historyOf(ratings: Ratings): History {
  return memo(ratings, 'history', () => {
    const { users, items, byUser, byItem } = ratings;
    const mean = byUser.values.reduce((total, value) => total + value, 0) / byUser.values.length;
    const biasesOf = ({ offsets, indices, values }: RatingRows, others: Float32Array): Float32Array =>
      new Float32Array(offsets.length - 1).map((_bias, row) => {
        let total = 0;
        for (let at = offsets[row]; at < offsets[row + 1]; at++) total += values[at] - mean - others[indices[at]];
        return total / (offsets[row + 1] - offsets[row] + DAMPING);
      });
    const itemBiases = biasesOf(byItem, new Float32Array(users.length));
    const popularity = new Float32Array(items.length).map((_share, item) => {
      const own = byItem.indices.subarray(byItem.offsets[item], byItem.offsets[item + 1]);
      return own.reduce((count, user, at) => count + Number(user !== own[at - 1]), 0) / users.length;
    });
    const { offsets, indices } = byUser;
    return { offsets, indices, popularity, mean, itemBiases, userBiases: biasesOf(byUser, itemBiases) };
  });
}
