import { z } from 'zod';
import { InputError } from '../../base/errors';
import { evaluatorOf, toArrow, type Frame, type GivenParams, type ParamMap, type StageSpec } from '../core';
import { readLists, type RowsOfLists } from '../core/lists';
import { labelCol, predictionCol } from '../core/shared-params';

const spec = {
  name: 'MultilabelClassificationEvaluator',
  summary: 'Compares lists of predicted labels with lists of true ones.',
  params: {
    metricName: z
      .enum([
        'subsetAccuracy',
        'accuracy',
        'hammingLoss',
        'precision',
        'recall',
        'f1Measure',
        'precisionByLabel',
        'recallByLabel',
        'f1MeasureByLabel',
        'microPrecision',
        'microRecall',
        'microF1Measure',
      ])
      .default('f1Measure')
      .describe('The metric to compute.'),
    metricLabel: z.number().min(0).default(0).describe('The label that the `…ByLabel` metrics are of.'),
    predictionCol,
    labelCol,
  },
} satisfies StageSpec;

interface Counts {
  readonly both: number;
  readonly predicted: number;
  readonly actual: number;
}

const precision = ({ both, predicted }: Counts): number => (predicted > 0 ? both / predicted : 0);
const recall = ({ both, actual }: Counts): number => both / actual;
const f1 = ({ both, predicted, actual }: Counts): number => (2 * both) / (predicted + actual);

export class MultilabelClassificationEvaluator extends evaluatorOf(spec) {
  override evaluate(rows: RowsOfLists, extra?: ParamMap | GivenParams<typeof spec>): number {
    const { metricName, metricLabel, predictionCol, labelCol } = (extra ? this.copy(extra) : this).params;
    const [predictions, labels] = [predictionCol, labelCol].map((name) => readLists(rows, name));
    if (labels.length === 0) throw new InputError('There are no rows to evaluate.');
    const counts = (keeps: (label: unknown) => boolean = () => true): Counts[] =>
      labels.map((list, row) => {
        const [actual, predicted] = [list, predictions[row]].map((each) => each.filter(keeps));
        return {
          both: new Set(predicted.filter((label) => actual.includes(label))).size,
          predicted: predicted.length,
          actual: actual.length,
        };
      });
    const mean = (of: (row: Counts) => number, list: Counts[] = counts()): number =>
      list.reduce((sum, row) => sum + of(row), 0) / list.length;
    const pooled = (list: Counts[]): Counts => ({
      both: mean((row) => row.both, list),
      predicted: mean((row) => row.predicted, list),
      actual: mean((row) => row.actual, list),
    });
    const ofLabel = (): Counts => {
      const found = pooled(counts((label) => label === metricLabel));
      if (found.actual === 0) throw new InputError(`metricLabel is ${metricLabel}, but no row has that label.`);
      return found;
    };
    return {
      // In order, as Spark compares them.
      subsetAccuracy: () =>
        labels.filter((list, row) => JSON.stringify(list) === JSON.stringify(predictions[row])).length / labels.length,
      accuracy: () => mean(({ both, predicted, actual }) => both / (predicted + actual - both)),
      hammingLoss: () =>
        mean(({ both, predicted, actual }) => predicted + actual - 2 * both) / new Set(labels.flat()).size,
      precision: () => mean(precision),
      recall: () => mean(recall),
      f1Measure: () => mean(f1),
      precisionByLabel: () => precision(ofLabel()),
      recallByLabel: () => recall(ofLabel()),
      f1MeasureByLabel: () => f1(ofLabel()),
      microPrecision: () => precision(pooled(counts())),
      microRecall: () => recall(pooled(counts())),
      microF1Measure: () => f1(pooled(counts())),
    }[metricName]();
  }

  evaluateFrame(frame: Frame): number {
    return this.evaluate(toArrow(frame));
  }

  isLargerBetter(): boolean {
    return this.params.metricName !== 'hammingLoss';
  }
}
