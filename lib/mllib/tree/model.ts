// What every model of trees has in common.
import { memo } from '../../base/memo';
import {
  Frame,
  Model,
  modelOf,
  readFeatures,
  vectorColumn,
  type Accessors,
  type DenseVectors,
  type Explainable,
  type GivenParams,
  type ParamsOf,
  type StageSpec,
  type Vectors,
} from '../core';
import { javaDouble } from '../feature/labels';
import { oneRow, predictOne } from '../linear/scoring';
import { describeTree } from './debug-string';
import { predictEnsemble } from './predict/compiled-ensemble';
import { leafNumbers, type Ensemble } from './predict/ensemble';
import { TreeShap } from './predict/tree-shap';
import type { columnParams } from './spark-params';
import { depthOf, type Tree } from './tree';
import { averageUnseen, type SeenLevels } from './unseen';

export interface TreeState {
  readonly numFeatures: number;
  readonly trees: readonly Tree[];
  readonly treeWeights: readonly number[];
  /** Set where an unseen category is averaged over the others. */
  readonly seenLevels?: readonly SeenLevels[];
}

/** How one kind of model turns its trees into its columns. */
export interface Combination<Params, State extends TreeState = TreeState> {
  /** A single tree prints itself bare. A booster's trees count in its importances by their gains, a forest's equally. */
  readonly kind: 'tree' | 'forest' | 'booster';
  ensembleOf(state: State): Ensemble;
  /** What `contributions` splits up, where that is not the ensemble above. */
  marginOf?(state: State): Ensemble;
  addColumns(frame: Frame, sums: DenseVectors, params: Params, state: State): Frame;
}

export interface TreeModel extends Explainable {
  readonly state: TreeState;
  readonly numFeatures: number;
  readonly numTrees: number;
  readonly totalNumNodes: number;
  readonly treeWeights: readonly number[];
  /** Each feature's share of the impurity that the splits removed. */
  readonly featureImportances: Float64Array;
  readonly toDebugString: string;
  predict(features: ArrayLike<number>): number;
  /** The leaf of each tree, counted from the left. */
  predictLeaf(features: ArrayLike<number>): Float64Array;
  transformFrame(frame: Frame): Frame;
}

export interface ClassScores {
  predictRaw(features: ArrayLike<number>): Float64Array;
  predictProbability(features: ArrayLike<number>): Float64Array;
}

const CLASS_COLUMNS = { rawPredictionCol: 'rawPrediction', probabilityCol: 'probability', predictionCol: '' };

type TreeSpec = StageSpec<typeof columnParams>;

export type TreeModelClass<Spec extends StageSpec, State> = { readonly spec: Spec } & (new (
  params: GivenParams<Spec>,
  state: State,
) => TreeModel &
  Model<Spec, State> &
  Accessors<Spec> &
  ('probabilityCol' extends keyof Spec['params'] ? ClassScores : unknown));

export function treeModelOf<Spec extends TreeSpec, State extends TreeState>(
  spec: Spec,
  name: string,
  combination: Combination<ParamsOf<Spec>, State>,
): TreeModelClass<Spec, State> {
  class Bound extends modelOf<TreeSpec, TreeState>(spec, name) implements TreeModel {
    get numFeatures(): number {
      return this.state.numFeatures;
    }

    get numTrees(): number {
      return this.state.trees.length;
    }

    get totalNumNodes(): number {
      return this.state.trees.reduce((sum, tree) => sum + tree.feature.length, 0);
    }

    get treeWeights(): readonly number[] {
      return this.state.treeWeights;
    }

    get featureImportances(): Float64Array {
      return importancesOf(this.state, combination.kind !== 'booster');
    }

    get toDebugString(): string {
      const { trees, treeWeights, numFeatures } = this.state;
      const classes = 'numClasses' in this ? `numClasses=${String(this.numClasses)}, ` : '';
      const heading = (size: string): string =>
        `${name}: uid=${this.uid}, ${size}, ${classes}numFeatures=${numFeatures}\n`;
      if (combination.kind === 'tree') {
        return heading(`depth=${depthOf(trees[0])}, numNodes=${this.totalNumNodes}`) + describeTree(trees[0], 2);
      }
      const bodies = trees.map(
        (tree, index) => `  Tree ${index} (weight ${javaDouble(treeWeights[index])}):\n${describeTree(tree, 4)}`,
      );
      return heading(`numTrees=${trees.length}`) + bodies.join('');
    }

    predict(features: ArrayLike<number>): number {
      return predictOne(this, features);
    }

    predictLeaf(features: ArrayLike<number>): Float64Array {
      return leafNumbers(this.state.trees, oneRow(features, this.numFeatures)).values;
    }

    predictRaw(features: ArrayLike<number>): Float64Array {
      return this.scoreOne(features).vectors(CLASS_COLUMNS.rawPredictionCol).vectors.values;
    }

    predictProbability(features: ArrayLike<number>): Float64Array {
      return this.scoreOne(features).vectors(CLASS_COLUMNS.probabilityCol).vectors.values;
    }

    private scoreOne(features: ArrayLike<number>): Frame {
      return this.score(Frame.of(1, []), oneRow(features, this.numFeatures), { ...this.params, ...CLASS_COLUMNS });
    }

    private score(frame: Frame, vectors: Vectors, params: object): Frame {
      const state = this.state as State;
      const ensemble = memo(state, `${name} ensemble`, () => combination.ensembleOf(state));
      const sums = predictEnsemble(ensemble, vectors);
      // A single tree of classes sums its leaves' weights, but it is their shares that can be averaged.
      const averaged = (): Ensemble => (combination.kind === 'tree' ? this.margin : ensemble);
      if (state.seenLevels) averageUnseen(averaged, state.seenLevels, vectors, sums);
      return combination.addColumns(frame, sums, params as ParamsOf<Spec>, state);
    }

    private get margin(): Ensemble {
      const state = this.state as State;
      return memo(state, `${name} margin`, () => combination.marginOf?.(state) ?? combination.ensembleOf(state));
    }

    transformFrame(frame: Frame): Frame {
      const { featuresCol, leafCol } = this.params;
      const vectors = readFeatures(frame, featuresCol, this.numFeatures);
      const scored = this.score(frame, vectors, this.params);
      return leafCol ? scored.with(leafCol, vectorColumn(leafNumbers(this.state.trees, vectors), leafCol)) : scored;
    }

    contributions(
      features: Vectors,
      row: number,
      classIndex: number,
      add: (slot: number, term: number) => void,
    ): number {
      const shap = memo(this.state, `${name} TreeSHAP`, () => new TreeShap(this.margin, this.state.seenLevels));
      return shap.explain(features, row, classIndex, add);
    }
  }
  return Bound as unknown as TreeModelClass<Spec, State>;
}

export function isTreeModel<Candidate extends object>(model: Candidate): model is Candidate & TreeModel {
  return model instanceof Model && 'totalNumNodes' in model;
}

export function firstTrees<State extends TreeState>(state: State, count: number): State {
  return { ...state, trees: state.trees.slice(0, count), treeWeights: state.treeWeights.slice(0, count) };
}

/** Each tree by itself, as the state of a decision tree's model. */
export function singleTrees({ numFeatures, trees, seenLevels }: TreeState): TreeState[] {
  return trees.map((tree) => ({ numFeatures, trees: [tree], treeWeights: [1], seenLevels }));
}

function importancesOf({ numFeatures, trees }: TreeState, countTreesEqually: boolean): Float64Array {
  const importances = new Float64Array(numFeatures);
  for (const { feature, gain, weight } of trees) {
    const treeTotal = countTreesEqually ? gain.reduce((sum, each, node) => sum + each * weight[node], 0) : 1;
    feature.forEach((slot, node) => {
      if (slot >= 0 && treeTotal > 0) importances[slot] += (gain[node] * weight[node]) / treeTotal;
    });
  }
  const total = importances.reduce((sum, importance) => sum + importance, 0);
  return total > 0 ? importances.map((importance) => importance / total) : importances;
}
