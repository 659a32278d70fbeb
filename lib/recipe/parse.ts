import type { z } from 'zod';
import { suggest, type InputError } from '../base/errors';
import { keyError, type KeyPath } from '../base/key-errors';
import { describeIssue } from '../mllib/core/params';
import { checkRecipe } from './check';
import { readDocument } from './document';
import { KEY_MARK, recipeSchema, type Recipe } from './schema';

/** Reads YAML or JSON, checks all that can be checked without the data, and fills in the defaults. */
export function parseRecipe(text: string): Recipe {
  const result = recipeSchema.safeParse(readDocument(text), { reportInput: true, error: suggestKey });
  if (!result.success) throw explain(result.error.issues, []);
  checkRecipe(result.data);
  return result.data;
}

function suggestKey(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'unrecognized_keys') return undefined;
  const known = Object.keys((issue.inst as z.ZodObject).shape).filter((key) => key !== '$schema');
  return `there is no such key. ${suggest(issue.keys[0], known)}`;
}

function explain(issues: readonly z.core.$ZodIssue[], outer: KeyPath): InputError {
  // A misspelt key also shows as a missing one, and the misspelling is the more useful news.
  const issue = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  const path = [...outer, ...issue.path.map((key) => (typeof key === 'string' ? key.replace(KEY_MARK, '') : key))];
  if (issue.code === 'unrecognized_keys') return keyError([...path, issue.keys[0]], issue.message);
  if (issue.code === 'invalid_union') {
    const fitsType = ([first]: z.core.$ZodIssue[]): boolean =>
      first.path.length > 0 ||
      (first.code === 'invalid_value' ? typeof issue.input === 'string' : first.code !== 'invalid_type');
    return explain(issue.errors.find(fitsType) ?? issue.errors[0], path);
  }
  return keyError(path, issue.input === undefined ? 'this key is required.' : describeIssue(issue, issue.input));
}
