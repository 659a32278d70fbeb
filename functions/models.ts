import pMap from 'p-map';
import { aliasRequest, aliasSchema, importRequest, pageQuery, parseRequest } from '../lib/api/requests';
import { importSchema, modelPageSchema, modelSchema, modelSummarySchema } from '../lib/api/resources';
import { nameSchema } from '../lib/recipe/name';
import { requireUsersPath } from '../lib/store/paths';
import { inBackground } from './background';
import { findVersion, noSuchModel } from './find-model';
import { route } from './http';
import { forgetAliases } from './predict';
import { type ListedModel, type ModelSummary } from '../lib/api/resources';

route(
  {
    name: 'listModels',
    method: 'GET',
    path: 'models',
    summary: 'List models by name.',
    query: pageQuery,
    answers: { 200: modelPageSchema },
  },
  async ({ storage, query }) => {
    const { items, next } = await storage.registry.list(query);
    const withChampion = async (model: ModelSummary): Promise<ListedModel> => {
      const version = model.aliases.champion
        ? await storage.registry.version(model.name, model.aliases.champion)
        : undefined;
      const champion = Object.entries(version?.targets ?? {}).map(([target, { metric, models, best }]) => ({
        target,
        metric,
        value: models[best]?.test[metric],
      }));
      return { ...model, champion: champion.filter(({ value }) => Number.isFinite(value)) };
    };
    return { jsonBody: { models: await pMap(items, withChampion, { concurrency: 8 }), next } };
  },
);

route(
  {
    name: 'getModel',
    method: 'GET',
    path: 'models/{name}',
    summary: "Get a model's versions and aliases.",
    answers: { 200: modelSchema },
  },
  async ({ storage, params: { name } }) => ({
    jsonBody: (await storage.registry.describe(name)) ?? (await noSuchModel(storage, name)),
  }),
);

route(
  {
    name: 'setAlias',
    method: 'PUT',
    path: 'models/{name}/aliases/{alias}',
    summary: 'Point an alias at a version; `champion` is the one that scores.',
    body: aliasRequest,
    answers: { 200: modelSummarySchema },
  },
  async ({ storage, params, body }) => {
    const alias = parseRequest(aliasSchema, params.alias, 'alias');
    const version = await findVersion(storage, params.name, body.version);
    await storage.registry.moveAlias(params.name, { alias, version, reason: 'Set by request.' });
    forgetAliases();
    return { jsonBody: await storage.registry.summary(params.name) };
  },
);

route(
  {
    name: 'importModel',
    method: 'POST',
    path: 'models/{name}/imports',
    summary: 'Register a model that Spark saved, as the champion.',
    body: importRequest,
    answers: { 201: importSchema },
    makesOnce: true,
  },
  async ({ params, body, newId, baseUrl }) => {
    const name = parseRequest(nameSchema, params.name, 'name');
    for (const path of [body.path].flat()) requireUsersPath(path, 'path');
    const imported = await inBackground('importModel', { ...body, name, importId: newId });
    forgetAliases();
    return { status: 201, headers: { location: `${baseUrl}/models/${encodeURIComponent(name)}` }, jsonBody: imported };
  },
);
