import { fork, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import path from 'node:path';
import type { Outcome } from '../durable/history';
import type { Log } from '../log';
import { tuned } from '../tuning';
import { FairQueue } from './fair-queue';

export interface ActivityRequest {
  name: string;
  input: unknown;
  /** The cores that it may use. */
  threads?: number;
}

export type WorkerMessage = { isReady: true } | { outcome: Outcome } | { log: Parameters<Log> };

interface Job {
  request: ActivityRequest;
  settle(outcome: Outcome): void;
}

interface Worker {
  process: ChildProcess;
  isReady: boolean;
  job?: Job;
}

/** An activity that takes this long is part of a large job, for which the other cores will be wanted. */
const LONG_ACTIVITY_MS = 400;

/** Up to one process for each core, each started when there is work for it. */
export class WorkerPool {
  private readonly size = availableParallelism();
  private readonly queue = new FairQueue<Job>();
  private readonly workers = new Set<Worker>();
  private isStopped = false;

  constructor(
    private readonly appFolder: string,
    private readonly env: NodeJS.ProcessEnv,
    private readonly log: Log,
  ) {}

  /** Starts workers ahead of their work. */
  warm(count: number): void {
    while (!this.isStopped && this.workers.size < Math.min(count, this.size)) this.spawn();
  }

  /** The owners of waiting activities take turns. After `stop`, no activity ends: the next host runs it again. */
  run(owner: string, request: ActivityRequest): Promise<Outcome> {
    return new Promise<Outcome>((settle) => {
      this.queue.add(owner, { request, settle });
      // The rest of a fan-out comes first, so that none of it is taken for a lone activity.
      setImmediate(() => this.dispatch());
    });
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    const killed = [...this.workers].filter(({ process }) => process.kill('SIGKILL'));
    await Promise.all(killed.map(({ process }) => once(process, 'exit')));
  }

  private dispatch(): void {
    if (this.isStopped) return;
    for (const worker of this.workers) {
      if (!worker.isReady || worker.job) continue;
      const job = (worker.job = this.queue.take());
      if (!job) continue;
      const wanting = [...this.workers].filter((each) => each.job).length + this.queue.length;
      const threads = Math.min(
        Number(this.env.FANFOLD_THREADS) || Infinity,
        Math.max(1, Math.floor(this.size / wanting)),
      );
      // Sending fails only to a worker that has died, and its exit fails the job.
      worker.process.send({ ...job.request, threads }, () => undefined);
      setTimeout(() => worker.job === job && this.warm(this.size), LONG_ACTIVITY_MS).unref();
    }
    this.warm([...this.workers].filter(({ job }) => job).length + this.queue.length);
  }

  private spawn(): void {
    const process = fork(path.join(__dirname, 'worker.js'), [this.appFolder], {
      ...tuned(this.env),
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    const worker: Worker = { process, isReady: false };
    this.workers.add(worker);
    for (const output of [process.stdout, process.stderr]) {
      output?.on('data', (text: Buffer) => this.log('information', text.toString().trimEnd()));
    }
    process.on('message', (message: WorkerMessage) => {
      if ('log' in message) return this.log(...message.log);
      if ('outcome' in message) worker.job?.settle(message.outcome);
      Object.assign(worker, { isReady: true, job: undefined });
      this.dispatch();
    });
    process.on('error', (error) => this.bury(worker, error.message));
    process.on('exit', (code, signal) => this.bury(worker, signal ?? `exit code ${code}`));
  }

  private bury(worker: Worker, cause: string): void {
    if (!this.workers.delete(worker) || this.isStopped) return;
    const error = `The worker process ended (${cause}).`;
    this.log('warning', error);
    // A worker that could not even start costs a waiting job one attempt, or workers would be started for ever.
    const isLastHope = !worker.isReady && this.workers.size === 0;
    (isLastHope ? this.queue.take() : worker.job)?.settle({ error });
    if (worker.isReady || isLastHope) this.dispatch();
  }
}
