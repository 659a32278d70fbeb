// Fits hold the CPU for minutes. Such work runs in worker threads, so that requests and replays go on meanwhile.
import path from 'node:path';
import { SHARE_ENV, Worker } from 'node:worker_threads';
import type { InputOf, JobName, OutputOf } from '../activities';
import { InputError } from '../lib/base/errors';
import { Limiter } from './admission';

export interface JobRequest {
  id: number;
  name: JobName;
  input: unknown;
}

export type JobReply =
  { id: number; value: unknown } | { id: number; error: { message: string; stack?: string; isInput: boolean } };

interface Waiter {
  resolve: (value: unknown) => void;
  reject: (error: Error) => void;
}

interface Thread {
  worker: Worker;
  waiting: Map<number, Waiter>;
}

/** Each has a thread of its own, so that a quick request waits for neither a fit nor a slow request. */
type Purpose = 'activities' | 'slowRequests' | 'quickRequests';

const threads = new Map<Purpose, Thread>();
/** One at a time, since each may take a good share of the memory. */
const slowRequests = new Limiter(1);
let jobsSent = 0;

/** A fit cannot be asked to stop, so `signal` ends the whole thread. Another activity in it fails, and is retried. */
export function inBackground<Name extends JobName>(
  name: Name,
  input: InputOf<Name>,
  { purpose = 'slowRequests', signal }: { purpose?: Purpose; signal?: AbortSignal } = {},
): Promise<OutputOf<Name>> {
  const send = (): Promise<OutputOf<Name>> =>
    new Promise((resolve, reject) => {
      const { worker, waiting } = threads.get(purpose) ?? startThread(purpose);
      const request: JobRequest = { id: ++jobsSent, name, input };
      waiting.set(request.id, { resolve: resolve as Waiter['resolve'], reject });
      signal?.addEventListener('abort', () => {
        if (!waiting.delete(request.id)) return;
        retire(purpose, worker);
        void worker.terminate();
        reject(signal.reason as Error);
      });
      worker.postMessage(request);
    });
  return purpose === 'slowRequests' ? slowRequests.run(send) : send();
}

function retire(purpose: Purpose, worker: Worker): void {
  if (threads.get(purpose)?.worker === worker) threads.delete(purpose);
}

function startThread(purpose: Purpose): Thread {
  // With a copy of the environment, it would not see the threads that the embedded host allows each activity.
  const worker = new Worker(path.join(__dirname, 'background-thread.js'), { env: SHARE_ENV });
  const waiting = new Map<number, Waiter>();
  let cause = new Error('The worker thread ended.');
  worker.on('message', (reply: JobReply) => {
    const waiter = waiting.get(reply.id);
    waiting.delete(reply.id);
    if ('value' in reply) return waiter?.resolve(reply.value);
    const { message, stack, isInput } = reply.error;
    waiter?.reject(isInput ? new InputError(message) : Object.assign(new Error(message), { stack }));
  });
  worker.on('error', (error: Error) => (cause = error));
  worker.on('exit', () => {
    retire(purpose, worker);
    for (const { reject } of waiting.values()) reject(cause);
  });
  worker.unref();
  threads.set(purpose, { worker, waiting });
  return { worker, waiting };
}
