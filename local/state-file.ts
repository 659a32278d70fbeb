import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../lib/base/errors';
import type { Blobs } from '../lib/store/blobs';
import type { Log } from './log';

/** The host's own container, which the app knows nothing of. */
export const STATE_CONTAINER = 'fanfold-host';

const FORMAT = 1;
const PAUSE_MS = 1000;

export async function readState<Content>(blobs: Blobs, name: string): Promise<Content | undefined> {
  const bytes = await blobs.read(`${STATE_CONTAINER}/${name}`);
  if (!bytes) return undefined;
  const { format, content } = JSON.parse(bytes.toString()) as { format: number; content: Content };
  if (format !== FORMAT) throw new Error('A newer Fanfold left work in this storage. Upgrade, or use another --home.');
  return content;
}

/** A blob that follows a value in memory. Its writes never overlap, and are tried until storage takes them. */
export class StateFile {
  private readonly path: string;
  private last: Promise<void> = Promise.resolve();
  private waiting?: Promise<void>;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly blobs: Blobs,
    name: string,
    private readonly content: () => unknown,
    private readonly log: Log,
    private readonly stopped: AbortSignal,
  ) {
    this.path = `${STATE_CONTAINER}/${name}`;
  }

  /** Resolves once storage has the value as it is now, or a later one. */
  save(): Promise<void> {
    return (this.waiting ??= this.enqueue(() => {
      this.waiting = undefined;
      return this.blobs.write(this.path, JSON.stringify({ format: FORMAT, content: this.content() }));
    }));
  }

  /** For a change whose loss would only repeat some work. */
  saveSoon(): void {
    this.timer ??= setTimeout(() => void this.save(), PAUSE_MS).unref();
  }

  /** Brings forward what `saveSoon` has put off. */
  flush(): Promise<void> {
    return this.timer ? this.save() : this.last;
  }

  delete(): Promise<void> {
    return this.enqueue(() => this.blobs.delete(this.path));
  }

  private enqueue(write: () => Promise<void>): Promise<void> {
    this.last = this.last.then(async () => {
      clearTimeout(this.timer);
      this.timer = undefined;
      while (!this.stopped.aborted) {
        try {
          return await write();
        } catch (error) {
          this.log('warning', `Could not write ${this.path}, and will try again: ${messageOf(error)}`);
          await sleep(PAUSE_MS);
        }
      }
      // Nothing may go on as if it had been saved.
      return new Promise(() => undefined);
    });
    return this.last;
  }
}
