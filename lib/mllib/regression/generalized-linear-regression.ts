import type { Table } from 'apache-arrow';
import { InputError } from '../../base/errors';
import {
  estimatorOf,
  fromArrow,
  modelOf,
  numberColumn,
  readFeatures,
  type Explainable,
  wholeRows,
  type Frame,
  type Rows,
  type RowFailures,
  type Vectors,
} from '../core';
import { fittedOn } from '../evaluation/summary';
import { linearTerms, marginsOf, predictOne, rejectMissing, singleMargin } from '../linear/scoring';
import { familyAndLink } from './glm-families';
import { readGlmRows, spec, type GlmState } from './glm-spec';
import { GeneralizedLinearRegressionSummary } from './glm-summary';
import { irls, mergeGrams, sumGram, type Coefficients, type GlmRows, type Gram } from './irls';
import { memo } from '../../base/memo';

/** Spark's limit too: the Gram matrix grows with the square. */
const MOST_FEATURES = 4096;

export class GeneralizedLinearRegression extends estimatorOf(spec) {
  fitFrame(frame: Frame): GeneralizedLinearRegressionModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): GeneralizedLinearRegressionModel {
    const { params } = this;
    const read = (frame: Frame): GlmRows =>
      memo(frame, `rows of ${JSON.stringify(params)}`, () => readGlmRows(frame, params));
    const { size } = read(rows.head).vectors;
    if (size > MOST_FEATURES) {
      throw new InputError(
        `${spec.name} takes at most ${MOST_FEATURES} features, but "${params.featuresCol}" has ${size}. Select some first.`,
      );
    }
    const kind = familyAndLink(params);
    const gramAt = (step: number, current?: Coefficients): Gram =>
      rows.sum(`step ${step} of ${JSON.stringify(params)}`, {
        accumulate: (frame) => sumGram(read(frame), kind, current),
        merge: mergeGrams,
        bytes: 8 * size ** 2,
      });
    const { coefficients, intercept, iterations, inverseDiagonal } = irls(gramAt, kind, params);
    const training = { objectiveHistory: [], iterations, inverseDiagonal: inverseDiagonal() };
    return new GeneralizedLinearRegressionModel(params, fittedOn(rows.head, { coefficients, intercept, training }));
  }
}

export class GeneralizedLinearRegressionModel
  extends modelOf<typeof spec, GlmState>(spec, 'GeneralizedLinearRegressionModel')
  implements Explainable
{
  get coefficients(): Float64Array {
    return this.state.coefficients;
  }

  get intercept(): number {
    return this.state.intercept;
  }

  get numFeatures(): number {
    return this.state.coefficients.length;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): GeneralizedLinearRegressionSummary {
    return new GeneralizedLinearRegressionSummary(this);
  }

  evaluate(table: Table): GeneralizedLinearRegressionSummary {
    return new GeneralizedLinearRegressionSummary(this, fromArrow(table));
  }

  /** With an offset of 0, as in Spark. */
  predict(features: ArrayLike<number>): number {
    return predictOne(this.copy({ offsetCol: '' }), features);
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol, offsetCol, linkPredictionCol = '' } = this.params;
    const { family, link } = familyAndLink(this.params);
    const margins = marginsOf(readFeatures(frame, featuresCol, this.numFeatures), singleMargin(this.state)).values;
    const invalid: RowFailures = new Map();
    if (offsetCol) {
      frame.numbers(offsetCol).values.forEach((offset, row) => {
        if (Number.isFinite(offset)) margins[row] += offset;
        else invalid.set(row, `the offset "${offsetCol}" is empty or not finite.`);
      });
    }
    return rejectMissing(frame, featuresCol)
      .rejecting(invalid)
      .with(predictionCol, numberColumn(margins.map((margin) => family.project(link.unlink(margin)))))
      .with(linkPredictionCol, numberColumn(margins))
      .without('');
  }

  /** On the scale of the link, and without the offset. */
  contributions(features: Vectors, row: number, _class: number, add: (slot: number, term: number) => void): number {
    return linearTerms(singleMargin(this.state), features, row, 0, add);
  }
}
