export { recipeJsonSchema } from './json-schema';
export { nameSchema } from './name';
export { parseRecipe } from './parse';
export type { ModelRecipe, Recipe } from './schema';
