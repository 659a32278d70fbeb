import type { Table } from 'apache-arrow';
import { InputError, suggest } from '../../base/errors';
import { memo } from '../../base/memo';
import { denseVectors } from '../core';
import { Summary, tableOfNumbers, type Summarised } from '../evaluation/summary';
import { sum } from '../linalg/arrays';
import { normalCdf } from '../stat/distributions';
import { numberMoments } from '../stat/moments';
import { twoSidedPValue } from '../stat/student-t';
import { familyAndLink } from './glm-families';
import { readGlmRows, type GlmParams, type GlmState } from './glm-spec';
import { irls, type GlmRows } from './irls';
import { sumGram } from './irls';

interface Glm extends Summarised {
  readonly params: GlmParams;
  readonly state: GlmState;
}

const RESIDUAL_TYPES = ['deviance', 'pearson', 'working', 'response'] as const;
type ResidualType = (typeof RESIDUAL_TYPES)[number];
type RowTerm = (label: number, mean: number, weight: number, offset: number) => number;

/** Lists of coefficients have the intercept last. */
export class GeneralizedLinearRegressionSummary extends Summary<Glm> {
  private readonly kind = familyAndLink(this.model.params);

  get numInstances(): number {
    return this.input.rowCount;
  }

  get numIterations(): number {
    return this.training?.iterations ?? 0;
  }

  get rank(): number {
    return this.model.state.coefficients.length + Number(this.model.params.fitIntercept);
  }

  get degreesOfFreedom(): number {
    return this.numInstances - this.rank;
  }

  get residualDegreeOfFreedom(): number {
    return this.degreesOfFreedom;
  }

  get residualDegreeOfFreedomNull(): number {
    return this.numInstances - Number(this.model.params.fitIntercept);
  }

  get deviance(): number {
    return sum(this.ofRows((label, mean, weight) => weight * this.kind.family.deviance(label, mean)));
  }

  /** Of the model with no features. */
  get nullDeviance(): number {
    const { family, link } = this.kind;
    const intercept = this.model.params.fitIntercept ? this.nullIntercept() : 0;
    return sum(
      this.ofRows((label, _, weight, offset) => weight * family.deviance(label, link.unlink(intercept + offset))),
    );
  }

  get dispersion(): number {
    if (this.hasUnitDispersion) return 1;
    return sum(this.residualsOf('pearson').map((residual) => residual ** 2)) / this.degreesOfFreedom;
  }

  get aic(): number {
    const { family, isGaussian } = this.kind;
    const { logLikelihood } = family;
    if (!logLikelihood) throw new InputError('The tweedie family has no AIC.');
    const { weights } = this.glmRows;
    const dispersion = this.deviance / (weights && !isGaussian ? sum(weights) : this.numInstances);
    const total = sum(this.ofRows((label, mean, weight) => logLikelihood(label, mean, weight, dispersion)));
    const { family: name, variancePower } = this.model.params;
    const fitsDispersion = name === 'tweedie' ? variancePower !== 1 : !this.hasUnitDispersion;
    return 2 * (this.rank + Number(fitsDispersion) - total);
  }

  /** NaN if columns are collinear. */
  get coefficientStandardErrors(): number[] {
    if (!this.training) throw new InputError('Only the summary of the fit has standard errors.');
    const { dispersion } = this;
    return this.training.inverseDiagonal.map((value) => Math.sqrt(value * dispersion));
  }

  get tValues(): number[] {
    const { coefficients, intercept } = this.model.state;
    return this.coefficientStandardErrors.map((error, at) => (coefficients.at(at) ?? intercept) / error);
  }

  get pValues(): number[] {
    return this.tValues.map((t) =>
      this.hasUnitDispersion ? 2 * normalCdf(-Math.abs(t)) : twoSidedPValue(t, this.degreesOfFreedom),
    );
  }

  /** A table of one column, such as `devianceResiduals`. */
  residuals(type: ResidualType = 'deviance'): Table {
    if (!RESIDUAL_TYPES.includes(type))
      throw new InputError(`There are no "${type}" residuals. ${suggest(type, [...RESIDUAL_TYPES])}`);
    return tableOfNumbers({ [`${type}Residuals`]: this.residualsOf(type) });
  }

  private get hasUnitDispersion(): boolean {
    return ['binomial', 'poisson'].includes(this.model.params.family);
  }

  private get glmRows(): GlmRows {
    return memo(this, 'rows', () => readGlmRows(this.input, this.model.params));
  }

  private residualsOf(type: ResidualType): Float64Array {
    const { family, link } = this.kind;
    const terms: Record<ResidualType, RowTerm> = {
      deviance: (y, mean, weight) => Math.sign(y - mean) * Math.sqrt(Math.max(0, weight * family.deviance(y, mean))),
      pearson: (y, mean, weight) => (y - mean) * Math.sqrt(weight / family.variance(mean)),
      working: (y, mean) => (y - mean) * link.slope(mean),
      response: (y, mean) => y - mean,
    };
    return this.ofRows(terms[type]);
  }

  private ofRows(term: RowTerm): Float64Array {
    const { labels, weights, offsets } = this.glmRows;
    const means = this.scored.numbers(this.model.params.predictionCol).values;
    return labels.map((label, row) => term(label, means[row], weights?.[row] ?? 1, offsets?.[row] ?? 0));
  }

  private nullIntercept(): number {
    const rows = this.glmRows;
    if (!rows.offsets) return this.kind.link.link(numberMoments(rows.labels, rows.weights).mean[0]);
    const blank = { ...rows, vectors: denseVectors(rows.labels.length, 1) };
    return irls((_step, current) => sumGram(blank, this.kind, current), this.kind, this.model.params).intercept;
  }
}
