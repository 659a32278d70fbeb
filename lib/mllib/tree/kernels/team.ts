// Threads that run one kernel at once, each with arguments of its own, in one shared memory.
//
// Each has its own instance, and so its own copy of the kernels' variables. A call is handed over in a shared mailbox,
// since a tree makes hundreds that take microseconds. Both sides spin for a moment before they sleep.
import { Worker } from 'node:worker_threads';
import type { Kernels } from './kernels';
import { sharedWasmBase64 } from './kernels.built';

type Name = Exclude<keyof Kernels, 'memory'>;

/** A mailbox: whose turn it is, then the kernel's number, the count of its arguments, and those. */
const MAILBOX_BYTES = 128;
const [STARTING, IDLE, CALLED, FAILED] = [0, 1, 2, 3];
const SPINS = 20_000;
const START_MS = 10_000;
const MOST_PAGES = 32_768;

/** As text, so that no bundler or test runner has to find a file. */
const THREAD = `
  const { module, memory, mailbox, names } = require('node:worker_threads').workerData;
  const [turn, call] = [new Int32Array(mailbox, 0, 1), new Float64Array(mailbox, 8)];
  const hand = (state) => (Atomics.store(turn, 0, state), Atomics.notify(turn, 0));
  try {
    const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports;
    for (;;) {
      hand(${IDLE});
      for (let spin = 0; Atomics.load(turn, 0) === ${IDLE}; spin++) if (spin > ${SPINS}) Atomics.wait(turn, 0, ${IDLE});
      call[0] = kernels[names[call[0]]](...call.subarray(2, 2 + call[1]));
    }
  } catch {
    hand(${FAILED});
  }`;

interface Thread {
  worker: Worker;
  turn: Int32Array;
  call: Float64Array;
}

export class Team {
  readonly size: number;
  private readonly names: string[];

  constructor(
    readonly kernels: Kernels,
    private readonly threads: readonly Thread[] = [],
  ) {
    this.size = 1 + threads.length;
    this.names = Object.keys(kernels);
  }

  /** Runs a kernel on the first `count` members, of which this thread is member 0, and gives their results. */
  run<Kernel extends Name>(
    name: Kernel,
    argumentsOf: (member: number) => Parameters<Kernels[Kernel]>,
    count = this.size,
  ): number[] {
    for (let member = 1; member < count; member++) {
      const [{ turn, call }, given] = [this.threads[member - 1], argumentsOf(member)];
      call.set([this.names.indexOf(name), given.length, ...given.map(Number)]);
      Atomics.store(turn, 0, CALLED);
      Atomics.notify(turn, 0);
    }
    const results = [(this.kernels[name] as (...given: unknown[]) => number)(...argumentsOf(0))];
    for (let member = 1; member < count; member++) {
      const { turn, call } = this.threads[member - 1];
      for (let spin = 0; Atomics.load(turn, 0) === CALLED; spin++) if (spin > SPINS) Atomics.wait(turn, 0, CALLED);
      if (Atomics.load(turn, 0) === FAILED) throw new Error(`The kernel ${name} failed in a thread.`);
      results.push(call[0]);
    }
    return results;
  }

  /** Gives each member an even stretch of `length` items. They start at multiples of `step`. */
  share<Kernel extends Name>(
    name: Kernel,
    length: number,
    step: number,
    argumentsOf: (start: number, end: number, member: number) => Parameters<Kernels[Kernel]>,
  ): number[] {
    const stride = step * Math.ceil(length / step / this.size);
    return this.run(
      name,
      (member) => argumentsOf(member * stride, Math.min(length, (member + 1) * stride), member),
      Math.ceil(length / stride),
    );
  }

  stop(): void {
    for (const { worker } of this.threads) void worker.terminate();
  }
}

let compiled: WebAssembly.Module | undefined;

/** Nothing if the threads do not start. */
export function threadedTeam(size: number): Team | undefined {
  const module = (compiled ??= new WebAssembly.Module(Buffer.from(sharedWasmBase64, 'base64')));
  const memory = new WebAssembly.Memory({ initial: 1, maximum: MOST_PAGES, shared: true });
  const kernels = new WebAssembly.Instance(module, { env: { memory } }).exports as unknown as Kernels;
  const threads = Array.from({ length: size - 1 }, (): Thread => {
    const mailbox = new SharedArrayBuffer(MAILBOX_BYTES);
    const workerData = { module, memory, mailbox, names: Object.keys(kernels) };
    const worker = new Worker(THREAD, { eval: true, workerData, execArgv: [], env: {} });
    // A thread that fails says so in its mailbox.
    worker.on('error', () => undefined).unref();
    return { worker, turn: new Int32Array(mailbox, 0, 1), call: new Float64Array(mailbox, 8) };
  });
  for (const { turn } of threads) Atomics.wait(turn, 0, STARTING, START_MS);
  const team = new Team(kernels, threads);
  if (threads.every(({ turn }) => Atomics.load(turn, 0) === IDLE)) return team;
  team.stop();
  return undefined;
}
