// Ratings of users for items. A pair gets a score, and a user alone gets a list of items.
import { keyError } from '../base/key-errors';
import { METRIC_NAMES } from '../mllib/evaluation/metric-names';
import { metricsOf, tally } from '../mllib/evaluation/tally';
import { distinctIds, indicesOf, readIds } from '../mllib/recommendation/ids';
import { AT_K_METRICS } from '../mllib/recommendation/ranking-evaluator';
import { countUnknownIds, DEFAULT_TOP, listingOf, listMetrics, placesInLists, skillOfLists } from './item-lists';
import { regression } from './regression';
import type { DefaultModel, Target, Task } from './task';

const ranksItems = ({ metric }: Pick<Target, 'metric'>): boolean => AT_K_METRICS.some((name) => name === metric);

export const recommendation: Task = {
  name: 'recommendation',
  metrics: [...METRIC_NAMES.regression, ...AT_K_METRICS],
  labelUse: 'numbers',
  keys: ['user', 'item', 'top'],
  columns(name, { user, item }) {
    if (user === undefined || item === undefined)
      throw keyError(
        ['targets', name],
        'a recommendation needs the columns of its ids, such as user: userId, item: movieId.',
      );
    if (new Set([name, user, item]).size < 3)
      throw keyError(['targets', name], 'the rating, the user and the item must be three different columns.');
    return Object.entries({ user, item }).map(([key, column]) => ({
      name: column,
      path: ['targets', name, key],
      use: 'categories',
    }));
  },
  encodeLabel(name, keys, table) {
    const { column } = regression.encodeLabel(name, keys, table);
    const ratings = column?.values.filter((rating) => !Number.isNaN(rating)) ?? [];
    const isFlat = ratings.every((rating) => rating === ratings[0]);
    const isImplicit = Object.values(keys.models ?? {}).some(({ params }) => params.implicitPrefs === true);
    const metric = keys.metric ?? (isFlat || isImplicit ? AT_K_METRICS[0] : METRIC_NAMES.regression[0]);
    const notes =
      isFlat && !keys.metric
        ? [`Every "${name}" is the same, so models are judged by their lists of items, with ${metric}.`]
        : [];
    return {
      metric,
      column,
      notes,
      top: keys.top ?? DEFAULT_TOP,
      needs: [keys.user, keys.item].filter((id) => id !== undefined),
    };
  },
  strata({ inputs: [user] = [] }, frame) {
    const column = readIds(frame, user);
    const ids = distinctIds(column, user);
    const indices = indicesOf(ids, column);
    return { count: ids.length, of: (row) => indices[row] };
  },

  defaultSearch(target) {
    const models: DefaultModel[] = [
      {
        name: 'als',
        estimator: 'ALS',
        params: ranksItems(target) ? { implicitPrefs: true } : { biases: true },
        grid: ranksItems(target)
          ? { rank: [10, 5, 20], regParam: [0.1, 0.01, 0.3] }
          : { rank: [16, 4], regParam: [0.15, 0.02, 0.07, 0.3] },
      },
      { name: 'popularity', estimator: 'Popularity', grid: {} },
    ];
    return { models: target.folds.length > 0 ? models : models.slice(0, 1) };
  },
  completeModel(model, target) {
    const [userCol, itemCol] = target.inputs ?? [];
    const implied = model.estimator === 'Popularity' ? { implicitPrefs: ranksItems(target) } : {};
    return {
      ...model,
      params: { coldStartStrategy: 'popular', ...implied, ...model.params, userCol, itemCol, ratingCol: target.name },
    };
  },
  baselineEstimator: 'Popularity',

  measure: (target, predicted) => (ranksItems(target) ? placesInLists(target, predicted) : {}),
  metric: (target, outcomes) =>
    ranksItems(target) ? listMetrics(target, outcomes)[target.metric] : regression.metric(target, outcomes),
  allMetrics: (target, outcomes) => ({
    ...(ranksItems(target) ? {} : metricsOf(tally('regression', outcomes))),
    ...listMetrics(target, outcomes),
  }),
  // A list's quality needs all of a user's rows, which may lie in several shards.
  tally: (target, outcomes) => (ranksItems(target) ? undefined : tally('regression', outcomes)),
  describe: (target, outcomes) =>
    ranksItems(target) ? { skill: skillOfLists(target, outcomes) } : regression.describe(target, outcomes),

  outputs: regression.outputs,
  listing: listingOf,
  countFallbacks: countUnknownIds,
  driftKind: () => 'numbers',
};
