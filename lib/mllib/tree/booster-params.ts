// The parameters of the histogram boosters: scikit-learn's, in camel case, with `subsample` and `splitter`.
import { z } from 'zod';
import { seed } from '../core/shared-params';
import { columnParams, handleUnseen, splitter } from './spark-params';

export const EARLY_STOPPING_ABOVE_ROWS = 10_000;

export const boosterParams = {
  ...columnParams,
  maxIter: z
    .int()
    .min(1)
    .default(100)
    .describe('The most rounds of boosting. A round grows one tree, or one for each of three or more classes.'),
  learningRate: z.number().gt(0).default(0.1).describe('The weight of each tree.'),
  maxLeafNodes: z
    .int()
    .min(2)
    .default(31)
    .describe('The most leaves of a tree; the leaf that gains most is split first.'),
  maxDepth: z
    .int()
    .min(1)
    .optional()
    .describe('The most splits from the root to a leaf; without it there is no limit.'),
  minSamplesLeaf: z.int().min(1).default(20).describe('The fewest rows in a leaf.'),
  l2Regularization: z.number().min(0).default(0).describe("The penalty on the squares of the leaves' values."),
  maxFeatures: z.number().gt(0).max(1).default(1).describe('The share of the features that each node may split on.'),
  subsample: z.number().gt(0).max(1).default(1).describe('The share of the rows drawn for each round.'),
  splitter,
  handleUnseen,
  maxBins: z
    .int()
    .min(2)
    .max(255)
    .default(255)
    .describe('The most bins that a numeric feature is cut into; missing values get one more.'),
  earlyStopping: z
    .literal(['auto', true, false])
    .default('auto')
    .describe('Whether to hold rows out and stop once their loss no longer falls; auto does so above 10,000 rows.'),
  validationFraction: z
    .number()
    .gt(0)
    .lt(1)
    .default(0.1)
    .describe('The share of the rows held out for early stopping.'),
  nIterNoChange: z.int().min(1).default(10).describe('How many rounds without progress end the boosting.'),
  tol: z.number().min(0).default(1e-7).describe('The least fall in the held-out loss that counts as progress.'),
  seed,
};

export type BoosterParams = z.output<z.ZodObject<typeof boosterParams>>;

export const refusedBoosterParams = {
  randomState: 'Use seed.',
  categoricalFeatures:
    'Index those columns with a StringIndexer or VectorIndexer, or list them under categorical in a recipe.',
  monotonicCst: 'There are no monotonic constraints.',
  interactionCst: 'There are no interaction constraints; maxDepth limits how many features interact.',
  scoring: 'Early stopping always watches the loss.',
  warmStart: 'Fit again with a larger maxIter.',
};
