// The calls of the Durable extension's HTTP API that `startNew`, `getStatus` and `purgeInstanceHistoryBy` make.
import { randomUUID } from 'node:crypto';
import { text } from 'node:stream/consumers';
import { asJson, type TypedData } from '../app';
import { answer, type Route } from '../http/router';
import { alreadyRunning, type Engine } from './engine';
import type { EndedInstance, History, Instance } from './history';

const BASE = 'runtime/webhooks/durabletask';

export function durableClientData(origin: string): TypedData {
  return asJson({ taskHubName: 'local', creationUrls: {}, managementUrls: {}, rpcBaseUrl: `${origin}/${BASE}/` });
}

export function durableRoutes(engine: Engine, history: History): Route[] {
  return [
    {
      methods: ['POST'],
      template: `${BASE}/orchestrators/{name}/{id?}`,
      async handle({ request, response, params }) {
        const id = params.id ?? randomUUID().replaceAll('-', '');
        const isStarted = await engine.start(params.name, id, JSON.parse((await text(request)) || 'null'));
        if (isStarted) answer(response, 202, { id });
        else answer(response, 500, alreadyRunning(id));
      },
    },
    {
      methods: ['GET'],
      template: `${BASE}/instances/{id}`,
      async handle({ response, params }) {
        const instance = await engine.find(params.id);
        if (!instance) return answer(response, 404);
        answer(response, 'outcome' in instance ? 200 : 202, statusOf(instance));
      },
    },
    {
      methods: ['DELETE'],
      template: `${BASE}/instances`,
      // History here is kept by the week, so the filter's times are not looked at.
      handle: async ({ response }) => answer(response, 200, { instancesDeleted: await history.purge() }),
    },
    {
      template: `${BASE}/{*rest}`,
      handle: ({ response }) => answer(response, 501, 'The embedded host supports only startNew and getStatus.'),
    },
  ];
}

function statusOf(instance: Instance | EndedInstance): object {
  const { name, id: instanceId, input = null, customStatus = null, createdAt: createdTime } = instance;
  const common = { name, instanceId, input, customStatus, createdTime };
  if (!('outcome' in instance)) {
    const lastUpdatedTime = instance.steps.findLast(({ endedAt }) => endedAt)?.endedAt ?? instance.startedAt;
    return { ...common, lastUpdatedTime, runtimeStatus: 'Running', output: null };
  }
  const { outcome, endedAt: lastUpdatedTime } = instance;
  return 'error' in outcome
    ? { ...common, lastUpdatedTime, runtimeStatus: 'Failed', output: outcome.error }
    : { ...common, lastUpdatedTime, runtimeStatus: 'Completed', output: outcome.value };
}
