import { parentPort } from 'node:worker_threads';
import { jobs } from '../activities';
import { InputError, messageOf } from '../lib/base/errors';
import { Storage } from '../lib/store';
import type { JobReply, JobRequest } from './background';

let storage: Storage | undefined;

async function run({ id, name, input }: JobRequest): Promise<JobReply> {
  try {
    const job = (await jobs[name]()) as (storage: Storage, input: unknown) => Promise<unknown>;
    return { id, value: await job((storage ??= new Storage(process.env)), input) };
  } catch (error) {
    return {
      id,
      error: { message: messageOf(error), stack: (error as Error).stack, isInput: error instanceof InputError },
    };
  }
}

parentPort?.on('message', (request: JobRequest) => void run(request).then((reply) => parentPort?.postMessage(reply)));
