// All that a task's metrics need to know of some rows, in a form that merges: the tally of a whole file is the merge of
// its batches' tallies.
import { InputError, suggest } from '../../base/errors';
import { rowsWhere, slotOf, takeNumbers, takeVectors, type DenseVectors, type Prediction } from '../core';
import { confusionMetric, confusionOf, logLossSum, mergeConfusions, type Confusion } from './confusion';
import { coverageMetrics, coverageOf, mergeCoverages, type Coverage } from './coverage';
import { METRIC_NAMES, type MetricTask } from './metric-names';
import { hasBothClasses, limitRanking, mergeRankings, rankingMetric, rankingOf, type Ranking } from './ranking';
import { mergeResiduals, residualMetric, residualsOf, type Residuals } from './residuals';

export type TallyTask = Exclude<MetricTask, 'clustering'>;

/** Classes are given by their index, and class 1 is a binary task's positive one. */
export interface Truth {
  readonly label: Float64Array;
  readonly weight?: Float64Array;
}

/** Predictions beside their labels. */
export type Outcomes = Prediction & Truth;

/** Plain data and typed arrays. */
export interface Tally {
  readonly formatVersion: 1;
  readonly task: TallyTask;
  /** The rows that count: those with a label, a prediction and a weight above 0. */
  readonly rows: number;
  readonly residuals?: Residuals;
  readonly confusion?: Confusion;
  readonly ranking?: Ranking;
  readonly logLossSum?: number;
  readonly coverage?: Coverage;
}

type Part = 'residuals' | 'confusion' | 'ranking' | 'logLossSum';

export function tally(task: TallyTask, outcomes: Outcomes): Tally {
  const { label, weight, interval } = outcomes;
  const counted = tallyParts(task, outcomes, new Set(METRIC_NAMES[task].map((name) => partFor(task, name))));
  return interval ? { ...counted, coverage: coverageOf(label, interval.lower, interval.upper, weight) } : counted;
}

/** The tally of all the rows of one or more tallies of a task. */
export function mergeTallies(tallies: readonly Tally[]): Tally {
  if (tallies.length === 0) throw new RangeError('There are no tallies to merge.');
  if (tallies.length === 1) return tallies[0];
  // By halves, so that a ranking is copied a logarithmic number of times.
  const half = tallies.length >> 1;
  const [first, second] = [mergeTallies(tallies.slice(0, half)), mergeTallies(tallies.slice(half))];
  if (first.task !== second.task) throw new TypeError(`A ${first.task} tally cannot take in a ${second.task} one.`);
  if (first.rows === 0 || second.rows === 0) return first.rows === 0 ? second : first;
  return {
    ...first,
    rows: first.rows + second.rows,
    residuals: both(first.residuals, second.residuals, mergeResiduals),
    confusion: both(first.confusion, second.confusion, mergeConfusions),
    ranking: both(first.ranking, second.ranking, (left, right) => limitRanking(mergeRankings(left, right))),
    logLossSum: both(first.logLossSum, second.logLossSum, (left, right) => left + right),
    coverage: both(first.coverage, second.coverage, mergeCoverages),
  };
}

/** Every metric of the task, but for those that these rows leave undefined, such as an area when they are of one class. */
export function metricsOf(counted: Tally): Record<string, number> {
  const metrics = METRIC_NAMES[counted.task].map((name) => [name, readMetric(counted, name)] as const);
  const ofIntervals = counted.coverage ? Object.entries(coverageMetrics(counted.coverage)) : [];
  return Object.fromEntries([...metrics, ...ofIntervals].filter(([, value]) => Number.isFinite(value)));
}

/** One metric, without the work that only the others need. NaN where `metricsOf` would leave it out. */
export function metricOf(task: TallyTask, name: string, outcomes: Outcomes): number {
  if (!METRIC_NAMES[task].includes(name))
    throw new InputError(`There is no ${task} metric "${name}". ${suggest(name, METRIC_NAMES[task])}`);
  const value = readMetric(tallyParts(task, outcomes, new Set([partFor(task, name)])), name);
  return Number.isFinite(value) ? value : NaN;
}

function both<Value>(
  left: Value | undefined,
  right: Value | undefined,
  merge: (left: Value, right: Value) => Value,
): Value | undefined {
  return left === undefined || right === undefined ? undefined : merge(left, right);
}

function partFor(task: TallyTask, name: string): Part {
  if (task === 'regression') return 'residuals';
  if (name.startsWith('areaUnder')) return 'ranking';
  return name === 'logLoss' ? 'logLossSum' : 'confusion';
}

function readMetric({ task, rows, residuals, confusion, ranking, logLossSum: loss }: Tally, name: string): number {
  if (rows === 0) return NaN;
  switch (partFor(task, name)) {
    case 'residuals':
      return residuals ? residualMetric(residuals, name) : NaN;
    case 'ranking':
      return ranking && hasBothClasses(ranking) ? rankingMetric(ranking, name) : NaN;
    case 'confusion':
      return confusion ? confusionMetric(confusion, name) : NaN;
    case 'logLossSum':
      return confusion && loss !== undefined ? loss / confusion.weights.reduce((sum, weight) => sum + weight, 0) : NaN;
  }
}

function tallyParts(task: TallyTask, outcomes: Outcomes, parts: ReadonlySet<Part>): Tally {
  const { label, prediction, probability, weight, score: given } = countedRows(outcomes);
  const score = parts.has('ranking') ? (given ?? (probability && slotOf(probability, 1))) : undefined;
  return {
    formatVersion: 1,
    task,
    rows: label.length,
    residuals: parts.has('residuals') ? residualsOf(label, prediction, weight) : undefined,
    confusion: parts.has('confusion') || parts.has('logLossSum') ? confusionOf(label, prediction, weight) : undefined,
    ranking: score && limitRanking(rankingOf(label, score, weight)),
    logLossSum: parts.has('logLossSum') && probability ? logLossSum(label, probability, weight) : undefined,
  };
}

function countedRows(outcomes: Outcomes): Outcomes {
  const { label, prediction, probability, score, weight } = outcomes;
  const rows = rowsWhere(
    label.length,
    (row) =>
      Number.isFinite(label[row]) &&
      Number.isFinite(prediction[row]) &&
      !(score && Number.isNaN(score[row])) &&
      !(probability && Number.isNaN(probability.values[row * probability.size])) &&
      (!weight || (weight[row] > 0 && weight[row] < Infinity)),
  );
  if (rows.length === label.length) return outcomes;
  return {
    label: takeNumbers(label, rows),
    prediction: takeNumbers(prediction, rows),
    probability: probability && (takeVectors(probability, rows) as DenseVectors),
    score: score && takeNumbers(score, rows),
    weight: weight && takeNumbers(weight, rows),
  };
}
