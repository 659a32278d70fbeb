import type { Table } from 'apache-arrow';
import {
  estimatorOf,
  fromArrow,
  modelOf,
  numberColumn,
  readFeatures,
  wholeRows,
  type Explainable,
  type Frame,
  type ParamMap,
  type Rows,
  type Vectors,
} from '../core';
import { fitGridOnRows } from '../linear/fit-grid';
import { linearTerms, marginsOf, predictOne, rejectMissing, singleMargin } from '../linear/scoring';
import { fitLinear } from './fit-linear';
import { spec, type LinearState } from './linear-spec';
import { LinearRegressionSummary } from './summary';

export class LinearRegression extends estimatorOf(spec) {
  fitFrame(frame: Frame): LinearRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): LinearRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): LinearRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): LinearRegressionModel[] {
    return fitGridOnRows(this, rows, paramMaps, fitLinear, LinearRegressionModel);
  }
}

export class LinearRegressionModel
  extends modelOf<typeof spec, LinearState>(spec, 'LinearRegressionModel')
  implements Explainable
{
  get coefficients(): Float64Array {
    return this.state.coefficients;
  }

  get intercept(): number {
    return this.state.intercept;
  }

  /** The scale of the errors that the Huber loss fitted; 1 for least squares. */
  get scale(): number {
    return this.state.scale ?? 1;
  }

  get numFeatures(): number {
    return this.state.coefficients.length;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): LinearRegressionSummary {
    return new LinearRegressionSummary(this);
  }

  evaluate(table: Table): LinearRegressionSummary {
    return new LinearRegressionSummary(this, fromArrow(table));
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol } = this.params;
    const { values } = marginsOf(readFeatures(frame, featuresCol, this.numFeatures), singleMargin(this.state));
    return rejectMissing(frame, featuresCol).with(predictionCol, numberColumn(values)).without('');
  }

  contributions(features: Vectors, row: number, _class: number, add: (slot: number, term: number) => void): number {
    return linearTerms(singleMargin(this.state), features, row, 0, add);
  }
}
