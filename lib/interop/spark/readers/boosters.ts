// What XGBoost's and LightGBM's stages share: both become Fanfold's histogram boosters.
import {
  HistGradientBoostingClassificationModel,
  HistGradientBoostingRegressionModel,
  VectorSlicer,
} from '../../../mllib';
import { MissingMarkerModel } from '../../../mllib/feature/missing-marker';
import { flattenTree, type Tree, type TreeNode } from '../../../mllib/tree/tree';
import type { SavedStage } from '../saved-stages';
import type { Step } from '../step';
import { predictor } from './predictor';

const MOST_DEPTH = 1000;

export interface Booster {
  readonly numFeatures: number;
  /** They serve the outputs in turn. */
  readonly trees: Tree[];
  readonly treeWeights: number[];
  readonly baseline: number[];
  readonly link: 'classes' | 'identity' | 'log';
  /** The number that stands for a missing value in a feature, or NaN. */
  markerOf(feature: number): number;
}

/** `nodeAt` gives a node without its children, and their numbers if it has any. */
export function linkTree(
  { folder }: SavedStage,
  size: number,
  root: number,
  nodeAt: (id: number) => [TreeNode, number?, number?],
): Tree {
  const seen = new Set<number>();
  const link = (id: number, depth: number): TreeNode => {
    const [node, left, right] = nodeAt(id);
    const isWhole = node.split
      ? node.split.feature < size && right !== undefined && !Number.isNaN(node.split.threshold)
      : Number.isFinite(node.value[0]);
    if (seen.has(id) || depth > MOST_DEPTH || !isWhole) throw folder.damaged('has a tree whose nodes do not fit');
    seen.add(id);
    return left === undefined || right === undefined
      ? node
      : { ...node, left: link(left, depth + 1), right: link(right, depth + 1) };
  };
  return flattenTree(link(root, 0));
}

export function boosterSteps(saved: SavedStage, { link, markerOf, ...booster }: Booster, featuresCol: string): Step[] {
  if (booster.trees.length === 0 || booster.trees.length % booster.baseline.length > 0)
    throw saved.folder.damaged('lacks trees');
  const predict = (state: typeof booster, column: string): Step[] =>
    link === 'classes'
      ? predictor(saved, HistGradientBoostingClassificationModel, state, {
          task: 'classification',
          size: state.numFeatures,
          classCount: Math.max(2, state.baseline.length),
          params: { featuresCol: column },
        })
      : predictor(saved, HistGradientBoostingRegressionModel, state, {
          task: 'regression',
          size: state.numFeatures,
          params: { featuresCol: column, loss: link === 'log' ? 'poisson' : 'squared_error' },
        });
  const used = [...new Set(booster.trees.flatMap(({ feature }) => [...feature]))]
    .filter((slot) => slot >= 0)
    .sort((a, b) => a - b);
  const markers = Float32Array.from(used, markerOf);
  if (markers.every(Number.isNaN))
    return predict(booster, featuresCol).map((step) => ({ ...step, inputs: [featuresCol] }));

  // Marking makes the vectors dense, so only the slots that the trees test go on.
  const [sliced, marked] = [`${featuresCol}:tested`, `${featuresCol}:marked`];
  const slotOf = new Map(used.map((feature, slot) => [feature, slot]));
  const trees = booster.trees.map((tree) => ({ ...tree, feature: tree.feature.map((slot) => slotOf.get(slot) ?? -1) }));
  const slicer = new VectorSlicer({ inputCol: featuresCol, outputCol: sliced, indices: used });
  const marker = new MissingMarkerModel({ inputCol: sliced, outputCol: marked }, { markers });
  return [
    { stage: slicer, inputs: [featuresCol], reads: 'vector', size: booster.numFeatures, outputs: [sliced] },
    { stage: marker, inputs: [sliced], reads: 'vector', outputs: [marked] },
    ...predict({ ...booster, trees, numFeatures: used.length }, marked).map((step) => ({ ...step, inputs: [marked] })),
  ];
}
