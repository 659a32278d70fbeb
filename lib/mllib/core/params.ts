import { z } from 'zod';
import { InputError, suggest } from '../../base/errors';
import type { Learner } from './learner';

/** Each parameter's type, range, default and meaning. Validation, the JSON Schema and the reference all read this. */
export type ParamShape = Record<string, z.ZodType>;

export interface StageSpec<Shape extends ParamShape = ParamShape> {
  readonly name: string;
  readonly summary: string;
  readonly params: Shape;
  /** For an estimator that predicts. */
  readonly learner?: Learner;
  /** Parameters of Spark's that Fanfold does not honour, each with what to do instead. */
  readonly refused?: Readonly<Record<string, string>>;
}

export type ParamsOf<Spec extends StageSpec> = z.output<z.ZodObject<Spec['params']>>;
export type GivenParams<Spec extends StageSpec> = Partial<z.input<z.ZodObject<Spec['params']>>>;

export class ParamError extends InputError {
  constructor(
    readonly stage: string,
    readonly param: string,
    readonly problem: string,
  ) {
    super(`${stage}.${param}: ${problem}`);
  }
}

/** Checks the given parameters and fills in the defaults. Null means "not set", as in Spark. */
export function resolveParams<Spec extends StageSpec>(spec: Spec, given: object): ParamsOf<Spec> {
  const values = new Map<string, unknown>(Object.entries(given).filter(([, value]) => value != null));
  for (const name of values.keys()) {
    if (spec.refused && Object.hasOwn(spec.refused, name)) {
      throw new ParamError(spec.name, name, `Fanfold does not honour this parameter. ${spec.refused[name]}`);
    }
    if (!Object.hasOwn(spec.params, name)) {
      throw new ParamError(spec.name, name, `there is no such parameter. ${suggest(name, Object.keys(spec.params))}`);
    }
  }
  const resolved: Record<string, unknown> = {};
  for (const [name, schema] of Object.entries(spec.params)) {
    const result = schema.safeParse(values.get(name));
    if (!result.success) throw new ParamError(spec.name, name, describeIssue(result.error.issues[0], values.get(name)));
    if (result.data !== undefined) resolved[name] = result.data;
  }
  return resolved as ParamsOf<Spec>;
}

/** The value of a parameter that has no default and is needed now. */
export function required<Value>(value: Value | undefined, stage: string, param: string): Value {
  if (value === undefined) throw new ParamError(stage, param, 'this parameter must be set.');
  return value;
}

/** Says in plain words why a schema refused a value. */
export function describeIssue(issue: z.core.$ZodIssue, value: unknown): string {
  const shown = typeof value === 'number' ? String(value) : (JSON.stringify(value) ?? 'nothing').slice(0, 80);
  switch (issue.code) {
    case 'invalid_value':
      return `${shown} is not allowed. ${suggest(String(value), issue.values.map(String))}`;
    case 'invalid_type':
      return `expected ${TYPE_NAMES[issue.expected] ?? issue.expected}, but got ${shown}.`;
    case 'too_small':
      if (issue.origin !== 'number') break;
      return `must be ${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}, but is ${shown}.`;
    case 'too_big':
      if (issue.origin !== 'number') break;
      return `must be ${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}, but is ${shown}.`;
  }
  return `${issue.message.replace(/\.$/, '')} (got ${shown}).`;
}

const TYPE_NAMES: Partial<Record<string, string>> = {
  int: 'a whole number',
  number: 'a number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  object: 'keys with values',
  record: 'keys with values',
};
