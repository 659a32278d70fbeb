// Trees, forests and boosted trees of `spark.ml`.
import { z } from 'zod';
import * as ml from '../../../mllib';
import { categorySplit } from '../../../mllib/tree/tree';
import type { Folder } from '../folder';
import { double, doubles, index } from '../linalg';
import type { StageReader } from '../step';
import { linkTrees, type SavedNode } from './link-trees';
import { predictor } from './predictor';

const nodeSchema = z.object({
  id: index,
  prediction: double,
  impurity: double,
  impurityStats: doubles,
  gain: double,
  leftChild: z.int(),
  rightChild: z.int(),
  split: z.object({ featureIndex: z.int(), leftCategoriesOrThreshold: doubles, numCategories: z.int().max(2 ** 24) }),
});

const sizesSchema = z.object({ numFeatures: index, numClasses: index.default(2), numTrees: index.optional() });

/** Spark 4 leaves the columns of this table unnamed. */
const treeWeight = z.union([
  z.object({ treeID: index, weights: double }),
  z.object({ _1: index, _3: double }).transform(({ _1, _3 }) => ({ treeID: _1, weights: _3 })),
]);

interface Kind {
  readonly task: 'classification' | 'regression';
  readonly isEnsemble: boolean;
  /** Whether nodes hold the weight of each class. Those of a boosted classifier hold a number. */
  readonly countsClasses?: boolean;
}

function reader(
  Model: Parameters<typeof predictor<TreesState>>[1],
  { task, isEnsemble, countsClasses }: Kind,
): StageReader {
  return async (saved) => {
    const { folder } = saved;
    const { numFeatures, numClasses, numTrees } = folder.parse(sizesSchema, saved.metadata, 'metadata');
    const rows = isEnsemble
      ? await folder.rows(z.object({ treeID: index, nodeData: nodeSchema }))
      : (await folder.rows(nodeSchema)).map((nodeData) => ({ treeID: 0, nodeData }));
    const nodes = rows.map(({ treeID: tree, nodeData }): SavedNode => {
      const { id, prediction, impurity, impurityStats: stats, gain, leftChild, rightChild, split } = nodeData;
      if (split.featureIndex >= numFeatures || (countsClasses && stats.length !== numClasses)) {
        throw folder.damaged(`has a node that does not fit ${numFeatures} features and ${numClasses} classes`);
      }
      const leaf = countsClasses
        ? { value: stats, weight: stats.reduce((sum, weight) => sum + weight, 0) }
        : { value: [prediction], weight: stats[0], impurity: isEnsemble ? undefined : impurity };
      if (leftChild < 0) return { tree, id, node: leaf };
      const { featureIndex: feature, leftCategoriesOrThreshold: left, numCategories } = split;
      const test = numCategories < 0 ? { feature, threshold: left[0] } : categorySplit(feature, left, numCategories);
      return { tree, id, children: [leftChild, rightChild], node: { ...leaf, gain, split: test } };
    });
    const treeWeights = isEnsemble ? await readWeights(folder, numTrees) : [1];
    const state = { numFeatures, trees: linkTrees(folder, nodes, treeWeights.length, 0), treeWeights };
    return predictor(saved, Model, state, {
      task,
      size: numFeatures,
      classCount: task === 'regression' ? undefined : numClasses,
    });
  };
}

async function readWeights(folder: Folder, numTrees?: number): Promise<number[]> {
  const rows = (await folder.rows(treeWeight, 'treesMetadata')).sort((left, right) => left.treeID - right.treeID);
  if (rows.length !== (numTrees ?? rows.length) || rows.some(({ treeID }, position) => treeID !== position)) {
    throw folder.child('treesMetadata').damaged('does not list each tree once');
  }
  return rows.map(({ weights }) => weights);
}

type TreesState = ml.GBTRegressionModel['state'];

export const treeReaders: Record<string, StageReader> = {
  'classification.DecisionTreeClassificationModel': reader(ml.DecisionTreeClassificationModel, {
    task: 'classification',
    isEnsemble: false,
    countsClasses: true,
  }),
  'classification.RandomForestClassificationModel': reader(ml.RandomForestClassificationModel, {
    task: 'classification',
    isEnsemble: true,
    countsClasses: true,
  }),
  'classification.GBTClassificationModel': reader(ml.GBTClassificationModel, {
    task: 'classification',
    isEnsemble: true,
  }),
  'regression.DecisionTreeRegressionModel': reader(ml.DecisionTreeRegressionModel, {
    task: 'regression',
    isEnsemble: false,
  }),
  'regression.RandomForestRegressionModel': reader(ml.RandomForestRegressionModel, {
    task: 'regression',
    isEnsemble: true,
  }),
  'regression.GBTRegressionModel': reader(ml.GBTRegressionModel, { task: 'regression', isEnsemble: true }),
};
