import { checkSql } from '../data';
import { parseRecipe } from '../recipe';
import type { Storage } from '../store';
import type { RunRecord } from '../store/records';
import { claimData } from './datasets';
import { RunFiles } from './run-files';

/** Checks a recipe, and stores it as a run on its data as that is now. */
export async function createRun({ blobs, runs }: Storage, id: string, recipeText: string): Promise<RunRecord> {
  const recipe = parseRecipe(recipeText);
  await checkSql(recipe.derive, recipe.filter);
  const data = await claimData(blobs, recipe.data, id);
  const files = new RunFiles(blobs, id);
  await Promise.all([files.writeRecipe(recipeText), files.scratch.put('data', [], data)]);
  return runs.add({
    id,
    name: recipe.name,
    status: 'running',
    createdAt: new Date().toISOString(),
    endedAt: null,
    progress: { stage: 'preparing', done: 0, total: 0 },
    error: null,
    version: null,
    rows: null,
    features: [],
    leftOut: [],
    notes: [],
    targets: {},
    promotion: null,
  });
}
