// A command's use of the app: the one at --url, or else the embedded host, for as long as it is needed.
import { InputError } from '../lib/base/errors';
import type { Storage } from '../lib/store';
import { openHost, type SharedHost } from '../local';
import { Api } from './api';
import { hostLog } from './host-log';
import { interruption, type Interrupted } from './interrupt';
import type { CommonOptions } from './options';
import { note } from './output';
import { endProgress } from './progress';

export interface Session {
  api: Api;
  host?: SharedHost;
  storage(): Promise<Storage>;
  isInterrupted?: boolean;
  /** What to do at a signal to end, in place of failing with it. */
  onInterrupt?: (interrupted: Interrupted) => void | Promise<void>;
}

export interface Needs {
  /** Set by a command that starts activities. */
  runsWork?: boolean;
  port?: number;
  /** Set by a command that stays up: the host is then ready for wide work, and shows its warnings as they come. */
  serves?: boolean;
}

/** An orchestration still clears its scratch data after its result shows. */
const TIDYING_MS = 3000;

export async function withApp(
  options: CommonOptions,
  needs: Needs,
  work: (session: Session) => Promise<void>,
): Promise<void> {
  const interrupted = interruption();
  const session = options.url === undefined ? await embedded(options, needs) : remote(options.url, options.key);
  const { host } = session;
  const lost = host?.lost.then((reason) => Promise.reject(reason)) ?? new Promise<never>(() => undefined);
  try {
    const signal = await Promise.race([work(session), interrupted, lost]);
    if (!signal) return;
    session.isInterrupted = true;
    if (!session.onInterrupt) throw signal;
    await Promise.race([session.onInterrupt?.(signal), lost]);
  } finally {
    endProgress();
    if (host) await leave(host, Promise.race([interrupted, host.lost]), needs);
  }
}

async function embedded({ home }: CommonOptions, { runsWork, port, serves }: Needs): Promise<Session> {
  const warmWorkers = serves ? 2 : runsWork ? 1 : 0;
  const host = await openHost({ home, port, warmWorkers, log: hostLog(home, serves) });
  return { api: new Api(host.url), host, storage: () => openStorage({ AzureWebJobsStorage: host.storage }) };
}

function remote(address: string, key?: string): Session {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new InputError('--url is not a web address. Write it as https://APP.azurewebsites.net/api.');
  }
  const base = url.origin + (url.pathname.replace(/\/+$/, '') || '/api');
  const storage = (): Promise<Storage> => {
    if (Object.keys(process.env).some((name) => /^AzureWebJobsStorage(__|$)/i.test(name) && process.env[name])) {
      return openStorage(process.env);
    }
    throw new InputError(
      "With --url, files go to the app's storage. Set AzureWebJobsStorage__accountName to the account's name, or AzureWebJobsStorage to a connection string.",
    );
  };
  return { api: new Api(base, key ?? url.searchParams.get('code') ?? undefined), storage };
}

async function openStorage(settings: NodeJS.ProcessEnv): Promise<Storage> {
  const { Storage } = await import('../lib/store/index.js');
  return new Storage(settings);
}

async function leave(host: SharedHost, giveUp: Promise<unknown>, { runsWork }: Needs): Promise<void> {
  const hasGuests = host.guestCount() > 0;
  if (hasGuests) {
    const notice = setTimeout(
      () => note('Keeping the host up until the other commands on this --home have ended.'),
      500,
    );
    await Promise.race([host.guestsGone(), giveUp]);
    clearTimeout(notice);
  }
  await host.stop(runsWork || hasGuests ? TIDYING_MS : 0);
}
