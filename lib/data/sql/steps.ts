// `derive` and `filter` as steps in the order they must run, each knowing what its names refer to.
import { InputError, suggest } from '../../base/errors';
import { matchNames } from '../schema/names';
import { namesIn } from './check';

export interface Step {
  /** The derived column; absent for the filter. */
  name?: string;
  /** Its place in the recipe. */
  key: string;
  sql: string;
  /** Each name as the SQL spells it, and the file's column or the earlier step that it means. */
  references: Map<string, string | Step>;
  /** The file's columns that it needs, directly or not. */
  inputs: string[];
}

/** A name means the derived column if there is one, but within that column's own expression it means the file's. */
export async function planSteps(
  derive: readonly (readonly [name: string, sql: string])[],
  filter: string | undefined,
  columns: readonly string[],
): Promise<Step[]> {
  const steps: Step[] = [];
  const plan = async (
    name: string | undefined,
    sql: string,
    waiting: readonly (string | undefined)[],
  ): Promise<Step> => {
    const planned = steps.find((step) => step.name === name);
    if (planned) return planned;
    const key = name === undefined ? 'filter' : `derive.${name}`;
    const others = derive.filter(([other]) => other !== name && !waiting.includes(other));
    const names = [
      ...others.map(([other]) => other),
      ...columns.filter((column) => !others.some(([other]) => other === column)),
    ];
    const references: Step['references'] = new Map();
    for (const spelt of await namesIn(sql, key)) {
      const [position] = matchNames([spelt], names);
      if (position < 0 && waiting.includes(spelt))
        throw new InputError(`${key} and derive.${spelt} each need the other.`);
      if (position < 0) throw new InputError(`${key}: there is no column "${spelt}". ${suggest(spelt, names)}`);
      const other = others.at(position);
      references.set(spelt, other ? await plan(other[0], other[1], [...waiting, name]) : names[position]);
    }
    const inputs = [...references.values()].flatMap((meant) => (typeof meant === 'string' ? [meant] : meant.inputs));
    const step = { name, key, sql, references, inputs: [...new Set(inputs)] };
    steps.push(step);
    return step;
  };
  for (const [name, sql] of derive) await plan(name, sql, []);
  if (filter !== undefined) await plan(undefined, filter, []);
  return steps;
}

/** The chosen steps and those they build on, still in order. */
export function withPrerequisites(steps: readonly Step[], isChosen: (step: Step) => boolean): Step[] {
  const needed = new Set(steps.filter(isChosen));
  for (const step of needed)
    for (const meant of step.references.values()) if (typeof meant !== 'string') needed.add(meant);
  return steps.filter((step) => needed.has(step));
}
