// Keys that a recipe may hold and that then change nothing. Each gets a note, since the user expects something of it.
import { keyName } from '../base/key-errors';
import { declares, specOf } from './classes';
import { columnsNamed } from './pipeline';
import { DEFAULT_TRAIN_RATIO, type Recipe } from './schema';

export function notesOnUnusedKeys(recipe: Recipe, features: readonly string[]): string[] {
  const models = Object.entries(recipe.targets).flatMap(([target, { models, weightCol = recipe.weightCol }]) =>
    Object.entries(models).map(([name, model]) => ({
      key: keyName(['targets', target, 'models', name]),
      model,
      weightCol,
    })),
  );
  const used = [...features, ...models.flatMap(({ model }) => columnsNamed(model))];
  const notes = recipe.categorical
    .filter((name) => !used.includes(name))
    .map((name) => `categorical: "${name}" is not a feature, so no model learns from it.`);
  if (recipe.trainRatio !== DEFAULT_TRAIN_RATIO && recipe.folds !== 1)
    notes.push('trainRatio only counts with folds: 1. To hold out more or fewer test rows, set testFraction.');
  const listing = Object.entries(recipe.targets).filter(([, target]) => Object.keys(target.models).length > 0);
  const budgets = listing.flatMap(([name, { search }]) => (search?.seconds ? [['targets', name, 'search']] : []));
  if (recipe.search?.seconds && listing.length === Object.keys(recipe.targets).length) budgets.push(['search']);
  for (const path of budgets)
    notes.push(`${keyName(path)}.seconds only sizes the default search, and not listed models.`);
  for (const { key, model, weightCol } of models) {
    if (weightCol !== undefined && !declares(specOf(model.estimator), 'weightCol'))
      notes.push(`${key}: ${model.estimator} takes no weights, so "${weightCol}" counts in its metrics only.`);
    if (model.search && Object.keys(model.grid).length === 0)
      notes.push(`${key}.search: there is no grid to draw from.`);
    for (const param of Object.keys(model.grid).filter((name) => Object.hasOwn(model.params, name)))
      notes.push(`${key}.params.${param}: the grid's values are used in its place.`);
  }
  return notes;
}
