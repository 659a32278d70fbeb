// Each target's search plan: which models are tried, with which candidates, in which rounds.
import { candidatesOf, searchOf } from '../../recipe/candidates';
import type { ModelRecipe, Recipe } from '../../recipe/schema';
import { taskOf } from '../../tasks';
import type { DataPlan, ModelSearch, Round, SearchPlan, TargetPlan, TrainingPlan } from '../types';
import { planDefaultSearch } from './default-search';

/** The name of the model that averages the others. */
export const BLEND = 'blend';

export function planSearches(recipe: Recipe, plan: DataPlan): SearchPlan[] {
  return plan.targets.map(({ name }) => planSearch(recipe, plan, name));
}

function planSearch(recipe: Recipe, plan: DataPlan, name: string): SearchPlan {
  const target = named(plan.targets, name);
  const models = Object.entries(recipe.targets[name].models);
  if (models.length === 0) return planDefaultSearch(recipe, plan, target);
  const modelSearches = models.map(([modelName, stated]): ModelSearch => {
    const model = recipe.folds > 0 ? withDefaultGrid(stated, target) : stated;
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

function withDefaultGrid(model: ModelRecipe, target: TargetPlan): ModelRecipe {
  return { ...model, grid: { ...taskOf(target).defaultGrid?.(target.trainRows, model.params), ...model.grid } };
}

export function searchPlanOf({ targets, searches }: TrainingPlan, target: string): SearchPlan {
  return searches[targets.indexOf(named(targets, target))];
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
