// From a model of a recipe to the stages that fit it.
import type { EncodingStyle, ParamMap, PipelineStage, StageSpec } from '../mllib/core';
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

export const columnsRead = ({ params }: StageRecipe): string[] => listed(params.inputCol, params.inputCols);

function columnsWritten({ stage, params }: StageRecipe): string[] {
  return stage === 'RFormula' ? listed(params.featuresCol ?? FEATURES) : listed(params.outputCol, params.outputCols);
}

/** The columns that only fitting reads. */
export const fitColumns = ({ params }: ModelRecipe): string[] =>
  listed(params.weightCol, params.validationIndicatorCol);

/** The columns that a model names and none of its stages makes. `features` may be the table's, or the encoded vector. */
export function columnsNamed(model: ModelRecipe): string[] {
  const made = new Set<string>();
  const named = model.stages.flatMap((stage) => {
    const fresh = columnsRead(stage).filter((column) => !made.has(column));
    for (const column of columnsWritten(stage)) made.add(column);
    return fresh;
  });
  return [...named, ...listed(model.params.featuresCol).filter((column) => !made.has(column))].filter(
    (column) => column !== FEATURES,
  );
}

/**
 * Each stage's outputs take the place of its inputs among the features. The features are encoded into one vector for
 * the first stage that names no input, or else for the estimator.
 */
export function buildPipeline(model: ModelRecipe, context: PipelineContext): ModelPipeline {
  const stages: PipelineStage[] = [];
  const known = new Set(context.columns);
  let features = [...context.features];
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
    const params = { ...stageDefaults(spec, context), ...stage.params };
    const named = columnsRead(stage);
    if (stage.stage === 'RFormula') params.labelCol = `${OWN_PREFIX}formulaLabel`;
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
        params.inputCols && declares(spec, 'outputCols') ? { outputCols: outputs } : { outputCol: outputs[0] },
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
  const featuresCol = named ?? encoded(ENCODED);
  const { labelCol, weightCol, seed } = context;
  const given = Object.entries({ ...PREDICTION_COLUMNS, labelCol, weightCol, seed, handleUnseen: 'average' });
  const defaults = given.filter(([param]) => declares(specOf(model.estimator), param));
  const estimator = createStage(model.estimator, { ...Object.fromEntries(defaults), ...model.params, featuresCol });

  const paramMapOf = (candidate: Params): ParamMap =>
    new Map(
      Object.entries(candidate).map(([key, value]) => {
        const { stage, spec, param } = locateGridKey(model, key);
        return [(ownStages[stage] ?? estimator).getParam(param), reviveParams(spec, { [param]: value })[param]];
      }),
    );
  return { stages: [...stages, estimator], paramMapOf };
}

/** Unless the user says otherwise, a stage lets unseen and empty cells through, so that every row is scored. */
function stageDefaults(spec: StageSpec, { seed }: PipelineContext): Params {
  const takes = ([param, value]: [string, unknown]): boolean =>
    declares(spec, param) && spec.params[param].safeParse(value).success;
  return Object.fromEntries(Object.entries({ handleInvalid: 'keep', seed }).filter(takes));
}

export function styleOf({ estimator, stages }: ModelRecipe): EncodingStyle {
  // A stage that computes on the whole vector can use neither missing values nor the indices of categories.
  const onVector = stages.some((stage) => columnsRead(stage).every((column) => column === FEATURES));
  const { encoding } = learnerOf(estimator);
  return onVector && encoding !== 'scaled' ? 'linear' : encoding;
}
