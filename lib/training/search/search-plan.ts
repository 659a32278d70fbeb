// Who competes for a target, and in which rounds.
import { candidatesOf, searchOf } from '../../recipe/candidates';
import type { EncodingStyle } from '../../recipe/encoding';
import type { ModelRecipe, Recipe } from '../../recipe/schema';
import type { Params, TargetPlan, TrainingPlan } from '../types';
import { clusterCounts, planDefaultSearch } from './default-search';

/** The name of the model that averages the others. */
export const BLEND = 'blend';

export interface Round {
  /** How many candidates go into it: the best of the round before. */
  candidates: number;
  /** The fraction of each fold's training rows. */
  share: number;
}

export interface ModelSearch {
  name: string;
  model: ModelRecipe;
  style?: EncodingStyle;
  /** Of the default search, whose candidates are suited to the label and may have `LabelOptions`. */
  isDefault?: true;
  /** The first is the one to use where there is no tuning. */
  candidates: Params[];
  rounds: Round[];
  /** Candidates that differ only in this parameter count as one, and go on together until the last round. */
  stepsOf?: string;
}

export interface SearchPlan {
  target: TargetPlan;
  modelSearches: ModelSearch[];
  /** The round, if any, in which each model search's best are also tried as blends. It is the last of them all. */
  blendRound?: number;
}

export function planSearches(recipe: Recipe, plan: TrainingPlan): SearchPlan[] {
  return plan.targets.map(({ name }) => planSearch(recipe, plan, name));
}

export function planSearch(recipe: Recipe, plan: TrainingPlan, name: string): SearchPlan {
  const target = named(plan.targets, name);
  const models = Object.entries(recipe.targets[name].models);
  if (models.length === 0) return planDefaultSearch(recipe, plan, target);
  const modelSearches = models.map(([modelName, stated]): ModelSearch => {
    const model = target.task === 'clustering' && recipe.folds > 0 ? withClusterCounts(stated, target) : stated;
    const search = searchOf(recipe, name, model);
    const candidates = candidatesOf(model, search, recipe.seed);
    const rounds =
      search?.strategy === 'halving'
        ? halve(candidates.length, target.trainRows)
        : [{ candidates: candidates.length, share: 1 }];
    return { name: modelName, model, candidates, rounds };
  });
  return { target, modelSearches };
}

export function named<Item extends { name: string }>(items: readonly Item[], name: string): Item {
  const item = items.find((each) => each.name === name);
  if (!item) throw new TypeError(`The plan has no "${name}".`);
  return item;
}

function withClusterCounts(model: ModelRecipe, target: TargetPlan): ModelRecipe {
  return 'k' in model.params ? model : { ...model, grid: { k: clusterCounts(target), ...model.grid } };
}

const FACTOR = 3;
const FEWEST_ROWS = 100;

/** Successive halving: each round keeps a third of the candidates and gives them three times the rows. */
function halve(candidates: number, rows: number): Round[] {
  let count = 1;
  while (FACTOR ** count < candidates && rows / FACTOR ** count >= FEWEST_ROWS) count++;
  return Array.from({ length: count }, (_, round) => ({
    candidates: Math.ceil(candidates / FACTOR ** round),
    share: FACTOR ** (round + 1 - count),
  }));
}
