// What the models of ratings share: the score of a pair, and each user's best items.
import { z } from 'zod';
import { numberColumn, type Frame, type RowFailures, type Transformer } from '../core';
import { predictionCol } from '../core/shared-params';
import { quote } from '../feature/labels';
import type { Factors } from './alternate';
import { idAt, indicesOf, readIds, type Ids } from './ids';
import type { History } from './ratings';

export const ratingParams = {
  userCol: z.string().default('user').describe('The column of user ids: whole numbers or, beyond Spark, text.'),
  itemCol: z.string().default('item').describe('The column of item ids: whole numbers or, beyond Spark, text.'),
  ratingCol: z.string().default('rating').describe('The column of ratings. With an empty name, each row counts as 1.'),
  implicitPrefs: z
    .boolean()
    .default(false)
    .describe('Whether a rating is a strength of interest, such as a count of clicks.'),
  coldStartStrategy: z
    .enum(['nan', 'drop', 'popular'])
    .default('nan')
    .describe('What a pair with an unknown id gets: NaN, no row, or (popular, beyond Spark) what Popularity predicts.'),
  predictionCol,
};

export interface RecommenderState {
  readonly users: Ids;
  readonly items: Ids;
  readonly factors?: Factors;
  /** Spark saves none. */
  readonly history?: History;
}

export interface Recommender {
  readonly params: z.output<z.ZodObject<typeof ratingParams>>;
  readonly state: RecommenderState;
}

export const isRecommender = (stage: Transformer): stage is Transformer & Recommender =>
  'state' in stage && 'userCol' in stage.params;

export const whyUnknown = (frame: Frame, name: string, row: number): string => {
  const id = idAt(readIds(frame, name), row);
  return id === null ? `"${name}" is empty.` : `"${name}" is ${quote(String(id))}, which was not seen in training.`;
};

export function predictPairs({ params, state }: Recommender, frame: Frame): Frame {
  const { userCol, itemCol, coldStartStrategy, implicitPrefs } = params;
  const { factors, history } = state;
  const [users, items] = [
    indicesOf(state.users, readIds(frame, userCol)),
    indicesOf(state.items, readIds(frame, itemCol)),
  ];
  const unknown: RowFailures = new Map();
  const predictions = new Float64Array(frame.rowCount).map((_value, row) => {
    const [user, item] = [users[row], items[row]];
    const isKnown = user >= 0 && item >= 0;
    if (isKnown && factors) return dotOf(factors.users, user, factors.items, item, factors.rank);
    if (history && (isKnown || coldStartStrategy === 'popular')) {
      if (implicitPrefs) return history.popularity[item] ?? 0;
      return history.mean + (history.userBiases[user] ?? 0) + (history.itemBiases[item] ?? 0);
    }
    if (coldStartStrategy !== 'nan') unknown.set(row, whyUnknown(frame, user < 0 ? userCol : itemCol, row));
    return NaN;
  });
  return frame.with(params.predictionCol, numberColumn(predictions)).rejecting(unknown, 'skip');
}

/** Rounded to float32, as Spark's is. */
function dotOf(left: Float32Array, leftRow: number, right: Float32Array, rightRow: number, rank: number): number {
  let total = 0;
  for (let slot = 0; slot < rank; slot++) total += left[leftRow * rank + slot] * right[rightRow * rank + slot];
  return Math.fround(total);
}

/** `count` places for each row, best first. A place that nothing fills has the index -1 and the score NaN. */
export interface TopLists {
  readonly count: number;
  readonly indices: Int32Array;
  readonly scores: Float64Array;
}

/** `scoreAll` writes the score of every candidate for one owner, and NaN for one to leave out. The first wins a tie. */
function topLists(
  owners: Int32Array,
  candidates: number,
  count: number,
  scoreAll: (owner: number, into: Float32Array) => void,
): TopLists {
  const [indices, scores] = [
    new Int32Array(owners.length * count).fill(-1),
    new Float64Array(owners.length * count).fill(NaN),
  ];
  const all = new Float32Array(candidates);
  const firstRows = new Map<number, number>();
  owners.forEach((owner, row) => {
    const [start, earlier] = [row * count, firstRows.get(owner)];
    if (earlier !== undefined) {
      for (const list of [indices, scores]) list.copyWithin(start, earlier * count, (earlier + 1) * count);
      return;
    }
    firstRows.set(owner, row);
    scoreAll(owner, all);
    let [filled, least] = [0, -Infinity];
    for (let candidate = 0; candidate < candidates; candidate++) {
      const score = all[candidate];
      if (!(score > least)) continue;
      let at = start + (filled < count ? filled++ : count - 1);
      for (; at > start && scores[at - 1] < score; at--) {
        scores[at] = scores[at - 1];
        indices[at] = indices[at - 1];
      }
      scores[at] = score;
      indices[at] = candidate;
      if (filled === count) least = scores[start + count - 1];
    }
  });
  return { count, indices, scores };
}

function scoreByFactors(
  own: Float32Array,
  others: Float32Array,
  rank: number,
  owner: number,
  into: Float32Array,
): void {
  for (let other = 0; other < into.length; other++) into[other] = dotOf(own, owner, others, other, rank);
}

/** By the factors alone, as Spark's `recommendFor…` methods. */
export function bestOfAll(
  own: Float32Array,
  others: Float32Array,
  rank: number,
  owners: Int32Array,
  count: number,
): TopLists {
  return topLists(owners, others.length / rank, count, (owner, into) => scoreByFactors(own, others, rank, owner, into));
}

/** The items that each user has not had. An unknown user, -1, gets the popular ones, if the model knows them. */
export function bestUnseenItems(
  { items, factors, history }: RecommenderState,
  users: Int32Array,
  count: number,
): TopLists {
  return topLists(users, items.length, count, (user, into) => {
    if (user >= 0 && factors) scoreByFactors(factors.users, factors.items, factors.rank, user, into);
    else if (history) into.set(history.popularity);
    else into.fill(NaN);
    if (user < 0 || !history) return;
    for (let at = history.offsets[user]; at < history.offsets[user + 1]; at++) into[history.indices[at]] = NaN;
  });
}
