import { tableFromJSON } from 'apache-arrow';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import {
  ALS,
  collect,
  CountVectorizer,
  createDataFrame,
  LDA,
  loadModel,
  RankingEvaluator,
  RegressionEvaluator,
  saveModel,
  Word2Vec,
  type ALSModel,
} from '../../../lib/mllib';
import { Random } from '../../../lib/mllib/core';
import { digamma, logGamma, trigamma } from '../../../lib/mllib/topics/gamma';
import { fixture } from '../../support/shared';

const read = (name: string) => readFileSync(fixture('spark-more', name), 'utf8');
const ratings = (name: string) =>
  read(`factors/ratings-${name}.csv`)
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => line.split(',').map(Number))
    .map(([user, item, rating]) => ({ user, item, rating }));

describe('ALS', () => {
  const [train, test] = [ratings('train'), ratings('test')];
  const [trainTable, testTable] = [createDataFrame(train), createDataFrame(test)];
  const rmse = (model: ALSModel) =>
    new RegressionEvaluator({ labelCol: 'rating' }).evaluate(model.transform(testTable));
  const model = new ALS({ rank: 4, regParam: 0.05 }).fit(trainTable);

  it("is within 5% of Spark's error, also without negative factors", () => {
    const { prediction } = JSON.parse(read('factors/als.json'));
    const sparks = Math.sqrt(
      test.reduce((sum, { rating }, row) => sum + (rating - prediction[row]) ** 2, 0) / test.length,
    );
    expect(rmse(model)).toBeLessThan(1.05 * sparks);
    const nonnegative = new ALS({ rank: 4, regParam: 0.05, nonnegative: true }).fit(trainTable);
    expect(Math.min(...nonnegative.state.factors.users, ...nonnegative.state.factors.items)).toBe(0);
    expect(rmse(nonnegative)).toBeLessThan(1.3 * sparks);
  });

  it.each([false, true])(
    "leaves each user's factors at the minimum of the loss, with implicitPrefs %s",
    (implicitPrefs) => {
      const cell = fc.record({ user: fc.nat(5), item: fc.nat(6), rating: fc.integer({ min: -2, max: 5 }) });
      const table = fc.uniqueArray(cell, { minLength: 1, selector: ({ user, item }) => `${user} ${item}` });
      const property = fc.property(table, (rows) => {
        const fitted = new ALS({ rank: 3, alpha: 2, implicitPrefs }).fit(createDataFrame(rows));
        const [users, items] = [fitted.userFactors, fitted.itemFactors].map((each) => collect(each) as any[]);
        for (const { id, features: x } of users) {
          const own = rows.filter(({ user }) => user === id);
          const gradient = x.map(
            (value: number) => 0.1 * own.filter(({ rating }) => !implicitPrefs || rating > 0).length * value,
          );
          for (const { id: item, features: y } of items) {
            const rating = own.find((row) => row.item === item)?.rating;
            const weight = implicitPrefs ? 1 + 2 * Math.abs(rating ?? 0) : Number(rating !== undefined);
            const error =
              x[0] * y[0] + x[1] * y[1] + x[2] * y[2] - (implicitPrefs ? Number(rating! > 0) : (rating ?? 0));
            y.forEach((value: number, slot: number) => (gradient[slot] += weight * error * value));
          }
          expect(Math.hypot(...gradient)).toBeLessThan(1e-4);
        }
      });
      fc.assert(property, { seed: 1, numRuns: 30 });
    },
  );

  it('does not depend on the order of the rows, and survives saving', () => {
    const reversed = new ALS({ rank: 4, regParam: 0.05 }).fit(createDataFrame(train.toReversed()));
    expect(rmse(loadModel(saveModel(reversed)))).toBe(rmse(model));
  });

  it('recommends the best of all pairs', () => {
    const pairs = collect(
      model.transform(createDataFrame(Array.from({ length: 80 }, (_, item) => ({ user: 7, item })))),
    );
    const best = pairs.sort((left: any, right: any) => right.prediction - left.prediction).slice(0, 3);
    expect(collect(model.recommendForUserSubset(createDataFrame([{ user: 7 }, { user: 7 }, { user: -1 }]), 3))).toEqual(
      [{ user: 7, recommendations: best.map(({ item }) => item), ratings: best.map(({ prediction }) => prediction) }],
    );
    expect(model.recommendForAllItems(2).numRows).toBe(80);
  });

  it('treats an unknown id as coldStartStrategy says', () => {
    const cold = createDataFrame([{ user: 999, item: 1 }]);
    expect(collect(model.transform(cold))[0].prediction).toBeNull();
    expect(model.transform(cold, { coldStartStrategy: 'drop' }).numRows).toBe(0);
    expect(() => new ALS().fit(createDataFrame([{ user: 1.5, item: 1, rating: 1 }]))).toThrow(/"user" holds 1.5/);
  });
});

it("RankingEvaluator gives Spark's metrics and has its defaults", () => {
  const { params, metrics, input } = JSON.parse(read('cases/evaluator-ranking.json'));
  const table = tableFromJSON(
    input.label.map((label: number[], row: number) => ({ label, prediction: input.prediction[row] })),
  );
  for (const [metricName, value] of Object.entries<number>(metrics))
    expect(new RankingEvaluator({ ...params, metricName }).evaluate(table)).toBeCloseTo(value, 9);
  expect(new RankingEvaluator().params).toEqual(JSON.parse(read('defaults.json')).RankingEvaluator);
});

describe('texts on three subjects', () => {
  const random = new Random(1);
  const documents = createDataFrame(
    Array.from({ length: 240 }, (_, row) => ({
      words: Array.from({ length: 20 }, () => `${random.next() < 0.2 ? 'x' : 'abc'[row % 3]}${random.below(8)}`),
    })),
  );

  it('LDA finds them with its defaults, and fits better than with too few topics', () => {
    const counter = new CountVectorizer({ inputCol: 'words', outputCol: 'features' }).fit(documents);
    const counts = counter.transform(documents);
    const model = new LDA({ k: 3 }).fit(counts);
    const subjects = collect(model.describeTopics(6)).map(({ termIndices }: any) =>
      [...new Set(termIndices.map((term: number) => counter.vocabulary[term][0]))].join(''),
    );
    expect(subjects.sort()).toEqual(['a', 'b', 'c']);
    expect(model.logPerplexity(counts)).toBeLessThan(new LDA({ k: 2 }).fit(counts).logPerplexity(counts));
    expect(() => new LDA().fit(createDataFrame([{ features: [1, -1] }]))).toThrow(/Row 1.*0 or more/);
  });

  it("Word2Vec puts a subject's words together", () => {
    const model = new Word2Vec({ inputCol: 'words', outputCol: 'out', vectorSize: 10, maxIter: 3 }).fit(documents);
    expect(
      model
        .findSynonymsArray('b0', 7)
        .map(([word]) => word)
        .sort(),
    ).toEqual(['b1', 'b2', 'b3', 'b4', 'b5', 'b6', 'b7']);
    expect(() => model.findSynonyms('z', 1)).toThrow(/not in the vocabulary/);
  });
});

it('the gamma functions have their known values', () => {
  expect(logGamma(0.5)).toBeCloseTo(Math.log(Math.PI) / 2, 11);
  expect(digamma(1)).toBeCloseTo(-0.5772156649015329, 11);
  expect(trigamma(1)).toBeCloseTo(Math.PI ** 2 / 6, 10);
});
