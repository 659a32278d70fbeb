import fc from 'fast-check';
import {
  BinaryClassificationEvaluator,
  MulticlassClassificationEvaluator,
  RegressionEvaluator,
} from '../../../lib/mllib';
import { denseVectors } from '../../../lib/mllib/core';
import { confusionMatrix } from '../../../lib/mllib/evaluation/confusion';
import { isLargerBetter, METRIC_NAMES } from '../../../lib/mllib/evaluation/metric-names';
import { limitRanking, mergeRankings, rankingMetric, rankingOf } from '../../../lib/mllib/evaluation/ranking';
import { mergeTallies, metricOf, metricsOf, tally } from '../../../lib/mllib/evaluation/tally';
import { frameOf } from '../../support/numeric';
import { expectClose } from '../../support/spark';

interface Row {
  label: number;
  score: number;
  weight: number;
}

const row = fc.record<Row>({
  label: fc.constantFrom(0, 1, 0, 1, NaN),
  score: fc.oneof(
    fc.constantFrom(0, 0.5, 1),
    fc.integer({ min: 0, max: 1e9 }).map((step) => step / 1e9),
  ),
  weight: fc.constantFrom(0, 0.5, 1, 3),
});
const batches = fc.array(fc.array(row, { maxLength: 30 }), { minLength: 1, maxLength: 6 });

function outcomesOf(rows: Row[]) {
  const column = (read: (each: Row) => number) => Float64Array.from(rows, read);
  return {
    label: column(({ label }) => label),
    prediction: column(({ score }) => Math.round(score)),
    probability: denseVectors(rows.length, 2, Float64Array.from(rows.flatMap(({ score }) => [1 - score, score]))),
    weight: column(({ weight }) => weight),
  };
}

describe.each(['binary', 'multiclass', 'regression'] as const)('%s tallies', (task) => {
  test('merge to the metrics of all the rows', () => {
    fc.assert(
      fc.property(batches, (parts) => {
        const merged = mergeTallies(parts.map((part) => tally(task, outcomesOf(part))));
        expectClose(metricsOf(merged), metricsOf(tally(task, outcomesOf(parts.flat()))), 1e-9);
        expect(merged.rows).toBe(parts.flat().filter(({ label, weight }) => weight > 0 && label >= 0).length);
      }),
    );
  });

  test('give one metric as they give all', () => {
    fc.assert(
      fc.property(fc.array(row), (rows) => {
        const all = metricsOf(tally(task, outcomesOf(rows)));
        for (const name of METRIC_NAMES[task]) expect(metricOf(task, name, outcomesOf(rows))).toBe(all[name] ?? NaN);
      }),
    );
  });
});

describe('rankings', () => {
  const rank = (rows: Row[]) =>
    rankingOf(
      ...((['label', 'score', 'weight'] as const).map((key) => Float64Array.from(rows, (each) => each[key])) as [
        Float64Array,
        Float64Array,
        Float64Array,
      ]),
    );

  test('the ROC area is the chance that a positive outranks a negative, for any doubles', () => {
    const anyScore = fc.record<Row>({
      label: fc.nat(1),
      score: fc.oneof(fc.double({ noNaN: true }), fc.constantFrom(0, -0)),
      weight: fc.constantFrom(1, 2.5),
    });
    fc.assert(
      fc.property(fc.array(anyScore, { minLength: 2, maxLength: 40 }), (rows) => {
        let [wins, pairs] = [0, 0];
        for (const positive of rows.filter(({ label }) => label === 1)) {
          for (const negative of rows.filter(({ label }) => label === 0)) {
            pairs += positive.weight * negative.weight;
            wins +=
              positive.weight *
              negative.weight *
              (positive.score === negative.score ? 0.5 : +(positive.score > negative.score));
          }
        }
        fc.pre(pairs > 0);
        expectClose(rankingMetric(rank(rows), 'areaUnderROC'), wins / pairs, 1e-12);
      }),
    );
  });

  test('coarsening does not depend on how the rows were split', () => {
    fc.assert(
      fc.property(batches, fc.integer({ min: 5, max: 40 }), (parts, most) => {
        const merged = parts
          .map((part) => limitRanking(rank(part), most))
          .reduce((left, right) => limitRanking(mergeRankings(left, right), most));
        expect(merged).toEqual(limitRanking(rank(parts.flat()), most));
      }),
    );
  });

  test('coarsening keeps confident probabilities apart', () => {
    const rows = Array.from({ length: 1000 }, (_, at) => ({
      label: +(at < 500),
      score: 1 - (at + 1) * 1e-12,
      weight: 1,
    }));
    const coarse = limitRanking(rank(rows), 200);
    expect(coarse.scores.length).toBeLessThanOrEqual(200);
    expect(rankingMetric(coarse, 'areaUnderROC')).toBeGreaterThan(0.999);
  });
});

test('a metric that one class leaves undefined is left out', () => {
  const metrics = metricsOf(tally('binary', outcomesOf([{ label: 0, score: 0.2, weight: 1 }])));
  expect([metrics.areaUnderROC, metrics.accuracy]).toEqual([undefined, 1]);
});

test('a class that the model never saw counts as wrong', () => {
  const counted = tally('multiclass', outcomesOf([-1, 1].map((label) => ({ label, score: 1, weight: 1 }))));
  expectClose([metricsOf(counted).accuracy, metricsOf(counted).logLoss], [0.5, -Math.log(1e-15) / 2], 1e-12);
  expect(confusionMatrix(counted.confusion!, 2)).toEqual([
    [0, 0],
    [0, 1],
  ]);
});

describe('evaluators', () => {
  const frame = frameOf([[0], [0], [0], [0]], {
    label: [1, 0, 1, 0],
    rawPrediction: [4, 3, 2, 1],
    prediction: [1, 1, 1, 0],
    gap: [1, NaN, 1, 1],
    share: [0.25, 0.25, 0.25, 0.25],
  });

  test.each([
    [new BinaryClassificationEvaluator(), 0.75],
    [new BinaryClassificationEvaluator({ numBins: 2 }), 0.5],
    [new MulticlassClassificationEvaluator({ metricName: 'fMeasureByLabel', metricLabel: 1, beta: 2 }), 10 / 11],
    [new MulticlassClassificationEvaluator({ metricName: 'falsePositiveRateByLabel', metricLabel: 1 }), 0.5],
    [new RegressionEvaluator({ metricName: 'r2', throughOrigin: true }), 0.5],
    [new RegressionEvaluator({ metricName: 'r2', weightCol: 'share' }), 0],
  ])('%# gives the value worked by hand', (evaluator, expected) => {
    expect(evaluator.evaluateFrame(frame)).toBeCloseTo(expected, 12);
  });

  test('an empty label is named', () => {
    expect(() => new RegressionEvaluator({ labelCol: 'gap' }).evaluateFrame(frame)).toThrow('Row 2: "gap" is empty');
  });

  test('errors are better when smaller', () => {
    expect(['rmse', 'logLoss', 'r2', 'var', 'f1'].map(isLargerBetter)).toEqual([false, false, true, true, true]);
  });
});
