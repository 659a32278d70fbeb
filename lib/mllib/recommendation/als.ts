import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  Frame,
  fromArrow,
  modelOf,
  ParamError,
  toArrow,
  vectorColumn,
  type Column,
  type StageSpec,
} from '../core';
import { ignored, maxIter, seed } from '../core/shared-params';
import { alternate, alternateWithBiases, type Factors } from './alternate';
import { hasTextIds, idColumn, indicesOf, readIds, type Ids } from './ids';
import { historyOf, readRatings } from './ratings';
import { bestOfAll, predictPairs, ratingParams, type RecommenderState } from './recommender';

const spec = {
  name: 'ALS',
  summary: 'Factorises the ratings of users for items, by alternating least squares.',
  learner: {
    task: 'recommendation',
    encoding: 'linear',
    cost: (read, { rows }) => ({
      fit: rows * read('maxIter') * (2 * read('rank') ** 2 + read('rank') ** 3 / 30 + 50),
      row: 200 * read('rank'),
    }),
  },
  params: {
    rank: z.int().min(1).max(1000).default(10).describe('The number of factors of each user and item.'),
    regParam: z.number().min(0).default(0.1).describe("The L2 penalty, for each of a user's or an item's ratings."),
    alpha: z.number().min(0).default(1).describe('With implicitPrefs, the confidence that each unit of a rating adds.'),
    nonnegative: z.boolean().default(false).describe('Whether to keep every factor at 0 or above.'),
    biases: z
      .boolean()
      .default(false)
      .describe(
        'Beyond Spark, for explicit ratings: whether to factorise only what the mean and the biases of users and items leave. Those become two more factors.',
      ),
    maxIter: maxIter(10),
    seed,
    ...ratingParams,
    numUserBlocks: ignored(z.int().min(1).default(10)),
    numItemBlocks: ignored(z.int().min(1).default(10)),
    blockSize: ignored(z.int().min(1).default(4096)),
    checkpointInterval: ignored(z.int().default(10)),
    intermediateStorageLevel: ignored(z.string().default('MEMORY_AND_DISK')),
    finalStorageLevel: ignored(z.string().default('MEMORY_AND_DISK')),
  },
} satisfies StageSpec;

export interface ALSState extends RecommenderState {
  readonly factors: Factors;
}

export class ALS extends estimatorOf(spec) {
  fitFrame(frame: Frame): ALSModel {
    const { biases, implicitPrefs, nonnegative } = this.params;
    if (biases && (implicitPrefs || nonnegative))
      throw new ParamError(spec.name, 'biases', 'it goes with neither implicitPrefs nor nonnegative.');
    const ratings = readRatings(frame, this.params);
    const { users, items } = ratings;
    return new ALSModel(this.params, {
      users,
      items,
      factors: (biases ? alternateWithBiases : alternate)(ratings, this.params),
      history: historyOf(ratings),
    });
  }
}

type Side = 'users' | 'items';

/** The `recommendFor…` methods give an id, its `recommendations` as a list of ids, best first, and their `ratings`. */
export class ALSModel extends modelOf<typeof spec, ALSState>(spec, 'ALSModel') {
  get rank(): number {
    return this.state.factors.rank;
  }

  get userFactors(): Table {
    return this.factorTable('users');
  }

  get itemFactors(): Table {
    return this.factorTable('items');
  }

  recommendForAllUsers(numItems: number): Table {
    return this.recommend('users', numItems);
  }

  recommendForAllItems(numUsers: number): Table {
    return this.recommend('items', numUsers);
  }

  recommendForUserSubset(table: Table, numItems: number): Table {
    return this.recommend('users', numItems, table);
  }

  recommendForItemSubset(table: Table, numUsers: number): Table {
    return this.recommend('items', numUsers, table);
  }

  transformFrame(frame: Frame): Frame {
    return predictPairs(this, frame);
  }

  private factorTable(side: Side): Table {
    const ids = this.state[side];
    const vectors = denseVectors(ids.length, this.rank, new Float64Array(this.state.factors[side]));
    const columns = { id: idColumn(ids, everyIndex(ids)), features: vectorColumn(vectors, 'features') };
    return toArrow(Frame.of(ids.length, Object.entries(columns)));
  }

  private recommend(side: Side, wanted: number, subset?: Table): Table {
    if (!Number.isInteger(wanted) || wanted < 1)
      throw new InputError(`Ask for 1 or more recommendations, not ${wanted}.`);
    const { state, params, rank } = this;
    const [other, name] =
      side === 'users' ? (['items', params.userCol] as const) : (['users', params.itemCol] as const);
    const owners = subset
      ? Int32Array.from(new Set(indicesOf(state[side], readIds(fromArrow(subset), name)))).filter((index) => index >= 0)
      : everyIndex(state[side]);
    const ids = state[other];
    const { count, indices, scores } = bestOfAll(
      state.factors[side],
      state.factors[other],
      rank,
      owners,
      Math.min(wanted, ids.length),
    );
    const lists = (values: Float64Array, column: string): Column =>
      vectorColumn(denseVectors(owners.length, count, values), column);
    const offsets = new Int32Array(owners.length + 1).map((_offset, row) => row * count);
    const recommendations: Column = hasTextIds(ids)
      ? { kind: 'tokens', offsets, codes: indices, dictionary: ids }
      : lists(
          new Float64Array(indices).map((index) => ids[index]),
          'recommendations',
        );
    const columns = { recommendations, ratings: lists(scores, 'ratings') };
    return toArrow(Frame.of(owners.length, [[name, idColumn(state[side], owners)], ...Object.entries(columns)]));
  }
}

const everyIndex = (ids: Ids): Int32Array => Int32Array.from(ids.keys());
