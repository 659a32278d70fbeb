// The saved form of a stage: JSON in which stages, typed arrays and non-finite numbers are tagged objects.
import { InputError } from '../base/errors';
import { catalog } from './catalog';
import { PipelineModel, Stage, type Model, type ParamMap } from './core';
import { averageUnseenCategories } from './migrations';
import { loadGrid, saveGrid, type SavedGrid } from './tuning/saved-grid';
import { refuseStrangers } from './tuning/validation';
import { isWorthPacking, packTrees, unpackTrees, type PackedTrees } from './tree/packed-trees';

const FORMAT = 'fanfold.mllib';
const FORMAT_VERSION = 2;

const ARRAY_TYPES = {
  Float64Array,
  Float32Array,
  Int32Array,
  Uint32Array,
  Int16Array,
  Uint16Array,
  Int8Array,
  Uint8Array,
};

type Tagged =
  | { $stage: string; params: Record<string, unknown>; state?: unknown; grid?: SavedGrid }
  | { $array: keyof typeof ARRAY_TYPES; base64: string }
  | { $trees: PackedTrees }
  | { $number: string };

/** A model, or any other stage, as text. Equal models give equal text. */
export function saveModel(stage: Stage): string {
  return JSON.stringify({ format: FORMAT, formatVersion: FORMAT_VERSION, stage }, tag);
}

export function loadModel<Loaded extends Stage = Model>(saved: string): Loaded {
  const version = new RegExp(`^\\s*{\\s*"format":\\s*"${FORMAT}",\\s*"formatVersion":\\s*(\\d+)`).exec(saved)?.[1];
  if (!version) throw new InputError('This is not a model that Fanfold saved.');
  if (Number(version) > FORMAT_VERSION) {
    throw new InputError(
      `The model has format version ${version}, and this Fanfold reads up to ${FORMAT_VERSION}. Upgrade Fanfold.`,
    );
  }
  const revive = (key: string, value: unknown): unknown => {
    const revived = untag(key, value);
    return Number(version) < 2 && revived instanceof PipelineModel ? averageUnseenCategories(revived) : revived;
  };
  try {
    return (JSON.parse(saved, revive) as { stage: Loaded }).stage;
  } catch (error) {
    throw error instanceof SyntaxError ? new InputError('The saved model is damaged or cut short.') : error;
  }
}

function tag(key: string, value: unknown): unknown {
  if (key === 'trees' && isWorthPacking(value)) return { $trees: packTrees(value) };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: String(value) };
  if (value instanceof Stage) {
    const { spec, params, state } = value as Model;
    const { estimatorParamMaps, ...others } = params;
    if (!estimatorParamMaps) return { $stage: spec.name, params, state };
    refuseStrangers(spec.name, params.estimator, estimatorParamMaps as ParamMap[]);
    return {
      $stage: spec.name,
      params: others,
      state,
      grid: saveGrid(params.estimator, estimatorParamMaps as ParamMap[]),
    };
  }
  if (value instanceof Map || value instanceof Set)
    throw new TypeError('A state holds plain data, typed arrays and stages only.');
  if (!ArrayBuffer.isView(value)) return value;
  return {
    $array: value.constructor.name,
    base64: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('base64'),
  };
}

function untag(_key: string, value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const tagged = value as Tagged;
  if ('$number' in tagged) return Number(tagged.$number);
  if ('$trees' in tagged) return unpackTrees(tagged.$trees);
  if ('$array' in tagged)
    return new ARRAY_TYPES[tagged.$array](new Uint8Array(Buffer.from(tagged.base64, 'base64')).buffer);
  if (!('$stage' in tagged)) return value;
  const StageClass = catalog.get(tagged.$stage);
  if (!StageClass)
    throw new InputError(`The model holds a ${tagged.$stage}, which this Fanfold does not have. Upgrade Fanfold.`);
  const { params, grid, state } = tagged;
  return new StageClass(grid ? { ...params, estimatorParamMaps: loadGrid(params.estimator, grid) } : params, state);
}
