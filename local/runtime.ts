import { readFileSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import path from 'node:path';
import { messageOf } from '../lib/base/errors';
import { Blobs } from '../lib/store/blobs';
import { App } from './app';
import type { BlobWrites } from './azurite';
import { Engine } from './durable/engine';
import { History } from './durable/history';
import { durableClientData, durableRoutes } from './durable/routes';
import { functionRoutes } from './http/functions';
import { router } from './http/router';
import type { Log } from './log';
import { BlobTrigger } from './triggers/blobs';
import { startTimers, timerRoute } from './triggers/timers';
import { webhookRoutes } from './triggers/webhooks';
import type { WorkerPool } from './workers/pool';

export interface RuntimeOptions {
  appFolder: string;
  origin: string;
  connectionString: string;
  writes?: BlobWrites;
  pool: WorkerPool;
  log: Log;
  stopped: AbortSignal;
}

export interface Runtime {
  routePrefix: string;
  listener: RequestListener;
  /** Resolves when no trigger or orchestration is running. */
  idle: () => Promise<void>;
  /** Saves the progress that is not in storage yet. */
  flush(): Promise<void>;
}

interface HostJson {
  extensions?: { http?: { routePrefix?: string }; durableTask?: { defaultVersion?: string } };
}

const DAY_MS = 24 * 3600 * 1000;

/** Loads the app into this process, resumes its orchestrations and starts its triggers. */
export async function startRuntime(options: RuntimeOptions): Promise<Runtime> {
  const { appFolder, origin, connectionString, writes, pool, log, stopped } = options;
  const { extensions } = JSON.parse(readFileSync(path.join(appFolder, 'host.json'), 'utf8')) as HostJson;
  const routePrefix = extensions?.http?.routePrefix ?? 'api';

  const app = new App(appFolder, log);
  app.durableClient = durableClientData(origin);
  const blobs = new Blobs({ connectionString });
  const history = new History(blobs, log, stopped);
  const engine = new Engine(app, pool, history, log, extensions?.durableTask?.defaultVersion);
  const blobTriggers = app.all('blob').map((target) => new BlobTrigger(app, target, blobs, log, stopped));
  const routes = [
    ...(await functionRoutes(app, routePrefix, log)),
    ...durableRoutes(engine, history),
    ...webhookRoutes(app, blobTriggers, blobs),
    timerRoute(app),
  ];

  const polled = blobTriggers.filter(({ target }) => target.trigger.source !== 'EventGrid');
  await Promise.all([engine.resume(), ...polled.map((trigger) => trigger.watch(writes))]);
  const timers = startTimers(app, log);
  stopped.addEventListener('abort', () => timers.forEach((timer) => timer.stop()));
  const purge = (): void => void history.purge().catch((error: unknown) => log('warning', messageOf(error)));
  setInterval(purge, DAY_MS).unref();
  purge();

  return {
    routePrefix,
    listener: router(routes, log),
    async idle() {
      await Promise.all(blobTriggers.map((trigger) => trigger.idle()));
      await engine.idle();
    },
    async flush() {
      await Promise.all([engine, ...blobTriggers].map((part) => part.flush()));
    },
  };
}
