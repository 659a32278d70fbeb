import { z } from 'zod';
import type { ParamsOf, StageSpec } from '../core';
import { probabilityCol, rawPredictionCol, thresholds } from '../core/shared-params';
import { iterativeLearner } from '../linear/learners';
import { elasticNetParam, linearParams } from '../linear/params';
import type { RawCoefficients } from '../linear/standardized';

const NO_BOUNDS = 'Fit without bounds; regParam keeps the coefficients small.';

export const spec = {
  name: 'LogisticRegression',
  summary: 'Binomial or multinomial logistic regression, with an elastic-net penalty.',
  learner: iterativeLearner('classification'),
  params: {
    family: z
      .enum(['auto', 'binomial', 'multinomial'])
      .default('auto')
      .describe('One margin, or one for each class; `auto` is binomial for two classes.'),
    elasticNetParam,
    ...linearParams,
    threshold: z
      .number()
      .min(0)
      .max(1)
      .default(0.5)
      .describe('The probability above which a binomial model predicts class 1, unless `thresholds` is set.'),
    thresholds,
    probabilityCol,
    rawPredictionCol,
  },
  refused: {
    lowerBoundsOnCoefficients: NO_BOUNDS,
    upperBoundsOnCoefficients: NO_BOUNDS,
    lowerBoundsOnIntercepts: NO_BOUNDS,
    upperBoundsOnIntercepts: NO_BOUNDS,
  },
} satisfies StageSpec;

export type LogisticParams = ParamsOf<typeof spec>;

/** A binomial model has one intercept and one row of coefficients; a multinomial one has them for each class. */
export interface LogisticState extends RawCoefficients {
  readonly training?: { readonly objectiveHistory: readonly number[] };
}
