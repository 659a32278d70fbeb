// Fits hold the CPU for minutes. They run in one worker thread, so that requests and replays go on meanwhile.
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { InputOf, JobName, OutputOf } from '../activities';
import { InputError } from '../lib/base/errors';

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

let thread: { worker: Worker; waiting: Map<number, Waiter> } | undefined;
let jobsSent = 0;

export function inBackground<Name extends JobName>(name: Name, input: InputOf<Name>): Promise<OutputOf<Name>> {
  const { worker, waiting } = (thread ??= startThread());
  return new Promise((resolve, reject) => {
    const request: JobRequest = { id: ++jobsSent, name, input };
    waiting.set(request.id, { resolve: resolve as Waiter['resolve'], reject });
    worker.postMessage(request);
  });
}

function startThread(): NonNullable<typeof thread> {
  const worker = new Worker(path.join(__dirname, 'background-thread.js'));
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
    thread = undefined;
    for (const { reject } of waiting.values()) reject(cause);
  });
  worker.unref();
  return { worker, waiting };
}
