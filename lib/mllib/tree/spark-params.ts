// The parameters of Spark's trees, forests and boosters.
import { z } from 'zod';
import * as shared from '../core/shared-params';

export const columnParams = {
  featuresCol: shared.featuresCol,
  labelCol: shared.labelCol,
  predictionCol: shared.predictionCol,
  weightCol: shared.weightCol,
  leafCol: z
    .string()
    .default('')
    .describe('If set, the column of the leaf that each tree gives, counted from the left.'),
};

export const classColumnParams = {
  rawPredictionCol: shared.rawPredictionCol,
  probabilityCol: shared.probabilityCol,
  thresholds: shared.thresholds,
};

export const handleUnseen = z
  .enum(['branch', 'average'])
  .default('branch')
  .describe(
    'Beyond Spark: a category that training saw next to nothing of takes one fixed branch, or both by their shares ' +
      'of the training rows. With average, which recipes set, one that only a node lacked joins its larger side.',
  );

export const treeParams = {
  ...columnParams,
  handleUnseen,
  maxDepth: z.int().min(0).max(30).default(5).describe('The most splits from the root to a leaf.'),
  maxBins: z.int().min(2).max(65_535).default(32).describe('The most bins that a numeric feature is cut into.'),
  minInstancesPerNode: z.int().min(1).default(1).describe('The fewest rows on each side of a split.'),
  minWeightFractionPerNode: z
    .number()
    .min(0)
    .lt(0.5)
    .default(0)
    .describe('The least share of all the weight on each side of a split.'),
  minInfoGain: z.number().min(0).default(0).describe('The least that a split must lower the impurity.'),
  seed: shared.seed,
  cacheNodeIds: shared.ignored(z.boolean().default(false)),
  checkpointInterval: shared.ignored(z.int().min(-1).default(10)),
  maxMemoryInMB: shared.ignored(z.int().min(0).default(256)),
};

export const classTreeParams = {
  ...classColumnParams,
  impurity: z.enum(['gini', 'entropy']).default('gini').describe('What the splits lower.'),
  pruneTree: z
    .boolean()
    .default(false)
    .describe('Whether to merge sibling leaves that predict one class, which coarsens the probabilities.'),
};

export const varianceParams = {
  impurity: z.enum(['variance']).default('variance').describe('What the splits lower.'),
};

const SUBSET_NAMES = ['auto', 'all', 'onethird', 'sqrt', 'log2'];

const featureSubsetStrategy = z.union([z.string(), z.number()]).refine(
  (strategy) => {
    const size = Number(strategy);
    return SUBSET_NAMES.includes(String(strategy).toLowerCase()) || (size > 0 && (size <= 1 || Number.isInteger(size)));
  },
  `Expected ${SUBSET_NAMES.join(', ')}, a share up to 1.0 or a whole number`,
);

const SUBSET_MEANING =
  'The features that each node may split on: all, onethird, sqrt, log2, a share up to 1.0 or a count';

const subsamplingRate = z.number().gt(0).max(1).default(1).describe('The share of the rows drawn for each tree.');

export const splitter = z
  .enum(['best', 'random'])
  .default('best')
  .describe(
    'Beyond Spark: with random, each numeric feature offers one threshold at random, which makes extremely randomised trees.',
  );

export const forestParams = {
  numTrees: z.int().min(1).default(20).describe('How many trees to grow.'),
  splitter,
  bootstrap: z.boolean().default(true).describe('Whether rows are drawn with replacement.'),
  subsamplingRate,
  featureSubsetStrategy: featureSubsetStrategy
    .default('auto')
    .describe(`${SUBSET_MEANING}. auto is sqrt to classify, onethird to regress, and all for one tree.`),
};

export const gbtParams = {
  ...varianceParams,
  maxIter: z.int().min(1).default(20).describe('How many trees to grow.'),
  stepSize: z.number().gt(0).max(1).default(0.1).describe('The weight of each tree after the first.'),
  subsamplingRate,
  featureSubsetStrategy: featureSubsetStrategy.default('all').describe(`${SUBSET_MEANING}.`),
  validationIndicatorCol: z
    .string()
    .optional()
    .describe('A true-or-false column that marks rows to hold out; boosting ends once their loss stops falling.'),
  validationTol: z
    .number()
    .min(0)
    .default(0.01)
    .describe('The least share by which a tree must lower the held-out loss.'),
};

export type TreeParams = z.output<z.ZodObject<typeof treeParams>>;
export type ForestParams = z.output<z.ZodObject<typeof forestParams>>;
export type GbtParams = z.output<z.ZodObject<typeof gbtParams>>;

/** As in Spark, the text "1" is one feature and "1.0" is all of them. The number 1 cannot tell, and is all. */
export function countFeaturesPerNode(strategy: string | number, numFeatures: number): number {
  const name = String(strategy).toLowerCase();
  if (name === 'all' || name === 'auto') return numFeatures;
  if (name === 'sqrt') return Math.ceil(Math.sqrt(numFeatures));
  if (name === 'log2') return Math.max(1, Math.ceil(Math.log2(numFeatures)));
  if (name === 'onethird') return Math.ceil(numFeatures / 3);
  const size = Number(strategy);
  return size > 1 || strategy === '1' ? size : Math.ceil(size * numFeatures);
}
