import { InputError } from './errors';

export type KeyPath = readonly PropertyKey[];

/** A path as the user would write it: `targets.tipped.models.pca.stages[0]`. */
export function keyName(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 200)}`));
  return parts.join('').slice(1);
}

export function keyError(path: KeyPath, problem: string): InputError {
  return new InputError(`${keyName(path) || 'The recipe'}: ${problem}`.trimEnd());
}
