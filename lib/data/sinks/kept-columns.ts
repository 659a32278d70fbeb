import { InputError, suggest } from '../../base/errors';
import { matchNames } from '../schema/names';

/** The upload's own names for the columns that `output.columns` asks for. */
export function keptColumns(path: string, names: readonly string[], asked?: readonly string[]): string[] {
  if (!asked) return [...names];
  const distinct = [...new Set(asked)];
  return matchNames(distinct, names).map((position, at) => {
    if (position >= 0) return names[position];
    throw new InputError(`output.columns: ${path} has no column "${distinct[at]}". ${suggest(distinct[at], names)}`);
  });
}
