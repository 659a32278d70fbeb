// From a model's grid to the parameter values to try.
import { everyPoint } from '../base/collections';
import { Random, type StageSpec } from '../mllib/core';
import { specOf } from './classes';
import type { ModelRecipe, Params, Range, Recipe, Search, StageRecipe } from './schema';

const DEFAULT_TRIALS = { random: 20, halving: 27 };

export const stageName = (stage: StageRecipe): string => stage.name ?? stage.stage;

/** Whose parameter a grid's key is. `stage` is a position in `stages`, or -1 for the estimator. */
export function locateGridKey(model: ModelRecipe, key: string): { stage: number; spec: StageSpec; param: string } {
  const dot = key.lastIndexOf('.');
  const stage = dot < 0 ? -1 : model.stages.findIndex((each) => stageName(each) === key.slice(0, dot));
  if (stage < 0) return { stage, spec: specOf(model.estimator), param: key };
  return { stage, spec: specOf(model.stages[stage].stage), param: key.slice(dot + 1) };
}

/** The nearest `search` key: the model's, its target's or the recipe's. */
export function searchOf(recipe: Recipe, target: string, model: ModelRecipe): Search | undefined {
  // A budget alone is the default search's, and leaves the grids of listed models whole.
  const draws = (search?: Search): boolean =>
    search !== undefined &&
    (search.seconds === undefined || search.trials !== undefined || search.strategy !== 'random');
  return [model.search, recipe.targets[target].search, recipe.search].find(draws);
}

function gridSize({ grid }: ModelRecipe): number {
  return Object.values(grid).reduce((size, values) => size * (Array.isArray(values) ? values.length : Infinity), 1);
}

/** How many candidates a model has at most, without making them. */
export function countCandidates(model: ModelRecipe, search: Search | undefined): number {
  return Math.min(gridSize(model), search ? (search.trials ?? DEFAULT_TRIALS[search.strategy]) : Infinity);
}

export function candidatesOf(model: ModelRecipe, search: Search | undefined, seed: number): Params[] {
  const count = countCandidates(model, search);
  return count === gridSize(model) ? everyPoint(model.grid as Record<string, unknown[]>) : draw(model, count, seed);
}

/** Draws of a grid that is nearly used up mostly repeat, so give up after this many rounds. */
const MOST_DRAWS = 50;

/** Latin hypercubes: each parameter's values are spread evenly over the candidates, and paired at random. */
function draw(model: ModelRecipe, count: number, seed: number): Params[] {
  const random = new Random(seed);
  const distinct = new Map<string, Params>();
  for (let attempt = 0; attempt < MOST_DRAWS && distinct.size < count; attempt++) {
    const columns = Object.entries(model.grid).map(([key, values]) => {
      const quantiles = random.shuffle(Array.from({ length: count }, (_, slice) => (slice + random.next()) / count));
      const pick = (quantile: number): unknown =>
        Array.isArray(values)
          ? values[Math.floor(quantile * values.length)]
          : valueInRange(values, quantile, takesWholeNumbers(model, key, values));
      return { key, values: quantiles.map(pick) };
    });
    for (let index = 0; index < count; index++) {
      const point = Object.fromEntries(columns.map(({ key, values }) => [key, values[index]]));
      distinct.set(JSON.stringify(point), point);
    }
  }
  return [...distinct.values()].slice(0, count);
}

function takesWholeNumbers(model: ModelRecipe, key: string, { min }: Range): boolean {
  const { spec, param } = locateGridKey(model, key);
  return Number.isInteger(min) && !spec.params[param].safeParse(min + 2 ** -10).success;
}

function valueInRange({ min, max, log }: Range, quantile: number, whole: boolean): number {
  const end = whole ? max + 1 : max;
  const value = log ? min * (end / min) ** quantile : min + (end - min) * quantile;
  return Math.min(max, Math.max(min, whole ? Math.floor(value) : Number(value.toPrecision(4))));
}
