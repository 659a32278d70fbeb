// ALS, LDA and Word2Vec beside Spark: its recorded figures, or with PYSPARK_PYTHON set, a run of it on this machine.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { readTable } from '../lib/data';
import {
  ALS,
  CountVectorizer,
  LDA,
  LogisticRegression,
  Pipeline,
  RegexTokenizer,
  StopWordsRemover,
  StringIndexer,
  Word2Vec,
} from '../lib/mllib';
import { largestOfEachRow, rowsWhere, toDense, type Frame } from '../lib/mllib/core';
import { indicesOf } from '../lib/mllib/recommendation/ids';
import { bestUnseenItems } from '../lib/mllib/recommendation/recommender';
import { ratioFinding, type Bench, type Finding } from './finding';
import { PROJECT, run } from './processes';

interface Measured {
  /** Of the fit alone. Fanfold's are CPU seconds, and Spark's pass on two cores. */
  seconds: number;
  quality: number;
}

const WORKS = {
  explicit: { work: 'ALS on MovieLens', metric: 'rmse', recorded: { seconds: 5, quality: 0.897 } },
  implicit: { work: 'Implicit ALS on MovieLens', metric: 'precision at 10', recorded: { seconds: 3, quality: 0.264 } },
  topics: { work: 'LDA on Austen', metric: 'normalised mutual information', recorded: { seconds: 64, quality: 0.48 } },
  words: { work: 'Word2Vec on Austen', metric: 'accuracy', recorded: { seconds: 30, quality: 0.98 } },
};
type Results = Record<keyof typeof WORKS, Measured>;

const TIME_GOAL = 0.2;
const TOP = 10;

export async function benchFactors({ data }: Bench): Promise<Finding[]> {
  const [train, test, passages] = await Promise.all(
    ['movielens/train', 'movielens/test', 'austen/passages'].map((name) => load(path.join(data, `${name}.parquet`))),
  );
  const ours: Results = { explicit: explicit(train, test), implicit: implicit(train, test), ...onAusten(passages) };
  const python = process.env.PYSPARK_PYTHON;
  const live = python
    ? (await run<Results>([python, path.join(PROJECT, 'bench/factors-peer.py'), data])).output
    : undefined;
  return Object.entries(WORKS).map(([key, { work, metric, recorded }]) => {
    const [own, spark] = [ours[key as keyof Results], live?.[key as keyof Results] ?? recorded];
    return ratioFinding(`${work}, against Spark${live ? '' : ' as recorded'}`, own, spark, TIME_GOAL, {
      text: `${metric} ${own.quality.toFixed(4)} against ${spark.quality.toFixed(3)}`,
      holds: metric === 'rmse' ? own.quality <= spark.quality : own.quality >= spark.quality,
    });
  });
}

async function load(file: string): Promise<Frame> {
  const bytes = readFileSync(file);
  const source = {
    path: file,
    size: bytes.length,
    read: (start: number, end: number) => Promise.resolve(bytes.subarray(start, end)),
  };
  return (await readTable([source], { seed: 0, wanted: [], keepOthers: true, labels: [], byteBudget: Infinity })).frame;
}

function cpuTimed<Value>(work: () => Value): [Value, number] {
  const before = process.cpuUsage();
  const value = work();
  const { user, system } = process.cpuUsage(before);
  return [value, (user + system) / 1e6];
}

const mean = (values: Float64Array | number[]): number =>
  [...values].reduce((sum, value) => sum + value, 0) / values.length;
const IDS = { userCol: 'userId', itemCol: 'movieId' };

function explicit(train: Frame, test: Frame): Measured {
  const [model, seconds] = cpuTimed(() =>
    new ALS({ ...IDS, regParam: 0.15, coldStartStrategy: 'drop' }).fitFrame(train),
  );
  const scored = model.transformFrame(test);
  const [ratings, predictions] = ['rating', 'prediction'].map((name) => scored.numbers(name).values);
  return { seconds, quality: Math.sqrt(mean(ratings.map((rating, row) => (rating - predictions[row]) ** 2))) };
}

function implicit(train: Frame, test: Frame): Measured {
  const [{ state }, seconds] = cpuTimed(() => new ALS({ ...IDS, implicitPrefs: true }).fitFrame(train));
  const [users, items] = [
    indicesOf(state.users, test.numbers('userId')),
    indicesOf(state.items, test.numbers('movieId')),
  ];
  const { indices } = bestUnseenItems(state, users, TOP);
  const hits = items.filter((item, row) => indices.subarray(row * TOP, (row + 1) * TOP).includes(item));
  return { seconds, quality: hits.length / TOP / new Set(users).size };
}

function onAusten(passages: Frame): Pick<Results, 'topics' | 'words'> {
  const stages = [
    new RegexTokenizer({ inputCol: 'text', outputCol: 'words', pattern: '[^a-z]+' }),
    new StopWordsRemover({ inputCol: 'words', outputCol: 'kept' }),
    new CountVectorizer({ inputCol: 'kept', outputCol: 'counts', minDF: 5 }),
    new StringIndexer({ inputCol: 'book', outputCol: 'label' }),
  ];
  const rows = new Pipeline({ stages }).fitFrame(passages).transformFrame(passages);
  const [lda, ldaSeconds] = cpuTimed(() => new LDA({ k: 6, featuresCol: 'counts' }).fitFrame(rows));
  const topics = largestOfEachRow(toDense(lda.transformFrame(rows).vectors('topicDistribution').vectors));

  const [train, test] = [false, true].map((isTest) =>
    rows.take(rowsWhere(rows.rowCount, (row) => (row % 4 === 0) === isTest)),
  );
  const [vectors, seconds] = cpuTimed(() =>
    new Word2Vec({ inputCol: 'kept', outputCol: 'features', vectorSize: 50, maxIter: 5 }).fitFrame(train),
  );
  const scored = new LogisticRegression()
    .fitFrame(vectors.transformFrame(train))
    .transformFrame(vectors.transformFrame(test));
  const [labels, predictions] = ['label', 'prediction'].map((name) => scored.numbers(name).values);
  return {
    topics: { seconds: ldaSeconds, quality: mutualInformation(topics, rows.numbers('label').values) },
    words: { seconds, quality: mean(labels.map((label, row) => Number(label === predictions[row]))) },
  };
}

/** Over the mean of the two entropies. */
function mutualInformation(left: Float64Array, right: Float64Array): number {
  const entropy = (values: Float64Array): number => {
    const counts = new Map<number, number>();
    for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
    return -mean(values.map((value) => Math.log((counts.get(value) ?? 0) / values.length)));
  };
  return (
    2 - (2 * entropy(left.map((value, row) => value * left.length + right[row]))) / (entropy(left) + entropy(right))
  );
}
