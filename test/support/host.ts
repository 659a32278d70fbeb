// A running app for tests, which see only its HTTP API and its storage. These settings choose the host:
//   (none)             the embedded host
//   FANFOLD_TEST_HOST  a command that takes `--app FOLDER --key KEY` and prints `{ url }` once it is ready
//   FANFOLD_TEST_URL   a host that is running already, with FANFOLD_TEST_KEY and AzureWebJobsStorage
// FANFOLD_TEST_APP names the app's folder, and FANFOLD_TEST_LOG=1 shows the host's log.
import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { childrenOf, end, spawnServer, until } from './host-processes';
import { projectRoot } from './shared';

export { until };

const { FANFOLD_TEST_URL, FANFOLD_TEST_KEY, FANFOLD_TEST_HOST, FANFOLD_TEST_APP, FANFOLD_TEST_LOG } = process.env;

/** Leap days only: on the full hour, the timer would take work that a test counts. */
const QUIET_TIMER = { FANFOLD_RESCORE_SCHEDULE: '0 0 0 29 2 *' };

export type HostKind = 'embedded' | 'external' | 'running';
/** A running host takes no options, and cannot be killed or restarted. */
export const hostKind: HostKind = FANFOLD_TEST_URL ? 'running' : FANFOLD_TEST_HOST ? 'external' : 'embedded';

/**
 * On Azurite, Microsoft's polling trigger skips a blob written in the same second as the newest one that it has listed.
 * Only a rescoring finds that blob, so a test that waits for the trigger first waits for this.
 */
export async function untilTriggerWouldNotice() {
  const second = () => Math.floor(Date.now() / 1000);
  const written = second();
  if (hostKind !== 'embedded') await until(() => second() > written);
}

export interface HostOptions {
  settings?: Record<string, string>;
  /** The connection string of a storage that the caller runs, in place of a new Azurite. */
  storage?: string;
  app?: string;
  /** In place of what the settings choose. */
  kind?: HostKind;
}

export const temporaryFolder = () => mkdtempSync(path.join(tmpdir(), 'fanfold-test-'));
export const removeFolder = (folder: string) => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

/** An empty Azurite. */
export async function startAzurite(): Promise<{ storage: string; stop(): Promise<void> }> {
  const folder = temporaryFolder();
  const compiled: typeof import('../../local/azurite') = createRequire(__filename)('../../dist/local/azurite');
  const azurite = await compiled.startAzurite(folder);
  return { storage: azurite.connectionString, stop: () => azurite.stop().finally(() => removeFolder(folder)) };
}

export async function startHost(options: HostOptions = {}): Promise<TestHost> {
  const host = new TestHost(options);
  try {
    await host.restart();
  } catch (error) {
    await host.stop();
    throw error;
  }
  return host;
}

export class TestHost {
  /** The base that ends in `/api`. It changes at a restart, and so may `storage`. */
  url: string;
  storage: string;
  key?: string;
  /** All that the host has logged. */
  log = '';
  readonly kind: HostKind;
  readonly home = temporaryFolder();
  private child?: ChildProcess;
  private azurite?: Awaited<ReturnType<typeof startAzurite>>;

  constructor(private readonly options: HostOptions) {
    this.kind = options.kind ?? hostKind;
    this.key = { embedded: undefined, external: randomUUID(), running: FANFOLD_TEST_KEY }[this.kind];
  }

  get pid(): number {
    if (!this.child) throw new Error('This test needs a host that it has started itself.');
    return this.child.pid;
  }

  /** With the key. `route` is under `/api`, but for the host's own `/admin/...` and `/runtime/...`. */
  fetch(route: string, init: RequestInit = {}): Promise<Response> {
    const base = /^\/(admin|runtime)\//.test(route) ? new URL(this.url).origin : this.url;
    const headers = new Headers(init.headers);
    if (this.key) headers.set('x-functions-key', this.key);
    return fetch(base + route, { ...init, headers });
  }

  /** SIGKILLs every process that runs activities, and says how many there were. */
  killWorkers(): number {
    const workers = childrenOf(this.pid).filter(({ command }) => /worker\.c?js/.test(command));
    for (const { pid } of workers) process.kill(pid, 'SIGKILL');
    return workers.length;
  }

  /** SIGKILLs the host. Its storage keeps its state for `restart`. */
  kill(): Promise<void> {
    return end(this.child, 'SIGKILL');
  }

  /** Stops the host if it still runs, and starts it on the same state. */
  async restart(): Promise<void> {
    if (this.kind === 'running') {
      Object.assign(this, { url: FANFOLD_TEST_URL.replace(/\/$/, ''), storage: process.env.AzureWebJobsStorage });
      return;
    }
    if (this.child) await end(this.child, 'SIGTERM');
    const { settings, app = path.resolve(FANFOLD_TEST_APP ?? projectRoot) } = this.options;
    const isExternal = this.kind === 'external';
    const storage = this.options.storage ?? (isExternal ? (this.azurite ??= await startAzurite()).storage : undefined);
    const embeddedOptions = JSON.stringify({ home: this.home, appFolder: app, storage, warmWorkers: 1 });
    const command = isExternal
      ? [FANFOLD_TEST_HOST, '--app', app, '--key', this.key]
      : [process.execPath, path.join(__dirname, 'host-main.cjs'), embeddedOptions];
    const env = { ...process.env, ...QUIET_TIMER, ...settings, AzureWebJobsStorage: storage };
    const { child, ready } = await spawnServer(command, { env }, (text) => {
      this.log += text;
      if (FANFOLD_TEST_LOG) process.stderr.write(text);
    });
    Object.assign(this, { child, url: ready.url, storage: storage ?? ready.storage });
  }

  /** A second host that shares this one's storage and work. Stop it before this one. */
  startPeer(): Promise<TestHost> {
    if (this.kind !== 'external') throw new Error('Only external hosts can share a storage account.');
    return startHost({ ...this.options, storage: this.storage });
  }

  async stop(): Promise<void> {
    // An external host is slow to hand over work that no one will take.
    if (this.child) await end(this.child, this.kind === 'external' ? 'SIGKILL' : 'SIGTERM');
    await this.azurite?.stop();
    removeFolder(this.home);
  }
}
