import type { Table } from 'apache-arrow';
import { memo } from '../../base/memo';
import { describeSlot, type Model } from '../core';
import { readFilled } from '../evaluation/evaluators';
import { residualMetric, residualsOf } from '../evaluation/residuals';
import { Summary, tableOfNumbers } from '../evaluation/summary';
import { numberMoments } from '../stat/moments';
import { twoSidedPValue } from '../stat/student-t';
import type { LinearState, spec } from './linear-spec';

type Summarized = Model<typeof spec, LinearState> & LinearState & { numFeatures: number };

export interface CoefficientRow {
  readonly feature: string;
  readonly coefficient: number;
  readonly standardError?: number;
  readonly tValue?: number;
  readonly pValue?: number;
}

/** A linear regression's errors on some rows. The summary of an unpenalised, exact fit also tests each coefficient. */
export class LinearRegressionSummary extends Summary<Summarized> {
  get rootMeanSquaredError(): number {
    return this.metric('rmse');
  }

  get meanSquaredError(): number {
    return this.metric('mse');
  }

  get meanAbsoluteError(): number {
    return this.metric('mae');
  }

  get explainedVariance(): number {
    return this.metric('var');
  }

  get r2(): number {
    return this.metric('r2');
  }

  get r2adj(): number {
    return 1 - ((1 - this.r2) * (this.numInstances - this.interceptCount)) / this.degreesOfFreedom;
  }

  get numInstances(): number {
    return this.input.rowCount;
  }

  get degreesOfFreedom(): number {
    return this.training?.degreesOfFreedom ?? this.numInstances - this.model.numFeatures - this.interceptCount;
  }

  /** Label minus prediction. */
  get residuals(): Table {
    return tableOfNumbers({ residuals: this.errors() });
  }

  /** The least and the greatest weighted residual. */
  get devianceResiduals(): [number, number] {
    const { weights } = this;
    const { min, max } = numberMoments(this.errors().map((error, row) => error * Math.sqrt(weights?.[row] ?? 1)));
    return [min[0], max[0]];
  }

  /** The intercept's comes last. NaN for a constant or collinear feature, whose effect the rows do not determine. */
  get coefficientStandardErrors(): Float64Array | undefined {
    return this.training?.standardErrors;
  }

  get tValues(): Float64Array | undefined {
    const { coefficients, intercept } = this.model;
    return this.coefficientStandardErrors?.map((error, slot) => (coefficients.at(slot) ?? intercept) / error);
  }

  get pValues(): Float64Array | undefined {
    return this.tValues?.map((t) => twoSidedPValue(t, this.degreesOfFreedom));
  }

  /** Each coefficient under its feature's name, and then the intercept. */
  get coefficientTable(): CoefficientRow[] {
    const { coefficients, intercept, params } = this.model;
    const { groups } = this.input.vectors(params.featuresCol);
    const { coefficientStandardErrors: errors, tValues, pValues } = this;
    return Array.from({ length: coefficients.length + this.interceptCount }, (_, slot) => ({
      feature: slot < coefficients.length ? describeSlot(groups, slot).name : '(Intercept)',
      coefficient: coefficients.at(slot) ?? intercept,
      ...(errors && { standardError: errors[slot], tValue: tValues?.[slot], pValue: pValues?.[slot] }),
    }));
  }

  private get interceptCount(): number {
    return this.model.params.fitIntercept ? 1 : 0;
  }

  private outcomes(): [labels: Float64Array, predictions: Float64Array] {
    const { labelCol, predictionCol } = this.model.params;
    return [readFilled(this.scored, labelCol), readFilled(this.scored, predictionCol)];
  }

  private errors(): Float64Array {
    const [labels, predictions] = this.outcomes();
    return labels.map((label, row) => label - predictions[row]);
  }

  private metric(name: string): number {
    const residuals = memo(this, 'residuals', () => residualsOf(...this.outcomes(), this.weights));
    return residualMetric(residuals, name, !this.model.params.fitIntercept);
  }
}
