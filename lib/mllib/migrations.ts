// Brings the models of older formats up to date as they are loaded.
import { PipelineModel, type Model, type Transformer } from './core';
import { StringIndexerModel } from './feature';
import { isTreeModel, type TreeState } from './tree/model';
import { CATEGORICAL, goesLeft, type Tree } from './tree/tree';
import type { SeenLevels } from './tree/unseen';

/** What a recipe of format 1 called the columns that it indexed, and how many categories it told apart for a tree. */
const INDEXED_BY_RECIPE = 'fanfold:index:';
const MOST_CATEGORIES = 254;
/** What it called a predictor's output, which tells its models from those of Spark and of the library's users. */
const PREDICTED_BY_RECIPE = 'fanfold:prediction';

/**
 * From format 1, in which a recipe's trees sent an unseen category down one fixed branch of every split.
 *
 * Empty cells and unseen categories shared the last level. Where training had rows there, that level keeps what was
 * learnt of it, and only an unseen category is averaged. The rows were not counted, so the splits must tell.
 */
export function averageUnseenCategories(stage: PipelineModel): PipelineModel {
  const predictor = stage.stages.at(-1);
  if (!predictor || !isTreeModel(predictor) || predictor.params.predictionCol !== PREDICTED_BY_RECIPE) return stage;
  const { state } = predictor;
  const lastIsSpare = !stage.stages.some(makesOtherLevels);
  const seenLevels = [...levelCountsOf(state)].map(([slot, count]): SeenLevels => {
    const seen = new Uint8Array(count).fill(1);
    // A full index pooled its rare categories in the last level.
    seen[count - 1] = Number(!lastIsSpare || count > MOST_CATEGORIES || !isEmptyLevel(state.trees, slot, count));
    return { slot, seen };
  });
  const migrated = new (predictor.constructor as new (params: object, state: TreeState) => Model)(
    { ...predictor.params, handleUnseen: 'average' },
    { ...state, seenLevels },
  );
  return new PipelineModel({}, { stages: [...stage.stages.slice(0, -1).map(separateUnseen), migrated] });
}

/** Whether a stage may make categories whose last level is one like any other. */
function makesOtherLevels(stage: Transformer): boolean {
  if (stage instanceof StringIndexerModel) return stage.params.handleInvalid !== 'keep';
  return ['Binarizer', 'Bucketizer', 'RFormulaModel', 'VectorIndexerModel'].includes(stage.spec.name);
}

function separateUnseen(stage: Transformer): Transformer {
  if (!(stage instanceof StringIndexerModel)) return stage;
  const { maxCategories, outputCols = [] } = stage.params;
  const isRecipes = maxCategories === MOST_CATEGORIES && outputCols.every((name) => name.startsWith(INDEXED_BY_RECIPE));
  return isRecipes ? stage.setParams({ unseenAsNaN: true }) : stage;
}

/** By slot, for those that are split as categories. */
function levelCountsOf({ trees }: TreeState): Map<number, number> {
  const counts = new Map<number, number>();
  for (const { flags, feature, threshold } of trees) {
    flags.forEach((flag, node) => flag & CATEGORICAL && counts.set(feature[node], threshold[node]));
  }
  return counts;
}

/** A level without rows never went left, and never had a branch to itself. */
function isEmptyLevel(trees: readonly Tree[], slot: number, count: number): boolean {
  const last = count - 1;
  /** Follows the last level down the tree, beside the other `levels` that come as far. */
  const holds = (tree: Tree, node: number, levels: number[]): boolean => {
    if (tree.feature[node] < 0) return true;
    if (tree.feature[node] !== slot) return holds(tree, node + 1, levels) && holds(tree, tree.right[node], levels);
    const right = levels.filter((level) => !goesLeft(tree, node, level));
    return !goesLeft(tree, node, last) && right.length > 0 && holds(tree, tree.right[node], right);
  };
  const others = Array.from({ length: last }, (_, level) => level);
  return trees.every((tree) => holds(tree, 0, others));
}
