// The stages of `xgboost.spark`, which save the booster's JSON as lines of text under `model`.
import { z } from 'zod';
import { InputError } from '../../../base/errors';
import { VectorAssembler } from '../../../mllib';
import type { Tree } from '../../../mllib/tree/tree';
import { double, doubles } from '../linalg';
import { shortName, type SavedStage } from '../saved-stages';
import type { StageReader } from '../step';
import { boosterSteps, linkTree, type Booster } from './boosters';

const count = z.coerce
  .number()
  .int()
  .min(0)
  .max(2 ** 30);
const treeSchema = z.object({
  left_children: doubles,
  right_children: doubles,
  split_indices: doubles,
  split_conditions: doubles,
  default_left: z.array(z.coerce.boolean()),
  sum_hessian: doubles,
  loss_changes: doubles,
  split_type: doubles.default([]),
  tree_param: z.object({ size_leaf_vector: count }),
});
const forestSchema = z.object({
  trees: z.array(treeSchema),
  tree_info: doubles,
  gbtree_model_param: z.object({ num_parallel_tree: count.default(1) }),
  weight_drop: doubles.optional(),
});
const learnerSchema = z.object({
  attributes: z.object({ best_iteration: count.optional() }),
  objective: z.object({ name: z.string() }),
  learner_model_param: z.object({
    base_score: z.string(),
    num_class: count.max(1000),
    num_feature: count,
    num_target: count.default(1),
  }),
  gradient_booster: z.object({
    name: z.string(),
    model: z.unknown().optional(),
    gbtree: z.object({ model: z.unknown() }).optional(),
    weight_drop: doubles.optional(),
  }),
});
const paramsSchema = z.object({
  featuresCol: z.string().default('features'),
  features_cols: z.array(z.string()).nullish(),
  missing: double.nullish(),
  base_margin_col: z.string().nullish(),
  iteration_range: doubles.nullish(),
});

function linkOf(objective: string, isClassifier: boolean): Booster['link'] | undefined {
  if (isClassifier) return /^(binary:logistic|multi:soft(prob|max))$/.test(objective) ? 'classes' : undefined;
  if (/^(count:poisson|reg:gamma|reg:tweedie)$/.test(objective)) return 'log';
  return /^(reg:(linear|(squared|squaredlog|pseudohuber|absolute|quantile)error)|rank:\w+)$/.test(objective)
    ? 'identity'
    : undefined;
}

export const readXgboost: StageReader = async (saved) => {
  const { folder } = saved;
  const refuse = (what: string): InputError =>
    new InputError(`Fanfold cannot run a ${shortName(saved)} with ${what}, in ${folder.path || './'}.`);
  const params = folder.parse(paramsSchema, saved.params, 'parameters');
  const { learner } = folder.parse(
    z.object({ learner: learnerSchema }),
    await folder.child('model').jsonOfLines(),
    'a booster',
  );
  const { gradient_booster: booster, learner_model_param: sizes, objective } = learner;
  const link = linkOf(objective.name, saved.className.endsWith('ClassifierModel'));
  if (!link) throw refuse(`the objective ${objective.name}`);
  if (params.base_margin_col) throw refuse('a base_margin_col');
  if (booster.name === 'gblinear') throw refuse('the booster gblinear');
  const forest = folder.parse(forestSchema, booster.gbtree?.model ?? booster.model, 'trees');
  if (sizes.num_target > 1 || forest.trees.some((tree) => tree.tree_param.size_leaf_vector > 1))
    throw refuse('several outputs in a leaf');
  if (forest.trees.some((tree) => tree.split_type.includes(1))) throw refuse('categorical splits');

  const outputs = Math.max(1, sizes.num_class);
  const [first, end] = params.iteration_range?.[1]
    ? params.iteration_range
    : [0, (learner.attributes.best_iteration ?? Infinity) + 1];
  const parallel = forest.gbtree_model_param.num_parallel_tree;
  const byOutput = Array.from({ length: outputs }, (_, output) =>
    [...forest.trees.keys()]
      .filter((tree) => forest.tree_info[tree] === output)
      .slice(first * parallel, end * parallel),
  );
  if (byOutput.some((own) => own.length !== byOutput[0].length)) throw folder.damaged('lacks trees');
  const order = byOutput[0].flatMap((_tree, round) => byOutput.map((own) => own[round]));
  const scores = sizes.base_score.replace(/[[\]]/g, '').split(',').map(Number);
  const marginOf = (score: number): number =>
    link === 'log' ? Math.log(score) : objective.name === 'binary:logistic' ? Math.log(score / (1 - score)) : score;
  const { features_cols: columns } = params;
  const featuresCol = columns?.length ? 'features:assembled' : params.featuresCol;
  const steps = boosterSteps(
    saved,
    {
      numFeatures: sizes.num_feature,
      trees: order.map((tree) => treeOf(saved, forest.trees[tree], sizes.num_feature)),
      treeWeights: order.map((tree) => (booster.weight_drop ?? forest.weight_drop)?.[tree] ?? 1),
      baseline: byOutput.map((_own, output) => marginOf(Math.fround(scores[output] ?? scores[0]))),
      link,
      markerOf: () => params.missing ?? NaN,
    },
    featuresCol,
  );
  if (!columns?.length) return steps;
  const stage = new VectorAssembler({ inputCols: columns, outputCol: featuresCol, handleInvalid: 'keep' });
  return [{ stage, inputs: columns, reads: 'number', outputs: [featuresCol] }, ...steps];
};

function treeOf(saved: SavedStage, tree: z.output<typeof treeSchema>, size: number): Tree {
  return linkTree(saved, size, 0, (id) => {
    const [condition, weight] = [Math.fround(tree.split_conditions[id]), tree.sum_hessian[id]];
    if (tree.left_children[id] < 0) return [{ value: [condition], weight }];
    const split = {
      feature: tree.split_indices[id],
      threshold: largestBelow(condition),
      defaultLeft: tree.default_left[id],
    };
    return [
      { value: [0], weight, gain: tree.loss_changes[id] / weight, split },
      tree.left_children[id],
      tree.right_children[id],
    ];
  });
}

/** XGBoost rounds a value to a float and asks whether that is below the condition. This is the last double that is. */
export function largestBelow(condition: number): number {
  if (condition === Infinity) return Number.MAX_VALUE;
  const float = Float32Array.of(condition || -0);
  new Int32Array(float.buffer)[0] += condition > 0 ? -1 : 1;
  const middle = Float64Array.of((float[0] + condition) / 2);
  if (Math.fround(middle[0]) >= condition) new BigInt64Array(middle.buffer)[0] += middle[0] > 0 ? -1n : 1n;
  return Number.isNaN(condition) ? NaN : middle[0];
}
