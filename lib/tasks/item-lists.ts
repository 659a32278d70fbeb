// Each user's list of items: as the columns of a result, and held against the items that the user went on to have.
import { memo } from '../base/memo';
import { quoted } from '../base/text';
import type { GuessCounter } from '../data/schema/cells/guesses';
import { mixSeed, PipelineModel, type Frame, type RowFailures, type Transformer } from '../mllib/core';
import { StringIndexerModel } from '../mllib/feature/string-indexer';
import { hasTextIds, idAt, idColumn, indicesOf, readIds, type Ids } from '../mllib/recommendation/ids';
import { AT_K_METRICS, listMetric } from '../mllib/recommendation/ranking-evaluator';
import {
  bestUnseenItems,
  isRecommender,
  whyUnknown,
  type Recommender,
  type TopLists,
} from '../mllib/recommendation/recommender';
import { predictorOf, type Predicted } from './prediction';
import type { Diagnostics, Judged, Listing, Measures, Output, Target } from './task';

export const DEFAULT_TOP = 10;

function applied(predictor?: Transformer, rows?: Frame): Recommender & { rows: Frame; users: Int32Array } {
  if (!predictor || !rows || !isRecommender(predictor))
    throw new TypeError('These predictions are not of a recommender.');
  const { params, state } = predictor;
  return { params, state, rows, users: indicesOf(state.users, readIds(rows, params.userCol)) };
}

export function listingOf({ inputs = [], top = DEFAULT_TOP }: Target, model: PipelineModel): Listing | undefined {
  const predictor = predictorOf(model);
  if (!isRecommender(predictor)) return undefined;
  const { params, state } = predictor;
  // Spark takes only numbers as ids, so its pipelines index text first.
  const indexer = model.stages
    .filter((stage) => stage instanceof StringIndexerModel)
    .find((stage) => stage.params.outputCol === params.itemCol);
  const lacks = indexer?.params.inputCol ?? params.itemCol;
  const before = new PipelineModel({}, { stages: model.stages.slice(0, -1) });
  if (!inputs.includes(lacks) || before.stages.some((stage) => !(stage instanceof StringIndexerModel)))
    return undefined;
  const names: Ids = indexer
    ? Array.from(state.items as Float64Array, (index) => indexer.labels[index] ?? '')
    : state.items;

  const listsOf = ({ scored }: Predicted): TopLists =>
    memo(scored as Frame, 'lists', () => bestUnseenItems(state, applied(predictor, scored).users, top));
  const output = (prefix: string, place: number): Output[] => [
    {
      column: { name: `${prefix}_item_${place + 1}`, type: hasTextIds(names) ? 'text' : 'integer' },
      read(predicted) {
        const { indices } = listsOf(predicted);
        const column = idColumn(
          names,
          new Int32Array(indices.length / top).map((_index, row) => indices[row * top + place]),
        );
        return column.kind === 'text' ? column : column.values;
      },
    },
    {
      column: { name: `${prefix}_score_${place + 1}`, type: 'number' },
      read(predicted) {
        const { scores } = listsOf(predicted);
        return predicted.prediction.map((_value, row) => scores[row * top + place]);
      },
    },
  ];
  return {
    lacks,
    outputs: (prefix) => Array.from({ length: top }, (_, place) => output(prefix, place)).flat(),
    predict(input) {
      const { rows, users } = applied(predictor, before.transformFrame(input).without(params.itemCol));
      const unknown: RowFailures = new Map();
      if (params.coldStartStrategy !== 'popular')
        users.forEach((user, row) => user < 0 && unknown.set(row, whyUnknown(rows, params.userCol, row)));
      return { prediction: new Float64Array(rows.rowCount), predictor, scored: rows.rejecting(unknown) };
    },
  };
}

export function countUnknownIds({ predictor, scored }: Predicted, isScored: Uint8Array, guesses: GuessCounter): void {
  const { params, state, rows } = applied(predictor, scored);
  for (const [name, ids] of [
    [params.userCol, state.users],
    [params.itemCol, state.items],
  ] as const) {
    if (!rows.has(name)) continue;
    const [column, onGuess] = [readIds(rows, name), guesses.of(name)];
    const kind = rows.has(params.itemCol) ? 'unknownInPair' : 'unknownUser';
    indicesOf(ids, column).forEach((index, row) => {
      if (index < 0 && isScored[row]) onGuess(kind, () => quoted(String(idAt(column, row) ?? '')));
    });
  }
}

/** A number for each id that is the same in every batch, whether or not the model knows the id. */
function keysOf(rows: Frame, name: string): Float64Array {
  const column = readIds(rows, name);
  if (column.kind === 'number') return column.values;
  const hash = (text: string, salt: number): number =>
    Buffer.from(text).reduce((mixed, byte) => mixSeed(mixed, byte), salt);
  const keys = column.dictionary.map((text) => (hash(text, 1) >>> 11) * 2 ** 32 + hash(text, 2));
  return new Float64Array(column.codes).map((code) => keys[code] ?? NaN);
}

/** Each row's user and item, and the item's place in that user's list, or -1. */
export function placesInLists({ top = DEFAULT_TOP }: Target, { predictor, scored }: Predicted): Measures {
  const { params, state, rows, users } = applied(predictor, scored);
  return memo(rows, `places in ${top}`, () => {
    const distinct = Int32Array.from(new Set(users));
    const listOf = new Map(Array.from(distinct, (user, list) => [user, list * top]));
    const { indices } = bestUnseenItems(state, distinct, top);
    const place = new Float64Array(indicesOf(state.items, readIds(rows, params.itemCol))).map((item, row) => {
      const start = listOf.get(users[row]) ?? 0;
      return item < 0 ? -1 : indices.subarray(start, start + top).indexOf(item);
    });
    return { user: keysOf(rows, params.userCol), item: keysOf(rows, params.itemCol), place };
  });
}

/** Means over the users, as RankingEvaluator's. An item is relevant where its rating is above 0. */
export function listMetrics(target: Target, outcomes: Judged): Record<string, number> {
  const { user, item, place } = outcomes.measures ?? placesInLists(target, outcomes);
  const byUser = new Map<number, Map<number, number>>();
  outcomes.label.forEach((rating, row) => {
    if (rating > 0)
      byUser.set(user[row], (byUser.get(user[row]) ?? new Map<number, number>()).set(item[row], place[row]));
  });
  const lists = [...byUser.values()].map((places) => ({
    relevant: places.size,
    hits: [...places.values()].filter((each) => each >= 0).sort((left, right) => left - right),
  }));
  return Object.fromEntries(
    AT_K_METRICS.map((name) => [
      name,
      lists.reduce((sum, { hits, relevant }) => sum + listMetric(name, hits, relevant, target.top ?? DEFAULT_TOP), 0) /
        lists.length,
    ]),
  );
}

/** How many more of the rows' items are listed than random lists would hold, in standard errors. */
export function skillOfLists(target: Target, outcomes: Judged): Diagnostics['skill'] {
  const { place } = placesInLists(target, outcomes);
  if (place.length < 2) return undefined;
  const { items } = applied(outcomes.predictor, outcomes.scored).state;
  const byChance = (place.length * (target.top ?? DEFAULT_TOP)) / items.length;
  return { isConstant: false, evidence: (place.filter((each) => each >= 0).length - byChance) / Math.sqrt(byChance) };
}
