import type { Table } from 'apache-arrow';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  fromArrow,
  modelOf,
  numberColumn,
  readFeatures,
  wholeRows,
  withClassScores,
  type DenseVectors,
  type Explainable,
  type Frame,
  type GivenParams,
  type ParamMap,
  type Rows,
  type Vectors,
} from '../core';
import { splitRows } from '../linalg/rows';
import { fitGridOnRows } from '../linear/fit-grid';
import {
  exceeding,
  linearTerms,
  marginsOf,
  mirrored,
  oneRow,
  predictOne,
  rejectMissing,
  softmaxOfRows,
} from '../linear/scoring';
import { fitLogistic } from './fit-logistic';
import { spec, type LogisticState } from './logistic-spec';
import { ClassificationSummary } from './summary';

/** As in Spark, setting `threshold` clears `thresholds`. */
const clearingThresholds = (changes: GivenParams<typeof spec>): GivenParams<typeof spec> =>
  changes.threshold === undefined ? changes : { thresholds: undefined, ...changes };

export class LogisticRegression extends estimatorOf(spec) {
  override setParams(changes: GivenParams<typeof spec>): this {
    return super.setParams(clearingThresholds(changes));
  }

  fitFrame(frame: Frame): LogisticRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): LogisticRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): LogisticRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): LogisticRegressionModel[] {
    return fitGridOnRows(this, rows, paramMaps, fitLogistic, LogisticRegressionModel);
  }
}

export class LogisticRegressionModel
  extends modelOf<typeof spec, LogisticState>(spec, 'LogisticRegressionModel')
  implements Explainable
{
  get numClasses(): number {
    return Math.max(2, this.state.intercepts.length);
  }

  get numFeatures(): number {
    return this.state.coefficients.length / this.state.intercepts.length;
  }

  /** A row for each class, or a single row if the model is binomial. */
  get coefficientMatrix(): Float64Array[] {
    return splitRows(this.state.coefficients, this.state.intercepts.length);
  }

  get interceptVector(): Float64Array {
    return this.state.intercepts;
  }

  get coefficients(): Float64Array {
    if (this.isBinomial) return this.state.coefficients;
    throw new InputError('A multinomial model has coefficients for each class: read coefficientMatrix.');
  }

  get intercept(): number {
    if (this.isBinomial) return this.state.intercepts[0];
    throw new InputError('A multinomial model has an intercept for each class: read interceptVector.');
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): ClassificationSummary {
    return new ClassificationSummary(this);
  }

  evaluate(table: Table): ClassificationSummary {
    return new ClassificationSummary(this, fromArrow(table));
  }

  override setParams(changes: GivenParams<typeof spec>): this {
    return super.setParams(clearingThresholds(changes));
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  predictRaw(features: ArrayLike<number>): Float64Array {
    return this.score(oneRow(features, this.numFeatures)).raw.values;
  }

  predictProbability(features: ArrayLike<number>): Float64Array {
    return this.score(oneRow(features, this.numFeatures)).probability.values;
  }

  transformFrame(frame: Frame): Frame {
    const { params } = this;
    const { raw, probability } = this.score(readFeatures(frame, params.featuresCol, this.numFeatures));
    const scored = withClassScores(rejectMissing(frame, params.featuresCol), params, raw, probability);
    if (!this.isBinomial || params.thresholds) return scored;
    const least = Math.log(params.threshold / (1 - params.threshold));
    return scored.with(params.predictionCol, numberColumn(exceeding(raw, least))).without('');
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    return linearTerms(this.state, features, row, this.isBinomial ? 0 : classIndex, add);
  }

  private get isBinomial(): boolean {
    return this.state.intercepts.length === 1;
  }

  private score(vectors: Vectors): { raw: DenseVectors; probability: DenseVectors } {
    const margins = marginsOf(vectors, this.state);
    if (!this.isBinomial) return { raw: margins, probability: softmaxOfRows(margins) };
    const probability = denseVectors(vectors.rowCount, 2);
    for (let row = 0; row < vectors.rowCount; row++) {
      probability.values[2 * row + 1] = 1 / (1 + Math.exp(-margins.values[row]));
      probability.values[2 * row] = 1 - probability.values[2 * row + 1];
    }
    return { raw: mirrored(margins), probability };
  }
}
