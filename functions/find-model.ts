import { InputError, suggest } from '../lib/base/errors';
import type { Storage } from '../lib/store';
import { CHAMPION } from '../lib/store/paths';
import { found } from './http';
import { HttpProblem } from './problem';

export async function noSuchModel({ registry }: Storage, name: string): Promise<never> {
  const names = (await registry.list({ limit: 1000 })).items.map((model) => model.name);
  throw new HttpProblem(404, `There is no model "${name}". ${suggest(name, names) || 'Train or import one first.'}`);
}

/** The version that a request names by number or by alias, or else the champion. */
export function chooseVersion(
  storage: Storage,
  name: string,
  { version, alias }: { version?: number; alias?: string },
): Promise<number> {
  if (alias !== undefined && version !== undefined) throw new InputError('Give `alias` or `version`, not both.');
  return version ? findVersion(storage, name, version) : findAlias(storage, name, alias ?? CHAMPION);
}

async function findAlias(storage: Storage, name: string, alias: string): Promise<number> {
  const { aliases, latest } = (await storage.registry.summary(name)) ?? (await noSuchModel(storage, name));
  const version = Object.hasOwn(aliases, alias) ? aliases[alias] : undefined;
  return found(version, `No version of "${name}" has the alias ${alias}. Promote one; the latest is ${latest}.`);
}

export async function findVersion(storage: Storage, name: string, version: number): Promise<number> {
  if (await storage.registry.version(name, version)) return version;
  const { latest } = (await storage.registry.summary(name)) ?? (await noSuchModel(storage, name));
  throw new HttpProblem(404, `"${name}" has no version ${version}; the latest is ${latest}.`);
}
