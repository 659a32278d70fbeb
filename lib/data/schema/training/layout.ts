// What a recipe asks of an input, settled from the column names alone.
import { InputError, suggest } from '../../../base/errors';
import { adviceOnMissing, type Input } from '../../sources/input';
import { planSteps, type Step } from '../../sql/steps';
import type { ColumnType, TableRequest } from '../../types';
import { matchNames } from '../names';

export interface Layout {
  /** The input's columns, in order. One that the recipe spells another way goes by the recipe's spelling. */
  names: string[];
  steps: Step[];
  /** The input's columns that the recipe or its SQL names. */
  named: Set<string>;
  declared: Map<string, ColumnType>;
}

export async function planLayout(input: Input, request: TableRequest): Promise<Layout> {
  const derive = Object.entries(request.derive ?? {});
  const derived = derive.map(([name]) => name);
  const wanted = request.wanted.filter(({ name }) => !derived.includes(name));
  const sought = [...new Set(wanted.map(({ name }) => name))];
  const names = [...input.names];
  matchNames(sought, input.names).forEach((position, at) => {
    if (position >= 0) names[position] = sought[at];
  });
  const missing = wanted.find(({ name }) => !names.includes(name));
  const negated = /^(?:[-!~^]|not )\s*(.+)/.exec(missing?.name ?? '')?.[1];
  if (missing && negated && matchNames([negated], [...names, ...derived])[0] >= 0)
    throw new InputError(
      `${missing.key}: there is no column "${missing.name}". To learn from every column but "${negated}", list it under exclude, and leave features out.`,
    );
  if (
    missing &&
    (input.seemsHeaderless || /^_c\d+$/.test(missing.name)) &&
    !request.read?.columns &&
    request.read?.header === undefined
  )
    throw new InputError(
      `${missing.key}: there is no column "${missing.name}" in ${input.path}, whose first row was taken as the header. If it has none, set read: { header: false }, which names the columns _c0, _c1 and so on, or name them in read.columns.`,
    );
  if (missing)
    throw new InputError(
      `${missing.key}: there is no column "${missing.name}" in ${input.path}. ${adviceOnMissing(missing.name, [...names, ...derived])}`.trim(),
    );

  const declared = new Map<string, ColumnType>();
  for (const [name, type] of Object.entries(request.read?.types ?? {})) {
    const [position] = matchNames([name], names);
    if (position >= 0) declared.set(names[position], type);
    else if (derived.includes(name))
      throw new InputError(`read.types: "${name}" is derived. Give it its type with CAST in derive.${name}.`);
    else throw new InputError(`read.types: there is no column "${name}" in ${input.path}. ${suggest(name, names)}`);
  }
  const steps = await planSteps(derive, request.filter, names);
  const named = new Set([...sought, ...steps.flatMap(({ inputs }) => inputs)]);
  input.requireUsable(request.keepOthers ? names : [...named]);
  return { names, steps, named, declared };
}
