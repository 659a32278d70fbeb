// The Weibull accelerated failure time model: ln(time) = margin + scale × ε, where ε has the extreme value distribution.
// A row's negative log-likelihood is e^ε, plus ln(scale) − ε if its event was seen. L-BFGS runs on standardized features.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  numberColumn,
  readFeatures,
  readInstances,
  requireFinite,
  vectorColumn,
  type Explainable,
  type Frame,
  type StageSpec,
  type Vectors,
} from '../core';
import { featuresCol, labelCol, maxIter, predictionCol, tol } from '../core/shared-params';
import { dot } from '../linalg/arrays';
import { addRow, dotRow } from '../linalg/rows';
import { iterativeLearner } from '../linear/learners';
import { aggregationDepth, linearParams, maxBlockSizeInMB } from '../linear/params';
import { linearTerms, marginsOf, predictOne, rejectMissing, singleMargin } from '../linear/scoring';
import { lbfgs } from '../optim/lbfgs';
import { followPath, type Objective } from '../optim/objective';
import { columnMoments, numberMoments } from '../stat/moments';

const spec = {
  name: 'AFTSurvivalRegression',
  summary: 'Predicts the time to an event from rows in which some events had not yet happened.',
  learner: iterativeLearner('regression'),
  params: {
    censorCol: z.string().default('censor').describe('The column that is 1 where the event was seen, and else 0.'),
    quantileProbabilities: z
      .array(z.number().gt(0).lt(1))
      .min(1)
      .default([0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
      .describe('The quantiles of the time to give in `quantilesCol`.'),
    quantilesCol: z.string().optional().describe('The column to add for the quantiles.'),
    fitIntercept: linearParams.fitIntercept,
    maxIter: maxIter(100),
    tol: tol(1e-6),
    featuresCol,
    labelCol,
    predictionCol,
    aggregationDepth,
    maxBlockSizeInMB,
  },
} satisfies StageSpec;

export interface AFTState {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly scale: number;
}

export class AFTSurvivalRegression extends estimatorOf(spec) {
  fitFrame(frame: Frame): AFTSurvivalRegressionModel {
    const { params } = this;
    const { features, labels } = readInstances(frame, params);
    const { vectors } = features;
    requireFinite(vectors, params.featuresCol);
    const seen = frame.numbers(params.censorCol).values;
    labels.forEach((time, row) => {
      if (time <= 0)
        throw new InputError(`Row ${row + 1}: the time "${params.labelCol}" is ${time}, but must be above 0.`);
      if (seen[row] !== 0 && seen[row] !== 1)
        throw new InputError(`Row ${row + 1}: "${params.censorCol}" must be 1 for an event, or 0 for a censored row.`);
    });
    if (!seen.includes(1))
      throw new InputError(`"${params.censorCol}" is 0 in every row, so there is no event to learn from.`);

    const { size, rowCount } = vectors;
    const logTimes = labels.map(Math.log);
    const { mean, variance } = columnMoments(vectors);
    const factors = variance.map((value) => (value > 0 ? 1 / Math.sqrt(value) : 0));
    const centre = params.fitIntercept ? mean : new Float64Array(size);
    const stateAt = (x: Float64Array): AFTState => {
      const coefficients = factors.map((factor, slot) => factor * x[slot]);
      return { coefficients, intercept: x[size] - dot(coefficients, centre), scale: Math.exp(x[size + 1]) };
    };
    const objective: Objective = (x, gradient) => {
      const { coefficients, intercept, scale } = stateAt(x);
      let [loss, byIntercept, byScale] = [0, 0, 0];
      gradient.fill(0);
      for (let row = 0; row < rowCount; row++) {
        const error = (logTimes[row] - dotRow(vectors, row, coefficients) - intercept) / scale;
        const hazard = Math.exp(error);
        const slope = (seen[row] - hazard) / scale / rowCount;
        loss += seen[row] * (x[size + 1] - error) + hazard;
        addRow(vectors, row, slope, gradient);
        byIntercept += slope;
        byScale += seen[row] + (seen[row] - hazard) * error;
      }
      factors.forEach((factor, slot) => (gradient[slot] = factor * (gradient[slot] - byIntercept * centre[slot])));
      gradient.set([params.fitIntercept ? byIntercept : 0, byScale / rowCount], size);
      return loss / rowCount;
    };
    const start = new Float64Array(size + 2);
    if (params.fitIntercept) start[size] = numberMoments(logTimes).mean[0];
    const [{ x }] = followPath(lbfgs(objective, start), [params]);
    return new AFTSurvivalRegressionModel(params, stateAt(x));
  }
}

export class AFTSurvivalRegressionModel
  extends modelOf<typeof spec, AFTState>(spec, 'AFTSurvivalRegressionModel')
  implements Explainable
{
  get coefficients(): Float64Array {
    return this.state.coefficients;
  }

  get intercept(): number {
    return this.state.intercept;
  }

  get scale(): number {
    return this.state.scale;
  }

  get numFeatures(): number {
    return this.state.coefficients.length;
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  predictQuantiles(features: ArrayLike<number>): Float64Array {
    return this.quantilesOf(Float64Array.of(this.predict(features))).values;
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol, quantilesCol = '' } = this.params;
    const margins = marginsOf(readFeatures(frame, featuresCol, this.numFeatures), singleMargin(this.state));
    const times = margins.values.map(Math.exp);
    return rejectMissing(frame, featuresCol)
      .with(predictionCol, numberColumn(times))
      .with(quantilesCol, () => vectorColumn(this.quantilesOf(times), quantilesCol))
      .without('');
  }

  /** To the logarithm of the time. */
  contributions(features: Vectors, row: number, _class: number, add: (slot: number, term: number) => void): number {
    return linearTerms(singleMargin(this.state), features, row, 0, add);
  }

  private quantilesOf(times: Float64Array): Vectors {
    const factors = this.params.quantileProbabilities.map((share) => (-Math.log1p(-share)) ** this.scale);
    const size = factors.length;
    const values = new Float64Array(times.length * size).map(
      (_, at) => times[Math.floor(at / size)] * factors[at % size],
    );
    return denseVectors(times.length, size, values);
  }
}
