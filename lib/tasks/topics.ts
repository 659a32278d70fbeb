// The topics of the recipe's `text` columns.
import { keyError } from '../base/key-errors';
import { describeSlot, type SlotGroup } from '../mllib/core';
import { sum } from '../mllib/linalg/arrays';
import { LDAModel } from '../mllib/topics';
import { rounded, scoredRows } from './diagnostics';
import type { Predicted } from './prediction';
import type { Judged, Measures, ModelOutline, Task } from './task';

const METRIC = 'logLikelihood';
const TOPIC_COUNTS = [2, 3, 4, 6, 8, 12];
const ROWS_OF_A_TOPIC = 10;
const WORDS_SHOWN = 10;
const MOST_WORDS = 20_000;
/** Above this many rows, a word must be in a few of them. */
const FEW_ROWS = 300;
/** What a word outside the vocabulary costs. If it cost nothing, the smallest vocabulary would always look the best. */
const UNKNOWN_WORD = Math.log(1e-6);

export const topics: Task = {
  name: 'topics',
  metrics: [METRIC],
  columns(name, _keys, text) {
    if (text.length === 0) throw keyError(['text'], `list the columns in which to find the topics of "${name}".`);
    return text.map((column) => ({ name: column, path: ['text'], use: 'words' }));
  },
  encodeLabel: () => ({ metric: METRIC }),

  defaultSearch: ({ trainRows }) => ({ models: [{ name: 'lda', estimator: 'LDA', grid: topicCounts(trainRows) }] }),
  defaultGrid: (trainRows, params) => ('k' in params ? {} : topicCounts(trainRows)),
  completeModel(model, { inputs = [], trainRows }, prefix) {
    const params = { topicDistributionCol: `${prefix}topics`, ...model.params };
    if (model.stages.length > 0) return { ...model, params };
    const stages = inputs.flatMap((column) => countingStages(column, prefix, trainRows));
    const featuresCol = `${prefix}counts`;
    const assembler = {
      stage: 'VectorAssembler',
      params: { inputCols: inputs.map((column) => `${prefix}counts:${column}`), outputCol: featuresCol },
    };
    return { ...model, params: { ...params, featuresCol }, stages: [...stages, assembler] };
  },

  measure: (_target, predicted) => boundsOf(predicted),
  metric: (_target, outcomes) => perWord(outcomes),
  allMetrics(_target, outcomes) {
    const value = perWord(outcomes);
    return { [METRIC]: value, perplexity: Math.exp(-value) };
  },
  describe(_target, outcomes) {
    const { predictor, features, prediction } = outcomes;
    if (!(predictor instanceof LDAModel) || !features) return {};
    const rows = scoredRows(outcomes);
    return {
      topics: predictor.topTerms(WORDS_SHOWN).map((terms, topic) => ({
        rows: rows.filter((row) => prediction[row] === topic).length,
        words: terms.map(({ term, weight }) => ({ word: wordAt(features.groups, term), weight: rounded(weight) })),
      })),
    };
  },

  outputs: (prefix) => [
    { column: { name: `${prefix}_prediction`, type: 'integer' }, read: ({ prediction }) => prediction },
    {
      column: { name: `${prefix}_probability`, type: 'number' },
      read: ({ prediction, probability }) =>
        prediction.map((topic, row) => probability?.values[row * probability.size + topic] ?? NaN),
    },
  ],
  driftKind: () => 'categories',
};

function topicCounts(trainRows: number): Record<string, number[]> {
  return { k: TOPIC_COUNTS.filter((count, position) => position === 0 || count * ROWS_OF_A_TOPIC <= trainRows) };
}

function countingStages(column: string, prefix: string, trainRows: number): ModelOutline['stages'] {
  const [words, kept, counts] = ['words', 'kept', 'counts'].map((step) => `${prefix}${step}:${column}`);
  const tokenizing = { pattern: '[\\p{L}\\p{M}]+', gaps: false, minTokenLength: 2, unspacedNGrams: true };
  return [
    { stage: 'RegexTokenizer', params: { inputCol: column, outputCol: words, ...tokenizing } },
    { stage: 'StopWordsRemover', params: { inputCol: words, outputCol: kept } },
    {
      stage: 'CountVectorizer',
      params: { inputCol: kept, outputCol: counts, vocabSize: MOST_WORDS, minDF: trainRows > FEW_ROWS ? 3 : 1 },
    },
  ];
}

function boundsOf({ predictor, scored }: Predicted): Measures {
  if (!(predictor instanceof LDAModel) || !scored) throw new TypeError('These predictions are not of topics.');
  const { bounds, words: known } = predictor.boundsOf(scored);
  // The last list of words that was made from each text is the one that was counted.
  const lists = new Map(
    scored.names
      .map((name) => scored.column(name))
      .flatMap((column) => (column.kind === 'tokens' ? [[column.source, column.offsets]] : [])),
  );
  const words = known.map((count, row) =>
    Math.max(count, sum([...lists.values()].map((offsets) => offsets[row + 1] - offsets[row]))),
  );
  return { words, bounds: bounds.map((bound, row) => bound + UNKNOWN_WORD * (words[row] - known[row])) };
}

function perWord(outcomes: Judged): number {
  const { bounds, words } = outcomes.measures ?? boundsOf(outcomes);
  return sum(bounds) / sum(words);
}

function wordAt(groups: readonly SlotGroup[], slot: number): string {
  let offset = slot;
  for (const { size, slotNames } of groups) {
    if (offset < size && slotNames) return slotNames[offset];
    if ((offset -= size) < 0) break;
  }
  return describeSlot(groups, slot).name;
}
