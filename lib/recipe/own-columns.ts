// The targets whose task names the columns that it reads, such as a user and an item, and takes no other features.
import { taskNamed } from '../tasks';
import type { OwnColumn } from '../tasks/task';
import { createStage, declares, specOf } from './classes';
import { impliedTask } from './metrics';
import { buildPipeline, PREDICTION_COLUMNS, type ModelPipeline, type PipelineContext } from './pipeline';
import type { ModelRecipe, Recipe } from './schema';

export function ownColumnsOf({ targets, text }: Recipe, name: string): OwnColumn[] | undefined {
  const task = impliedTask(targets[name]);
  return task === undefined ? undefined : taskNamed(task).columns?.(name, targets[name], text);
}

export const allOwnColumns = (recipe: Recipe): OwnColumn[] =>
  Object.keys(recipe.targets).flatMap((name) => ownColumnsOf(recipe, name) ?? []);

/** Whether any target learns from the recipe's features. */
export const usesFeatures = (recipe: Recipe): boolean =>
  Object.keys(recipe.targets).some((name) => !ownColumnsOf(recipe, name));

export const readsVector = (estimator: string): boolean => declares(specOf(estimator), 'featuresCol');

/** An estimator that reads no feature vector takes its columns as they are. */
export function pipelineOf(model: ModelRecipe, context: PipelineContext): ModelPipeline {
  if (readsVector(model.estimator)) return buildPipeline(model, context);
  const given = Object.entries({ ...PREDICTION_COLUMNS, seed: context.seed }).filter(([param]) =>
    declares(specOf(model.estimator), param),
  );
  const estimator = createStage(model.estimator, { ...Object.fromEntries(given), ...model.params });
  return {
    stages: [estimator],
    paramMapOf: (candidate) =>
      new Map(Object.entries(candidate).map(([param, value]) => [estimator.getParam(param), value])),
  };
}
