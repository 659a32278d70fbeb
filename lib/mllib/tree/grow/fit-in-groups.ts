import { together } from '../../core';

/** Hands `fit` each group of settings that differ in nothing but the `free` parameters; the results keep their order. */
export function fitInGroups<Params extends object, Result>(
  settings: readonly Params[],
  free: readonly (keyof Params & string)[],
  fit: (group: readonly Params[]) => Result[],
): Result[] {
  const keys = settings.map((params) =>
    JSON.stringify(params, (name, value: unknown) => (free.some((each) => each === name) ? undefined : value)),
  );
  const results = new Array<Result>(settings.length);
  together([...new Set(keys)], (key) => {
    const members = [...keys.keys()].filter((index) => keys[index] === key);
    fit(members.map((index) => settings[index])).forEach((result, position) => (results[members[position]] = result));
  });
  return results;
}
