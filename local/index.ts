// The embedded host: the app, on one machine, over Azurite.
import { accessSync, constants, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import type { Server, Socket } from 'node:net';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { InputError, messageOf } from '../lib/base/errors';
import { startHost, type Host, type HostOptions } from './host';
import { claim, closed } from './lock';

export type { HostOptions } from './host';
export type { Log, LogLevel } from './log';

export interface SharedHost extends Host {
  /** The process that it runs in. */
  pid: number;
  /** How many other processes are using it, if it runs in this one. */
  guestCount(): number;
  guestsGone(): Promise<void>;
}

type Greeting = Pick<SharedHost, 'url' | 'storage' | 'pid'>;

/** Joins the host that is running on `home`, or else starts it. */
export async function openHost(options: HostOptions): Promise<SharedHost> {
  createHome(options.home);
  bypassProxies();
  for (;;) {
    const lock = await claim(options.home);
    const host = await ('held' in lock ? own(lock.held, options) : join(lock.holder, options.home));
    if (host) return host;
  }
}

async function own(lock: Server, options: HostOptions): Promise<SharedHost> {
  const guests = new Map<Socket, Promise<unknown>>();
  let isStopping = false;
  const starting = startHost(options);
  lock.on('connection', (guest) => {
    const gone = closed(guest).then(() => guests.delete(guest));
    guests.set(guest, gone);
    // One that is not greeted waits for this process to end, and then starts its own host.
    const greet = ({ url, storage }: Host): unknown =>
      isStopping || guest.write(`${JSON.stringify({ url, storage, pid: process.pid } satisfies Greeting)}\n`);
    starting.then(greet, () => undefined);
  });
  const host = await starting;
  return {
    ...host,
    pid: process.pid,
    guestCount: () => guests.size,
    async guestsGone() {
      while (guests.size > 0) await Promise.all(guests.values());
    },
    stop(graceMs) {
      isStopping = true;
      return host.stop(graceMs);
    },
  };
}

/** Undefined if the holder ends without greeting. */
async function join(holder: Socket, home: string): Promise<SharedHost | undefined> {
  const lines = createInterface({ input: holder }).on('error', () => undefined);
  const gone = closed(holder);
  const line = await Promise.race([new Promise<string>((resolve) => lines.once('line', resolve)), gone]);
  if (typeof line !== 'string') return undefined;
  const greeting = JSON.parse(line) as Greeting;
  const remedy = 'Unfinished work resumes with the next command.';
  return {
    ...greeting,
    lost: gone.then(
      () => new Error(`The host on ${home} ran in process ${greeting.pid}, which has stopped. ${remedy}`),
    ),
    guestCount: () => 0,
    guestsGone: () => Promise.resolve(),
    stop: () => Promise.resolve(void holder.destroy()),
  };
}

function createHome(home: string): void {
  try {
    // On a read-only disk, a recursive mkdir would blame a missing folder.
    let nearest = path.resolve(home);
    while (!existsSync(nearest) && nearest !== path.dirname(nearest)) nearest = path.dirname(nearest);
    accessSync(nearest, constants.W_OK);
    if (mkdirSync(home, { recursive: true })) writeFileSync(path.join(home, '.gitignore'), '*\n');
  } catch (error) {
    throw new InputError(`Cannot keep state in ${home} (${messageOf(error)}). Choose another folder with --home.`);
  }
}

/** The storage and Durable clients would send even loopback requests to a proxy that the environment names. */
function bypassProxies(): void {
  const exempt = [process.env.NO_PROXY ?? process.env.no_proxy, '127.0.0.1'].filter(Boolean).join(',');
  Object.assign(process.env, { NO_PROXY: exempt, no_proxy: exempt });
}
