// Runs the small tables of test/fixtures/cases through a host, as a user would.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse } from 'yaml';
import type { App } from '../support/app';
import { projectRoot } from '../support/shared';

export const fixture = (...parts: string[]) => path.join(projectRoot, 'test/fixtures', ...parts);

/** Trains a case's recipe, with `changes` laid over its keys, and gives the finished run. */
export async function trainCase(app: App, name: string, changes: Record<string, unknown> = {}) {
  const recipe = { ...parse(readFileSync(fixture('cases', name, 'recipe.yaml'), 'utf8')), ...changes };
  const data = `datasets/${name}/${path.basename(recipe.data)}`;
  await app.upload(data, readFileSync(fixture('cases', name, recipe.data)));
  return app.train({ ...recipe, data });
}

/** Scores one of a case's files with the model of the case's name, and gives the finished scoring. */
export async function scoreCase(app: App, name: string, file: string, model = name) {
  const data = `datasets/${name}/${file}`;
  await app.upload(data, readFileSync(fixture('cases', name, file)));
  return app.finish(`/scorings/${(await app.post('/scorings', { model, data })).id}`);
}
