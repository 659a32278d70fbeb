import { fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { tuned } from '../tuning';

export type AzuriteMessage = { connectionString: string } | { written: string } | { failure: string };

/** Emits `container/name` for each blob as it is committed. */
export type BlobWrites = EventEmitter<{ written: [path: string] }>;

export interface Azurite {
  pid: number;
  /** Usable at once: a request that comes while Azurite is still loading waits for it. */
  connectionString: string;
  writes: BlobWrites;
  /** Settles when its process has ended, with the reason to give if that was not asked for. */
  ended: Promise<Error>;
  stop(): Promise<void>;
}

/** Starts Azurite on free loopback ports, with its state in `folder`. */
export async function startAzurite(folder: string): Promise<Azurite> {
  mkdirSync(folder, { recursive: true });
  // In a process group of its own, it outlives a kill of ours for long enough to save.
  const child = fork(path.join(__dirname, 'server.js'), [path.resolve(folder)], {
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    ...tuned(process.env),
  });
  const writes: BlobWrites = new EventEmitter();
  let failure: string | undefined;
  const ended = once(child, 'exit').then(
    ([code, signal]) =>
      new Error(`The local storage in ${folder} stopped: ${failure ?? signal ?? `exit code ${code}`}.`),
  );
  const connectionString = await new Promise<string>((resolve, reject) => {
    ended.then(reject, reject);
    child.on('message', (message: AzuriteMessage) => {
      if ('written' in message) writes.emit('written', message.written);
      else if ('failure' in message) failure = message.failure;
      else resolve(message.connectionString);
    });
  });
  const stop = async (): Promise<void> => {
    if (child.connected) child.send('stop', () => undefined);
    const reason = await ended;
    if (child.exitCode !== 0) throw reason;
  };
  return { pid: child.pid as number, connectionString, writes, ended, stop };
}
