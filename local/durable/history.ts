import pMap from 'p-map';
import type { Blobs } from '../../lib/store/blobs';
import type { Log } from '../log';
import { readState, STATE_CONTAINER, StateFile } from '../state-file';

export type Outcome = { value: unknown } | { error: string };

/** One activity or sub-orchestration, with all its attempts. */
export interface Call {
  name: string;
  /** Set where it was called with a retry policy. */
  maxAttempts?: number;
  outcome?: Outcome;
  /** A sub-orchestration's own history, for as long as it runs. */
  child?: Instance;
}

/** One `yield`: a single call, or all those of a `Task.all`. */
export interface Step {
  calls: Call[];
  endedAt?: string;
}

export interface Instance {
  name: string;
  id: string;
  version?: string;
  input: unknown;
  createdAt: string;
  /** When it last continued as new, or else when it was created. */
  startedAt: string;
  steps: Step[];
  customStatus?: unknown;
}

export interface EndedInstance extends Omit<Instance, 'steps' | 'startedAt'> {
  endedAt: string;
  outcome: Outcome;
}

const WEEK_MS = 7 * 24 * 3600 * 1000;
const thisWeek = (): number => Math.floor(Date.now() / WEEK_MS);
const nameOf = (id: string): string => Buffer.from(id).toString('base64url');
const endedPath = (week: number, id: string): string => `ended/${week}/${nameOf(id)}`;

/**
 * One blob for each running root instance, which holds its sub-orchestrations too. Of an instance that has ended only
 * the outcome stays, until the end of the next week.
 */
export class History {
  constructor(
    private readonly blobs: Blobs,
    private readonly log: Log,
    private readonly stopped: AbortSignal,
  ) {}

  fileOf(root: Instance): StateFile {
    return this.file(`running/${nameOf(root.id)}`, root);
  }

  async running(): Promise<Instance[]> {
    const stats = await this.blobs.list(`${STATE_CONTAINER}/running/`);
    const read = ({ path }: { path: string }): Promise<Instance | undefined> =>
      readState(this.blobs, path.slice(STATE_CONTAINER.length + 1));
    return (await pMap(stats, read, { concurrency: 8 })).filter((instance) => instance !== undefined);
  }

  saveEnded({ name, id, version, input, createdAt, customStatus }: Instance, outcome: Outcome): Promise<void> {
    const endedAt = new Date().toISOString();
    const ended: EndedInstance = { name, id, version, input, createdAt, customStatus, endedAt, outcome };
    return this.file(endedPath(thisWeek(), id), ended).save();
  }

  async ended(id: string): Promise<EndedInstance | undefined> {
    const read = (week: number): Promise<EndedInstance | undefined> => readState(this.blobs, endedPath(week, id));
    return (await read(thisWeek())) ?? read(thisWeek() - 1);
  }

  /** Deletes the weeks that are no longer read, and counts their instances. */
  async purge(): Promise<number> {
    let count = 0;
    while (!this.stopped.aborted) {
      const [oldest] = (await this.blobs.listPage(`${STATE_CONTAINER}/ended/`, 1)).blobs;
      const week = Number(oldest?.path.split('/')[2]);
      if (!(week < thisWeek() - 1)) break;
      count += (await this.blobs.list(`${STATE_CONTAINER}/ended/${week}/`)).length;
      await this.blobs.deleteFolder(`${STATE_CONTAINER}/ended/${week}`);
    }
    return count;
  }

  private file(name: string, content: unknown): StateFile {
    return new StateFile(this.blobs, name, () => content, this.log, this.stopped);
  }
}
