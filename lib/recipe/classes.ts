// What a recipe needs to know of the library's classes, all read from their declarations.
import { suggest } from '../base/errors';
import { catalog, type CatalogEntry } from '../mllib/catalog';
import {
  Estimator,
  Evaluator,
  Model,
  ParamError,
  type Learner,
  type PipelineStage,
  type StageSpec,
} from '../mllib/core';
import type { Params } from './schema';

export const declares = (spec: StageSpec, param: string): boolean => Object.hasOwn(spec.params, param);

function isFeatureStage({ prototype, spec }: CatalogEntry): boolean {
  if (prototype instanceof Model || prototype instanceof Evaluator) return false;
  return ['outputCol', 'outputCols', 'formula', 'itemsCol'].some((param) => declares(spec, param));
}

/** The task of each estimator that a model may name. */
export const estimatorTasks: ReadonlyMap<string, string> = new Map(
  [...catalog].flatMap(([name, { prototype, spec }]) =>
    prototype instanceof Estimator && spec.learner ? [[name, spec.learner.task] as const] : [],
  ),
);

/** The classes that `stages` may name. */
export const featureStages: readonly string[] = [...catalog.keys()].filter((name) => isFeatureStage(classOf(name)));

export function classOf(name: string): CatalogEntry {
  const entry = catalog.get(name);
  if (!entry) throw new TypeError(`The library has no ${name}.`);
  return entry;
}

export const specOf = (name: string): StageSpec => classOf(name).spec;

export function learnerOf(estimator: string): Learner {
  const { learner } = specOf(estimator);
  if (!learner) throw new TypeError(`${estimator} predicts nothing.`);
  return learner;
}

export function createStage(name: string, params: Params): PipelineStage {
  return new (classOf(name))(reviveParams(specOf(name), params)) as PipelineStage;
}

/** JSON has no infinity, so a recipe holds the word. It becomes a number for each parameter that takes no such word. */
export function reviveParams(spec: StageSpec, params: Params): Params {
  const revive = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(revive);
    return value === 'Infinity' || value === '-Infinity' || value === 'NaN' ? Number(value) : value;
  };
  const takes = (name: string, value: unknown): boolean =>
    !declares(spec, name) || spec.params[name].safeParse(value).success;
  return Object.fromEntries(
    Object.entries(params).map(([name, value]) => {
      if (takes(name, value)) return [name, value];
      return [name, name === 'classifier' ? classifierOf(spec, value) : revive(value)];
    }),
  );
}

/** A recipe writes the classifier within another as its name, or as `{ estimator, params }`. */
function classifierOf(owner: StageSpec, written: unknown): PipelineStage {
  const {
    estimator,
    params = {},
    ...others
  } = (typeof written === 'string' ? { estimator: written } : { ...(written as object) }) as Params;
  const refuse = (problem: string): ParamError => new ParamError(owner.name, 'classifier', problem);
  if (typeof estimator !== 'string' || typeof params !== 'object' || Object.keys(others).length > 0)
    throw refuse('give a name, or { estimator: LinearSVC, params: { regParam: 0.1 } }.');
  const names = [...estimatorTasks.keys()].filter((name) => estimatorTasks.get(name) === 'classification');
  if (!names.includes(estimator)) throw refuse(`there is no classifier "${estimator}". ${suggest(estimator, names)}`);
  try {
    return createStage(estimator, { ...params });
  } catch (error) {
    throw error instanceof ParamError ? refuse(error.message) : error;
  }
}
