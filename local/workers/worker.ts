// An activity worker: a process that loads the app and runs what its parent sends, one activity at a time.
import { messageOf } from '../../lib/base/errors';
import { App, asJson } from '../app';
import type { Log } from '../log';
import type { ActivityRequest, WorkerMessage } from './pool';

const tell = (message: WorkerMessage): void => void process.send?.(message, () => undefined);
const log: Log = (level, message) => tell({ log: [level, message] });

// `process.exit` would wait for a thread that is busy in native code.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C reaches every process of the terminal, and it is for the host to decide what ends.
process.on('SIGINT', () => undefined);

const app = new App(process.argv[2], log);

async function run({ name, input, threads = 1 }: ActivityRequest): Promise<unknown> {
  process.env.FANFOLD_THREADS = String(threads);
  // The Durable library has quoted a bare string already.
  return app.invoke(app.get('activity', name), {
    input: typeof input === 'string' ? { string: input } : asJson(input),
  });
}

process.on('message', (request: ActivityRequest) => {
  run(request).then(
    (value) => tell({ outcome: { value } }),
    (error: unknown) => tell({ outcome: { error: messageOf(error) } }),
  );
});

void Promise.all(app.all('warmup').map((warmup) => app.invoke(warmup, { input: asJson({}) })))
  .catch((error: unknown) => log('warning', `Warming up failed: ${messageOf(error)}`))
  .then(() => tell({ isReady: true }));
