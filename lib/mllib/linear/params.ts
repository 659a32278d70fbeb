import { z } from 'zod';
import { featuresCol, ignored, labelCol, maxIter, predictionCol, tol, weightCol } from '../core/shared-params';

export const aggregationDepth = ignored(z.int().min(2).default(2));
export const maxBlockSizeInMB = ignored(z.number().min(0).default(0));

export const elasticNetParam = z
  .number()
  .min(0)
  .max(1)
  .default(0)
  .describe('The share of the penalty that is L1: 0 is ridge, 1 is lasso.');

/** What every linear model takes. */
export const linearParams = {
  regParam: z.number().min(0).default(0).describe('The strength of the penalty on the coefficients.'),
  fitIntercept: z.boolean().default(true).describe('Whether to fit an intercept, which is never penalised.'),
  standardization: z
    .boolean()
    .default(true)
    .describe('Whether the penalty is on the coefficients of standardized features, or else of raw ones.'),
  standardizeNumbers: z
    .boolean()
    .default(false)
    .describe(
      "Beyond Spark: without standardization, still standardize the slots that are a column's own number, so that " +
        'their units do not matter. Categories and words stay raw.',
    ),
  maxIter: maxIter(100),
  tol: tol(1e-6),
  featuresCol,
  labelCol,
  weightCol,
  predictionCol,
  aggregationDepth,
  maxBlockSizeInMB,
};
