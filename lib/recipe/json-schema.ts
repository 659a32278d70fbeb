import { z } from 'zod';
import { estimatorTasks, featureStages, specOf } from './classes';
import { ALL_METRICS } from './metrics';
import { OWN_PARAMS } from './pipeline';
import { recipeSchema } from './schema';

type JsonSchema = z.core.JSONSchema.JSONSchema;

const convert = (schema: z.ZodType): JsonSchema => {
  const { $schema, ...converted } = z.toJSONSchema(schema, { io: 'input', target: 'draft-7', unrepresentable: 'any' });
  return converted;
};

const property = (schema: JsonSchema, key: string): JsonSchema => schema.properties?.[key] as JsonSchema;
const values = (schema: JsonSchema): JsonSchema => schema.additionalProperties as JsonSchema;

/** The recipe's JSON Schema, for editors: its keys, and the parameters of whichever estimator or stage is named. */
export function recipeJsonSchema(): JsonSchema {
  const root = convert(recipeSchema);
  const target = values(property(root, 'targets'));
  const model = values(property(target, 'models'));
  const estimators = [...estimatorTasks.keys()];
  property(target, 'metric').enum = ALL_METRICS;
  chooseClass(model, 'estimator', estimators);
  chooseClass(property(model, 'stages').items as JsonSchema, 'stage', featureStages);
  const definitions = Object.fromEntries(
    [...estimators, ...featureStages].sort().map((name) => [name, paramsSchema(name)]),
  );
  return { $schema: 'http://json-schema.org/draft-07/schema#', title: 'Fanfold recipe', ...root, definitions };
}

function chooseClass(owner: JsonSchema, key: string, names: readonly string[]): void {
  property(owner, key).enum = [...names].sort();
  owner.allOf = [...names].sort().map((name) => ({
    if: { properties: { [key]: { const: name } }, required: [key] },
    then: { properties: { params: { $ref: `#/definitions/${name}` } } },
  }));
}

function paramsSchema(name: string): JsonSchema {
  const { params, summary } = specOf(name);
  const open = Object.entries(params).filter(([param]) => !OWN_PARAMS.includes(param));
  return convert(z.strictObject(Object.fromEntries(open)).partial().describe(summary));
}
