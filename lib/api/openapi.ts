import { STATUS_CODES } from 'node:http';
import { z } from 'zod';
import { FANFOLD_VERSION } from '../base/fanfold-version';
import { recipeJsonSchema } from '../recipe';
import type { Operation } from './operation';
import { problemSchema } from './resources';

type JsonSchema = Record<string, unknown>;

export function openApiDocument(operations: readonly Operation[], baseUrl: string): object {
  const paths: Record<string, Record<string, object>> = {};
  for (const operation of operations) {
    (paths[`/${operation.path.replace('{*', '{')}`] ??= {})[operation.method.toLowerCase()] = describe(operation);
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Fanfold', version: FANFOLD_VERSION, description: 'Trains, tunes and batch-scores tabular models.' },
    servers: [{ url: baseUrl }],
    security: [{ functionKey: [] }],
    paths,
    components: {
      securitySchemes: { functionKey: { type: 'apiKey', in: 'header', name: 'x-functions-key' } },
      schemas: { Problem: toJsonSchema(problemSchema, 'output'), Recipe: embed(recipeJsonSchema(), 'Recipe') },
    },
  };
}

function describe({ name, summary, path, query, body, answers, makesOnce }: Operation): object {
  const text = { type: 'string' };
  const inPath = [...path.matchAll(/\{\*?(\w+)\}/g)].map(([, key]) => ({
    name: key,
    in: 'path',
    required: true,
    schema: text,
  }));
  const queryKeys = Object.entries((query ? toJsonSchema(query, 'input').properties : {}) as JsonSchema);
  const inQuery = queryKeys.map(([key, schema]) => ({ name: key, in: 'query', schema }));
  const inHeader = makesOnce
    ? [{ name: 'Idempotency-Key', in: 'header', description: 'Makes a repeat of this request harmless.', schema: text }]
    : [];
  const responses = Object.entries(answers).map(([status, answer]) => [
    status,
    { description: STATUS_CODES[status], content: contentOf(answer, 'output') },
  ]);
  const problem = {
    description: 'What went wrong.',
    content: { 'application/problem+json': { schema: reference('Problem') } },
  };
  return {
    operationId: name,
    summary,
    parameters: [...inPath, ...inQuery, ...inHeader],
    requestBody: body && { required: true, content: contentOf(body, 'input') },
    responses: { ...(Object.fromEntries(responses) as object), default: problem },
  };
}

function contentOf(content: z.ZodType | string, io: 'input' | 'output'): object {
  if (content === 'recipe')
    return { 'application/json': { schema: reference('Recipe') }, 'application/yaml': { schema: reference('Recipe') } };
  return typeof content === 'string'
    ? { [content]: {} }
    : { 'application/json': { schema: toJsonSchema(content, io) } };
}

function reference(name: string): JsonSchema {
  return { $ref: `#/components/schemas/${name}` };
}

function toJsonSchema(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, {
    io,
    // Later releases add fields to answers, so a client must not refuse them.
    override: ({ jsonSchema }) => {
      if (io === 'output' && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  return rest;
}

/** A schema of its own refers to its parts from its root, which here is further in. */
function embed(schema: object, name: string): JsonSchema {
  const { $schema, $id, ...rest } = JSON.parse(
    JSON.stringify(schema).replaceAll('"$ref":"#', `"$ref":"#/components/schemas/${name}`),
  ) as JsonSchema;
  return rest;
}
