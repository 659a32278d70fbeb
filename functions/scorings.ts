import { scoringRequest, workQuery } from '../lib/api/requests';
import { scoringPageSchema, scoringSchema } from '../lib/api/resources';
import { claimScoring } from '../lib/app/claims';
import { claimData, shapeForTable } from '../lib/app/datasets';
import { mergeShapes } from '../lib/data/sinks/output-shape';
import { toScoring } from '../lib/store/records';
import { chooseVersion } from './find-model';
import { found, pollable, route } from './http';
import { restartIfFailed, startScoring } from './start';
import { describeData } from '../lib/data/sources/database/address';

route(
  {
    name: 'createScoring',
    method: 'POST',
    path: 'scorings',
    summary: "Score stored data with a model's champion or another version, unless that is done already.",
    body: scoringRequest,
    answers: { 202: scoringSchema },
    makesOnce: true,
  },
  async (call) => {
    const { model, data, explain, threshold, into } = call.body;
    const version = await chooseVersion(call.storage, model, call.body);
    const { etag } = await claimData(call.storage.blobs, data, call.newId);
    const asked = mergeShapes(call.body.output, call.body);
    const shape = into ? shapeForTable(into, asked) : asked;
    const database = typeof data === 'string' ? undefined : data;
    const scoring = await claimScoring(
      call.storage,
      { shape, model, version, input: describeData(data), etag, explain, threshold, database, into },
      true,
    );
    await startScoring(call.context, scoring);
    return pollable(call, 'scorings', toScoring(scoring));
  },
);

route(
  {
    name: 'listScorings',
    method: 'GET',
    path: 'scorings',
    summary: 'List scorings, newest first.',
    query: workQuery,
    answers: { 200: scoringPageSchema },
  },
  async ({ storage, query: { model, status, ...page } }) => {
    const { items, next } = await storage.scorings.list(page, { model, status });
    return { jsonBody: { scorings: items.map(toScoring), next } };
  },
);

route(
  {
    name: 'getScoring',
    method: 'GET',
    path: 'scorings/{id}',
    summary: 'Get a scoring: 202 while it runs, 200 once it has ended.',
    answers: { 200: scoringSchema, 202: scoringSchema },
  },
  async (call) => {
    const scoring = found(await call.storage.scorings.get(call.params.id), `There is no scoring ${call.params.id}.`);
    await restartIfFailed(call.context, scoring, startScoring);
    return pollable(call, 'scorings', toScoring(scoring));
  },
);
