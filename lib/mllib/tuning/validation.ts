// What CrossValidator and TrainValidationSplit share: trying a grid on splits of the rows, and refitting the best.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  Estimator,
  Evaluator,
  fittedBy,
  ParamError,
  required,
  type Stage,
  type Frame,
  type Model,
  type ParamMap,
  type ParamsOf,
} from '../core';
import { ignored, seed } from '../core/shared-params';
import { splitByPart } from './folds';
import { stagesIn } from './saved-grid';

export const validatorParams = {
  estimator: z
    .custom<Estimator>((value) => value instanceof Estimator, 'Expected an estimator or a pipeline')
    .optional()
    .describe('The estimator or pipeline to tune.'),
  estimatorParamMaps: z
    .array(z.custom<ParamMap>((value) => value instanceof Map, 'Expected what ParamGridBuilder.build() gives'))
    .min(1)
    .optional()
    .describe('The settings to try, from a `ParamGridBuilder`.'),
  evaluator: z
    .custom<Evaluator>((value) => value instanceof Evaluator, 'Expected an evaluator')
    .optional()
    .describe('What judges each setting on the validation rows.'),
  collectSubModels: z.boolean().default(false).describe('Whether to keep every model that was tried, in `subModels`.'),
  seed,
  parallelism: ignored(z.int().min(1).default(1)),
};

/** A parameter map as plain data, which can be saved. */
type StoredMap = readonly { readonly parent: Stage; readonly name: string; readonly value: unknown }[];

/** The model that an estimator's `fit` gives. */
export type ModelOf<Of extends Estimator> = ReturnType<Of['fitFrame']>;

export interface Tuned {
  readonly bestModel: Model;
  readonly grid?: readonly StoredMap[];
}

export function paramMapsOf({ grid = [] }: Tuned): ParamMap[] {
  return grid.map((entries) => new Map(entries.map(({ parent, name, value }) => [parent.getParam(name), value])));
}

interface Validator {
  readonly spec: { readonly name: string };
  readonly params: ParamsOf<{ name: string; summary: string; params: typeof validatorParams }>;
}

interface Validation extends Tuned {
  /** By split, and then by setting. */
  readonly metrics: number[][];
  readonly subModels?: Model[][];
  readonly avgMetrics: number[];
}

/** Validates on the rows of each of the first `splitCount` folds in turn, after fitting on all the others. */
export function validate(
  { spec, params }: Validator,
  frame: Frame,
  folds: ArrayLike<number>,
  splitCount: number,
): Validation {
  const estimator = required(params.estimator, spec.name, 'estimator');
  const evaluator = required(params.evaluator, spec.name, 'evaluator');
  const paramMaps = required(params.estimatorParamMaps, spec.name, 'estimatorParamMaps');
  refuseStrangers(spec.name, estimator, paramMaps);

  const subModels: Model[][] = [];
  const metrics = Array.from({ length: splitCount }, (_, fold) => {
    const { train, heldOut } = splitByPart(folds, fold);
    const [training, validation] = [frame.take(train), frame.take(heldOut)];
    if (training.rowCount === 0 || validation.rowCount === 0) {
      throw new InputError(
        `${spec.name}: split ${fold} has ${training.rowCount} rows to fit on and ${validation.rowCount} to validate on, but needs some of each.`,
      );
    }
    const models = estimator.fitMultiple(training, paramMaps);
    if (params.collectSubModels) subModels.push(models);
    return models.map((model) => evaluator.evaluateFrame(model.transformFrame(validation)));
  });

  const avgMetrics = paramMaps.map((_, at) => metrics.reduce((total, split) => total + split[at], 0) / splitCount);
  const merits = avgMetrics.map((mean) => (Number.isNaN(mean) ? -Infinity : evaluator.isLargerBetter() ? mean : -mean));
  return {
    bestModel: fittedBy(estimator, estimator.copy(paramMaps[merits.indexOf(Math.max(...merits))]).fitFrame(frame)),
    grid: paramMaps.map((map) => [...map].map(([{ parent, name }, value]) => ({ parent, name, value }))),
    metrics,
    avgMetrics,
    subModels: params.collectSubModels ? subModels : undefined,
  };
}

/** A parameter of some other stage would change nothing, and every setting would score the same. */
export function refuseStrangers(validator: string, estimator: unknown, paramMaps: readonly ParamMap[]): void {
  const known = new Set(stagesIn([estimator, paramMaps.map((map) => [...map.values()])]).map(({ uid }) => uid));
  const stranger = paramMaps.flatMap((map) => [...map.keys()]).find(({ parent }) => !known.has(parent.uid));
  if (!stranger) return;
  const problem = `the grid sets ${stranger.name} of a ${stranger.parent.spec.name} that is not part of the estimator.`;
  throw new ParamError(validator, 'estimatorParamMaps', problem);
}
