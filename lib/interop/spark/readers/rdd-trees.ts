// Trees, forests and boosted trees of the older `spark.mllib`. They save neither their features' nor their classes' count.
import { z } from 'zod';
import * as ml from '../../../mllib';
import { double, doubles, index } from '../linalg';
import type { SavedStage } from '../saved-stages';
import type { ReadContext, StageReader } from '../step';
import { linkTrees, type SavedNode } from './link-trees';
import { predictor, type Shape } from './predictor';

const CONTINUOUS = 0;
const ROOT_ID = 1;
const MOST_CLASSES = 1000;

const nodeSchema = z.object({
  treeId: index,
  nodeId: index,
  predict: z.object({ predict: double, prob: double }),
  isLeaf: z.boolean(),
  split: z.object({ feature: index, threshold: double, featureType: index, categories: doubles }).nullish(),
  leftNodeId: index.nullish(),
  rightNodeId: index.nullish(),
  infoGain: double.nullish(),
});

type Row = z.output<typeof nodeSchema>;
type ValueOf = (predict: Row['predict'], classCount: number) => number[];

const algo = z.enum(['Classification', 'Regression']);
const ensembleSchema = z.object({ algo, combiningStrategy: z.enum(['Vote', 'Average', 'Sum']), treeWeights: doubles });

const number: ValueOf = ({ predict }) => [predict];
const vote: ValueOf = ({ predict }, length) => Array.from({ length }, (_, label) => Number(label === predict));

/** Only the predicted class has a saved probability. The others share the rest, but never so as to beat it. */
const shares: ValueOf = ({ predict, prob }, length) => {
  const other = Math.min((1 - prob) / (length - 1), prob * (1 - Number.EPSILON));
  return prob > 0
    ? Array.from({ length }, (_, label) => (label === predict ? prob : other))
    : vote({ predict, prob }, length);
};

export const readRddTree: StageReader = async (saved, context) => {
  if (saved.folder.parse(algo, saved.metadata.algo, 'an algo') === 'Regression') {
    const { state, size } = await readTrees(saved, context, [1], number);
    return predictor(saved, ml.DecisionTreeRegressionModel, state, { task: 'regression', size });
  }
  const { state, ...shape } = await readTrees(saved, context, [1], shares);
  return predictor(saved, ml.DecisionTreeClassificationModel, state, { task: 'classification', ...shape });
};

export const readRddEnsemble: StageReader = async (saved, context) => {
  const { algo, combiningStrategy, treeWeights } = saved.folder.parse(
    ensembleSchema,
    saved.metadata.metadata,
    'metadata',
  );
  const isVote = combiningStrategy === 'Vote';
  const { state, size, classCount } = await readTrees(saved, context, treeWeights, isVote ? vote : number);
  if (algo === 'Regression') {
    const Model = combiningStrategy === 'Sum' ? ml.GBTRegressionModel : ml.RandomForestRegressionModel;
    return predictor(saved, Model, state, { task: 'regression', size });
  }
  const shape: Shape = { task: 'classification', size, classCount };
  if (!isVote) return predictor(saved, ml.GBTClassificationModel, state, shape);
  // Spark 4, the first to run on Scala 2.13 only, is also the first to write this metadata as a .txt file.
  const [{ path }] = await saved.folder.child('metadata').parts();
  const thresholds = path.endsWith('.txt') ? undefined : tieBreakers(classCount);
  return predictor(saved, ml.RandomForestClassificationModel, state, { ...shape, params: { thresholds } });
};

async function readTrees(
  { folder }: SavedStage,
  { featureCount = 0 }: ReadContext,
  treeWeights: number[],
  valueOf: ValueOf,
): Promise<{ state: ml.GBTRegressionModel['state']; size: number; classCount: number }> {
  const rows = await folder.rows(nodeSchema);
  const size = rows.reduce((most, { split }) => Math.max(most, (split?.feature ?? 0) + 1), featureCount);
  const classCount =
    valueOf === number ? 2 : rows.reduce((most, { predict }) => Math.max(most, predict.predict + 1), 2);
  if (!Number.isInteger(classCount) || classCount > MOST_CLASSES) throw folder.damaged('predicts what is no class');
  const nodes = rows.map(
    ({ treeId: tree, nodeId: id, predict, isLeaf, split, leftNodeId, rightNodeId, infoGain }): SavedNode => {
      const value = valueOf(predict, classCount);
      if (isLeaf) return { tree, id, node: { value } };
      if (!split || leftNodeId == null || rightNodeId == null) throw folder.damaged(`lacks the split of node ${id}`);
      const { feature, threshold, categories } = split;
      const test = split.featureType === CONTINUOUS ? { feature, threshold } : { feature, categories };
      return { tree, id, children: [leftNodeId, rightNodeId], node: { value, gain: infoGain ?? 0, split: test } };
    },
  );
  const trees = linkTrees(folder, nodes, treeWeights.length, ROOT_ID);
  return { state: { numFeatures: size, trees, treeWeights }, size, classCount };
}

/**
 * A tied vote goes to the class that Scala's hash map lists first: the lowest in Scala 2.13, and before that the one in
 * the highest of 16 buckets. These thresholds differ by too little to settle anything but a tie.
 */
function tieBreakers(classCount: number): number[] {
  const bytes = Buffer.alloc(4);
  return Array.from({ length: classCount }, (_, label) => {
    bytes.writeInt32LE(Math.imul(label, 0x9e3775cd));
    const bucket = Math.imul(bytes.readInt32BE(), 0x9e3775cd) & 15;
    return 1 - bucket * 1e-9;
  });
}
