import { randomUUID } from 'node:crypto';
import { Server } from 'node:http';
import { messageOf } from '../../lib/base/errors';
import { asJson, unsupported, type App, type AppFunction } from '../app';
import type { Log } from '../log';
import type { Route } from './router';

/** A route for each of the app's HTTP functions. */
export async function functionRoutes(app: App, prefix: string, log: Log): Promise<Route[]> {
  const streams = await captureStreamServer(app);
  return app.all('http').map((target) => ({
    methods: target.trigger.methods?.map((method) => method.toUpperCase()),
    template: `${prefix}/${target.trigger.route || target.name}`,
    async handle({ request, response, params }) {
      const id = randomUUID();
      const triggerMetadata = {
        ...Object.fromEntries(Object.entries(params).map(([name, string]) => [name, { string }])),
        Headers: asJson(request.headers),
      };
      const forwarding = {
        'x-ms-invocation-id': id,
        'x-forwarded-host': request.headers.host,
        'x-forwarded-proto': 'http',
      };
      Object.assign(request.headers, forwarding);
      streams.emit('request', request, response);
      await app.invoke(answeringFailures(target, log), { id, input: {}, triggerMetadata });
    },
  }));
}

/**
 * The library opens a server on every interface, for the Functions host to forward requests to. Here it never listens,
 * and is handed the requests directly.
 */
async function captureStreamServer(app: App): Promise<Server> {
  const servers: Server[] = [];
  const { listen } = Server.prototype;
  Server.prototype.listen = function (this: Server, onListening?: unknown) {
    servers.push(this);
    this.address = () => ({ address: '127.0.0.1', family: 'IPv4', port: 1 });
    (onListening as () => void)();
    return this;
  };
  const capabilities = app.capabilities();
  Server.prototype.listen = listen;
  await capabilities;
  if (servers.length === 0) throw unsupported('an app without enableHttpStream');
  return servers[0];
}

/** The library keeps hold of a request until it is answered through it. */
function answeringFailures(target: AppFunction, log: Log): AppFunction {
  const handler = async (...inputs: unknown[]): Promise<unknown> => {
    try {
      return await target.handler(...inputs);
    } catch (error) {
      log('error', `The function ${target.name} failed: ${messageOf(error)}`);
      return { status: 500 };
    }
  };
  return { ...target, handler };
}
