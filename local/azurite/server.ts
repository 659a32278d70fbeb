// The storage process. It ends, having saved, when its parent asks it to or is gone.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import path from 'node:path';
import { unescape } from 'node:querystring';
import { claim, closed } from '../lock';
import { Extents } from './extents';
import type { AzuriteMessage } from './index';
import { ACCOUNT, loadServices, SERVICES, type Service } from './services';
import { Snapshots } from './snapshots';

function tell(message: AzuriteMessage, then?: () => void): void {
  process.send?.(message, () => then?.());
}

function fail(error: Error): void {
  tell({ failure: error.message.replace(/\.$/, '') }, () => process.exit(1));
}

/** Waits for an earlier storage process on this folder to finish saving. */
async function lock(folder: string): Promise<void> {
  for (let attempt = await claim(folder); 'holder' in attempt; attempt = await claim(folder)) {
    await closed(attempt.holder);
  }
}

async function listen(service: Service, listener: RequestListener): Promise<string> {
  const server = createServer({ keepAliveTimeout: 0 }, listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const name = service[0].toUpperCase() + service.slice(1);
  return `${name}Endpoint=http://127.0.0.1:${(server.address() as AddressInfo).port}/${ACCOUNT};`;
}

function announceCommit(request: IncomingMessage, response: ServerResponse): void {
  const { pathname, searchParams } = new URL(`http://127.0.0.1${request.url}`);
  const isCommit = (): boolean => response.statusCode < 300 && searchParams.get('comp') !== 'block';
  response.on('close', () => {
    if (isCommit()) tell({ written: unescape(pathname).slice(`/${ACCOUNT}/`.length) });
  });
}

async function main(folder: string): Promise<void> {
  const asked = new Promise((resolve) => {
    for (const event of ['message', 'disconnect', 'SIGTERM', 'SIGINT', 'SIGHUP']) process.on(event, resolve);
    if (!process.connected) resolve(undefined);
  });
  // Azurite's usual key is public, and would let any web page sign requests.
  const key = randomBytes(32).toString('base64');
  const endpoints = await Promise.all(
    SERVICES.map((service) =>
      listen(service, (request, response) => {
        if (service === 'blob' && request.method === 'PUT') announceCommit(request, response);
        void ready.then(({ listeners, snapshots }) => {
          response.on('close', () => snapshots.saveSoon());
          listeners[service](request, response);
        });
      }),
    ),
  );
  const account = `DefaultEndpointsProtocol=http;AccountName=${ACCOUNT};AccountKey=${key};`;
  tell({ connectionString: account + endpoints.join('') });

  const ready = lock(folder).then(async () => {
    const extents = new Extents(path.join(folder, 'extents'), (error) => {
      snapshots.saveLast();
      fail(error);
    });
    const { databases, start } = loadServices(key, extents);
    const snapshots: Snapshots = new Snapshots(path.join(folder, 'metadata.jsonl'), databases, extents);
    return { snapshots, listeners: await start() };
  });
  const { snapshots } = await ready;
  await asked;
  snapshots.saveLast();
  process.exit(0);
}

process.on('uncaughtException', fail);
main(process.argv[2]).catch(fail);
