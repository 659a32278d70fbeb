import { z } from 'zod';
import { InputError } from '../../base/errors';
import { readInstances, requireFinite, type Frame, type ParamsOf, type StageSpec } from '../core';
import { featuresCol, labelCol, maxIter, predictionCol, tol, weightCol } from '../core/shared-params';
import { aggregationDepth, linearParams } from '../linear/params';
import { FAMILY_NAMES, familyAndLink, LINK_NAMES } from './glm-families';
import type { Coefficients, GlmRows } from './irls';

const lowerCase = (value: unknown): unknown => (typeof value === 'string' ? value.toLowerCase() : value);

export const spec = {
  name: 'GeneralizedLinearRegression',
  summary: 'A linear model of a function of the mean, for counts, shares and skewed amounts.',
  learner: {
    task: 'regression',
    encoding: 'linear',
    cost: (read, { rows, linearEntries, linearSlots }) => ({
      fit: Math.min(read('maxIter') + 1, 8) * (rows * (300 + linearEntries ** 2) + linearSlots ** 3),
      row: 40 + 3 * linearEntries,
    }),
  },
  params: {
    family: z
      .preprocess(lowerCase, z.enum(FAMILY_NAMES))
      .default('gaussian')
      .describe('The distribution of the label.'),
    link: z
      .preprocess(lowerCase, z.enum(LINK_NAMES))
      .optional()
      .describe("The function of the mean that is linear; by default the family's canonical one. Not for `tweedie`."),
    variancePower: z
      .number()
      .refine((power) => power === 0 || power >= 1, 'Must be 0, or at least 1')
      .default(0)
      .describe('For `tweedie`: the power of the mean that the variance grows with.'),
    linkPower: z.number().optional().describe('For `tweedie`: 0 is the log link. By default 1 − `variancePower`.'),
    regParam: z.number().min(0).default(0).describe('The strength of the L2 penalty.'),
    fitIntercept: linearParams.fitIntercept,
    maxIter: maxIter(25),
    tol: tol(1e-6),
    solver: z.enum(['irls']).default('irls').describe('Iteratively reweighted least squares.'),
    offsetCol: z.string().optional().describe('A column to add to the linear predictor, in fitting and in scoring.'),
    linkPredictionCol: z.string().optional().describe('The column to add for the linear predictor.'),
    featuresCol,
    labelCol,
    weightCol,
    predictionCol,
    aggregationDepth,
  },
} satisfies StageSpec;

export type GlmParams = ParamsOf<typeof spec>;

export interface GlmState extends Coefficients {
  readonly training?: {
    readonly objectiveHistory: readonly number[];
    readonly iterations: number;
    readonly inverseDiagonal: readonly number[];
  };
}

export function readGlmRows(frame: Frame, params: GlmParams): GlmRows {
  const { features, labels, weights } = readInstances(frame, params);
  requireFinite(features.vectors, params.featuresCol);
  const { family } = familyAndLink(params);
  const wrong = labels.findIndex((label) => !family.takes(label));
  if (wrong >= 0) {
    throw new InputError(
      `Row ${wrong + 1}: the label "${params.labelCol}" is ${labels[wrong]}, but for this family it must be ${family.range}.`,
    );
  }
  const offsets = params.offsetCol ? frame.numbers(params.offsetCol).values : undefined;
  const empty = offsets?.findIndex((offset) => !Number.isFinite(offset)) ?? -1;
  if (empty >= 0) throw new InputError(`Row ${empty + 1}: the offset "${params.offsetCol}" is empty or not finite.`);
  return { vectors: features.vectors, labels, weights, offsets };
}
