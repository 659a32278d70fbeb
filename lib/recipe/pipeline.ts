// From a model of a recipe to the stages that fit it.
import { InputError } from '../base/errors';
import {
  ParamError,
  type EncodingStyle,
  type Param,
  type ParamMap,
  type PipelineStage,
  type StageSpec,
} from '../mllib/core';
import { locateGridKey } from './candidates';
import { createStage, declares, learnerOf, reviveParams, specOf } from './classes';
import { Encoding, OWN_PREFIX } from './encoding';
import type { ModelRecipe, Params, StageRecipe } from './schema';

export const PREDICTION_COLUMNS = {
  predictionCol: `${OWN_PREFIX}prediction`,
  rawPredictionCol: `${OWN_PREFIX}rawPrediction`,
  probabilityCol: `${OWN_PREFIX}probability`,
};

/** The parameters of an estimator that the run sets. */
export const OWN_PARAMS = ['labelCol', ...Object.keys(PREDICTION_COLUMNS)];

/** What a stage calls the encoded features, unless the table has a column of that name. */
const FEATURES = 'features';
const ENCODED = `${OWN_PREFIX}features`;

export interface PipelineContext {
  features: readonly string[];
  /** Every column that the stages may read. */
  columns: readonly string[];
  categorical: string[];
  text: string[];
  labelCol?: string;
  weightCol?: string;
  seed: number;
  /** In place of the one that suits the estimator. */
  style?: EncodingStyle;
}

export interface ModelPipeline {
  stages: PipelineStage[];
  /** The parameter map of one candidate. */
  paramMapOf(candidate: Params): ParamMap;
}

const listed = (...values: unknown[]): string[] => values.flat().filter((value) => typeof value === 'string');

export const columnsRead = ({ stage, params }: StageRecipe): string[] =>
  stage === 'RFormula' ? [] : listed(params.inputCol, params.inputCols, params.featuresCol, params.itemsCol);

function columnsWritten({ stage, params }: StageRecipe): string[] {
  return stage === 'RFormula'
    ? listed(params.featuresCol ?? FEATURES)
    : listed(params.outputCol, params.outputCols, params.predictionCol);
}

/** The columns that the estimator reads beside its features and its label. Only the offset is read in scoring too. */
export const fitColumns = ({ estimator, params }: ModelRecipe): string[] => {
  const censorCol = params.censorCol ?? specOf(estimator).params.censorCol?.parse(undefined);
  return listed(params.weightCol, params.validationIndicatorCol, censorCol, params.offsetCol);
};

/** The columns that a model names and none of its stages makes. `features` may be the table's, or the encoded vector. */
export function columnsNamed(model: ModelRecipe): string[] {
  const made = new Set<string>();
  const named = model.stages.flatMap((stage) => {
    const fresh = columnsRead(stage).filter((column) => !made.has(column));
    for (const column of columnsWritten(stage)) made.add(column);
    return fresh;
  });
  return [
    ...named,
    ...listed(model.params.featuresCol, model.params.offsetCol).filter((column) => !made.has(column)),
  ].filter((column) => column !== FEATURES);
}

/**
 * Each stage's outputs take the place of its inputs among the features. The features are encoded into one vector for
 * the first stage that names no input, or else for the estimator.
 */
export function buildPipeline(model: ModelRecipe, context: PipelineContext): ModelPipeline {
  const stages: PipelineStage[] = [];
  const known = new Set(context.columns);
  const roles = fitColumns({
    ...model,
    params: { censorCol: model.params.censorCol, offsetCol: model.params.offsetCol },
  });
  let features = context.features.filter((column) => !roles.includes(column));
  /** The column that holds all the features, once there is one. */
  let vector: string | undefined;

  const encoded = (outputCol: string): string => {
    if (vector !== undefined) return vector;
    const { categorical, text, labelCol, weightCol, seed, style = styleOf(model) } = context;
    stages.push(new Encoding({ inputCols: features, outputCol, categorical, text, style, labelCol, weightCol, seed }));
    features = [outputCol];
    known.add(outputCol);
    return (vector = outputCol);
  };

  const ownStages = model.stages.map((stage, index) => {
    const spec = specOf(stage.stage);
    const params = { ...stageDefaults(spec, model, context), ...stage.params };
    if (declares(spec, 'labelCol') && stage.stage !== 'RFormula')
      params.labelCol = context.labelCol ?? refuseUnlabelled(spec);
    const named = columnsRead(stage);
    if (stage.stage === 'RFormula') params.labelCol = `${OWN_PREFIX}formulaLabel`;
    else if (named.length === 0 && declares(spec, 'featuresCol')) params.featuresCol = encoded(ENCODED);
    else if (named.length === 0 && declares(spec, 'itemsCol'))
      throw new ParamError(spec.name, 'itemsCol', 'name the lists of items, such as the outputCol of a Tokenizer.');
    else if (named.length === 0)
      Object.assign(
        params,
        declares(spec, 'inputCol') ? { inputCol: encoded(ENCODED) } : { inputCols: [encoded(ENCODED)] },
      );
    else if (named.includes(FEATURES) && !known.has(FEATURES)) encoded(FEATURES);
    const inputs = columnsRead({ ...stage, params });
    if (columnsWritten(stage).length === 0) {
      const outputs = inputs.map((input) => `${OWN_PREFIX}stage${index}:${input}`);
      Object.assign(
        params,
        params.inputCols && declares(spec, 'outputCols')
          ? { outputCols: outputs }
          : { [declares(spec, 'outputCol') ? 'outputCol' : 'predictionCol']: outputs[0] },
      );
    }
    const outputs = columnsWritten({ ...stage, params });
    features = [...features.filter((column) => !inputs.includes(column) && !outputs.includes(column)), ...outputs];
    if (outputs.includes(FEATURES) || stage.stage === 'RFormula' || (vector !== undefined && inputs.includes(vector)))
      vector = outputs[0];
    for (const column of outputs) known.add(column);
    stages.push(createStage(stage.stage, params));
    return stages[stages.length - 1];
  });

  const [named] = listed(model.params.featuresCol).filter((column) => known.has(column));
  let featuresCol = named ?? encoded(ENCODED);
  if (named !== undefined && declares(specOf(model.estimator), 'featureIndex')) {
    // Its one feature may be a column of numbers, and a run expects a vector.
    featuresCol = `${OWN_PREFIX}vector:${named}`;
    stages.push(createStage('VectorAssembler', { inputCols: [named], outputCol: featuresCol }));
  }
  const { labelCol, weightCol, seed } = context;
  const given = Object.entries({ ...PREDICTION_COLUMNS, labelCol, weightCol, seed, handleUnseen: 'average' });
  const defaults = given.filter(([param]) => declares(specOf(model.estimator), param));
  const estimator = createStage(model.estimator, { ...Object.fromEntries(defaults), ...model.params, featuresCol });

  const paramMapOf = (candidate: Params): ParamMap =>
    new Map(
      Object.entries(candidate).map(([key, value]): [Param, unknown] => {
        const { stage, spec, param } = locateGridKey(model, key);
        return [(ownStages[stage] ?? estimator).getParam(param), reviveParams(spec, { [param]: value })[param]];
      }),
    );
  return { stages: [...stages, estimator], paramMapOf };
}

/** Unless the user says otherwise, a stage lets unseen and empty cells through, so that every row is scored. */
function stageDefaults(spec: StageSpec, { estimator }: ModelRecipe, { seed }: PipelineContext): Params {
  const takes = ([param, value]: [string, unknown]): boolean =>
    declares(spec, param) && spec.params[param].safeParse(value).success;
  const [labelType, targetType] =
    learnerOf(estimator).task === 'regression' ? ['continuous', 'continuous'] : ['categorical', 'binary'];
  const defaults = { handleInvalid: 'keep', seed, labelType, targetType, featureType: 'continuous' };
  return Object.fromEntries(Object.entries(defaults).filter(takes));
}

function refuseUnlabelled({ name }: StageSpec): never {
  throw new InputError(`${name} learns from a label, and this target has none. Take the stage out.`);
}

export function styleOf({ estimator, stages }: ModelRecipe): EncodingStyle {
  // A stage that computes on the whole vector can use neither missing values nor the indices of categories.
  const onVector = stages.some((stage) => columnsRead(stage).every((column) => column === FEATURES));
  const { encoding } = learnerOf(estimator);
  return onVector && encoding !== 'scaled' ? 'linear' : encoding;
}
