import { totalmem } from 'node:os';
import path from 'node:path';
import { localFiles } from '../lib/data';
import type { TableOptions } from '../lib/explore';
import { RecipeFile } from './recipe-file';

/** DuckDB holds a copy of the rows, and needs room to group them. */
const SHARE_OF_MEMORY = 0.2;

/** A file, folder or glob on this machine, to be read as the recipe in `recipeFile` says. */
export async function localSource(file: string, recipeFile?: string): Promise<TableOptions> {
  const source = {
    name: path.basename(path.resolve(file)),
    files: await localFiles(file),
    byteBudget: SHARE_OF_MEMORY * totalmem(),
  };
  if (recipeFile === undefined) return source;
  // The file stands in for `data`, which the recipe may therefore leave out.
  const text = (await RecipeFile.read(recipeFile)).withData(file);
  const { read, derive, filter } = (await import('../lib/recipe/index.js')).parseRecipe(text);
  return { ...source, read, derive, filter };
}
