import type { Table } from 'apache-arrow';
import { memo } from '../../base/memo';
import {
  classRates,
  confusionMatrix,
  confusionMetric,
  confusionOf,
  fMeasure,
  type Confusion,
} from '../evaluation/confusion';
import { readFilled, readScores } from '../evaluation/evaluators';
import { prCurve, rankingMetric, rankingOf, rocCurve, type Ranking } from '../evaluation/ranking';
import { Summary, tableOfNumbers, type Summarised } from '../evaluation/summary';

interface Classifier extends Summarised {
  readonly params: Summarised['params'] & { labelCol: string; rawPredictionCol: string; probabilityCol?: string };
}

/** A classifier's metrics on some rows. The curves and their areas need two classes. */
export class ClassificationSummary extends Summary<Classifier> {
  /** The classes in the order of every `…ByLabel` list and of the confusion matrix. */
  get labels(): number[] {
    return [...this.confusion.classes];
  }

  /** `matrix[actual][predicted]`. */
  get confusionMatrix(): number[][] {
    return confusionMatrix(this.confusion);
  }

  get accuracy(): number {
    return confusionMetric(this.confusion, 'accuracy');
  }

  get weightedPrecision(): number {
    return confusionMetric(this.confusion, 'weightedPrecision');
  }

  get weightedRecall(): number {
    return confusionMetric(this.confusion, 'weightedRecall');
  }

  get weightedTruePositiveRate(): number {
    return this.weightedRecall;
  }

  get weightedFalsePositiveRate(): number {
    return confusionMetric(this.confusion, 'weightedFalsePositiveRate');
  }

  weightedFMeasure(beta: number = 1): number {
    return confusionMetric(this.confusion, 'weightedFMeasure', undefined, beta);
  }

  get precisionByLabel(): number[] {
    return classRates(this.confusion).map((rates) => rates.precision);
  }

  get recallByLabel(): number[] {
    return classRates(this.confusion).map((rates) => rates.recall);
  }

  get truePositiveRateByLabel(): number[] {
    return this.recallByLabel;
  }

  get falsePositiveRateByLabel(): number[] {
    return classRates(this.confusion).map((rates) => rates.falsePositiveRate);
  }

  fMeasureByLabel(beta: number = 1): number[] {
    return classRates(this.confusion).map((rates) => fMeasure(rates, beta));
  }

  get areaUnderROC(): number {
    return rankingMetric(this.ranking, 'areaUnderROC');
  }

  get areaUnderPR(): number {
    return rankingMetric(this.ranking, 'areaUnderPR');
  }

  get roc(): Table {
    const { x, y } = rocCurve(this.ranking);
    return tableOfNumbers({ FPR: x, TPR: y });
  }

  get pr(): Table {
    const { x, y } = prCurve(this.ranking);
    return tableOfNumbers({ recall: x, precision: y });
  }

  get precisionByThreshold(): Table {
    return this.byThreshold('precision', ({ precision }) => precision);
  }

  get recallByThreshold(): Table {
    return this.byThreshold('recall', ({ recall }) => recall);
  }

  get fMeasureByThreshold(): Table {
    return this.byThreshold('F-Measure', fMeasure);
  }

  private byThreshold(name: string, measure: (at: { precision: number; recall: number }) => number): Table {
    const threshold = this.ranking.scores;
    const { x, y } = prCurve(this.ranking);
    const values = threshold.map((_, at) => measure({ recall: x[at + 1], precision: y[at + 1] }));
    return tableOfNumbers({ threshold, [name]: values });
  }

  private get confusion(): Confusion {
    const { labelCol, predictionCol } = this.model.params;
    return memo(this, 'confusion', () =>
      confusionOf(readFilled(this.scored, labelCol), readFilled(this.scored, predictionCol), this.weights),
    );
  }

  private get ranking(): Ranking {
    const { labelCol, probabilityCol, rawPredictionCol } = this.model.params;
    return memo(this, 'ranking', () => {
      const scores = readScores(this.scored, probabilityCol || rawPredictionCol);
      return rankingOf(readFilled(this.scored, labelCol), scores, this.weights);
    });
  }
}
