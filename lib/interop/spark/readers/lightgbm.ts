// SynapseML's LightGBM stages. The booster is a serialized Java object, in which LightGBM's own text stands whole.
import { z } from 'zod';
import { InputError } from '../../../base/errors';
import type { Tree } from '../../../mllib/tree/tree';
import { shortName, type SavedStage } from '../saved-stages';
import type { StageReader } from '../step';
import { boosterSteps, linkTree, type Booster } from './boosters';

const CATEGORICAL = 1;
const DEFAULT_LEFT = 2;
const MISSING_IS_ZERO = 1;

const paramsSchema = z.object({
  featuresCol: z.string().default('features'),
  startIteration: z.int().default(0),
  numIterations: z.int().default(-1),
});

type Section = ReadonlyMap<string, string>;

const sectionOf = (text: string): Section =>
  new Map(text.split(/\r?\n/).map((line) => [line.split('=', 1)[0], line.slice(line.indexOf('=') + 1)]));
const numbersIn = (section: Section, key: string): number[] =>
  (section.get(key) ?? '')
    .split(' ')
    .filter(Boolean)
    .map((word) => Number(word.replace('inf', 'Infinity')));

function linkOf(objective: string, isClassifier: boolean): Booster['link'] | undefined {
  if (isClassifier) return /^(binary|multiclass) /.test(objective) ? 'classes' : undefined;
  if (/^(poisson|gamma|tweedie)$/.test(objective)) return 'log';
  return /^(regression|regression_l1|huber|fair|quantile|mape|lambdarank|rank_xendcg)$/.test(objective)
    ? 'identity'
    : undefined;
}

export const readLightGbm: StageReader = async (saved) => {
  const { folder } = saved;
  const refuse = (what: string): InputError =>
    new InputError(`Fanfold cannot run a ${shortName(saved)} with ${what}, in ${folder.path || './'}.`);
  const { featuresCol, startIteration, numIterations } = folder.parse(paramsSchema, saved.params, 'parameters');
  const text = (await folder.bytesOf('complexParams/lightGBMBooster')).toString('latin1');
  const [start, end] = [text.search(/tree\r?\nversion=/), text.indexOf('\nend of trees')];
  if (start < 0 || end < start) throw folder.damaged('has no whole booster');
  const [header, ...all] = text
    .slice(start, end)
    .split(/^Tree=\d+/m)
    .map(sectionOf);
  const objective = header.get('objective')?.trim() ?? 'custom';
  const link = linkOf(objective, saved.className.endsWith('ClassificationModel'));
  if (!link) throw refuse(`the objective ${objective.slice(0, 40)}`);
  if (all.some((tree) => tree.get('is_linear') === '1')) throw refuse('linear trees');

  const sizeIn = (key: string, most: number): number =>
    folder.parse(z.int().min(0).max(most), numbersIn(header, key)[0], key);
  const [outputs, numFeatures] = [sizeIn('num_tree_per_iteration', 1000) || 1, sizeIn('max_feature_idx', 2 ** 30) + 1];
  const trees = all.slice(
    startIteration * outputs,
    numIterations > 0 ? (startIteration + numIterations) * outputs : undefined,
  );
  const steepness = Number(/^binary sigmoid:(\S+)/.exec(objective)?.[1] ?? 1);
  const weight = steepness / (header.has('average_output') ? trees.length / outputs : 1);
  const zeroIsMissing = new Set(
    trees.flatMap((tree) => {
      const kinds = numbersIn(tree, 'decision_type');
      return numbersIn(tree, 'split_feature').filter(
        (_feature, at) => !(kinds[at] & CATEGORICAL) && kinds[at] >> 2 === MISSING_IS_ZERO,
      );
    }),
  );
  return boosterSteps(
    saved,
    {
      numFeatures,
      trees: trees.map((tree) => treeOf(saved, tree, numFeatures)),
      treeWeights: trees.map(() => weight),
      baseline: new Array<number>(outputs).fill(0),
      link,
      markerOf: (feature) => (zeroIsMissing.has(feature) ? 0 : NaN),
    },
    featuresCol,
  );
};

/** Splits count from 0, and leaf n is numbered ~n. */
function treeOf(saved: SavedStage, tree: Section, size: number): Tree {
  const [features, thresholds, kinds, lefts, rights, gains, counts, values, leafCounts, bounds, words] = [
    'split_feature',
    'threshold',
    'decision_type',
    'left_child',
    'right_child',
    'split_gain',
    'internal_count',
    'leaf_value',
    'leaf_count',
    'cat_boundaries',
    'cat_threshold',
  ].map((key) => numbersIn(tree, key));
  const categoriesOf = (set: number): number[] =>
    words
      .slice(bounds[set], bounds[set + 1])
      .flatMap((word, at) => [...Array(32).keys()].filter((bit) => (word >>> bit) & 1).map((bit) => 32 * at + bit));
  return linkTree(saved, size, features.length > 0 ? 0 : ~0, (id) => {
    if (id < 0) return [{ value: [values[~id]], weight: leafCounts[~id] || 1 }];
    const [feature, threshold = NaN, kind] = [features[id], thresholds[id], kinds[id]];
    // Where training saw no missing value, one counts as 0.
    const defaultLeft = kind >> 2 === 0 ? threshold >= 0 : (kind & DEFAULT_LEFT) !== 0;
    const split =
      kind & CATEGORICAL
        ? {
            feature,
            categories: categoriesOf(threshold),
            numCategories: 32 * (bounds[threshold + 1] - bounds[threshold]),
          }
        : { feature, threshold, defaultLeft };
    return [{ value: [0], gain: gains[id] / (counts[id] || 1), split }, lefts[id], rights[id]];
  });
}
