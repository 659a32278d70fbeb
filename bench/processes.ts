// Runs programs, and watches the peak memory of their processes through Linux's /proc.
import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { text } from 'node:stream/consumers';

export const PROJECT = path.resolve(__dirname, '../..');
export const FANFOLD = [process.execPath, path.join(PROJECT, 'dist/cli/main.js')];
/** With the peers: see docs/performance.md. */
export const PYTHON = process.env.FANFOLD_BENCH_PYTHON ?? 'python3';

export interface Finished<Output> {
  output: Output;
  seconds: number;
  /** Of the largest process, leaving out Azurite, which stands in for Azure's storage. */
  peakMegabytes: number;
}

export function start(
  [program, ...args]: string[],
  settings: NodeJS.ProcessEnv = {},
): ChildProcess & { pid: number; stdout: NodeJS.ReadableStream } {
  const env = { ...process.env, OPENBLAS_NUM_THREADS: '1', ...settings };
  return spawn(program, args, { env, stdio: ['ignore', 'pipe', 'pipe'] }) as ReturnType<typeof start>;
}

/** Runs a command that prints one JSON document. */
export async function run<Output>(command: string[], settings?: NodeJS.ProcessEnv): Promise<Finished<Output>> {
  const started = performance.now();
  const child = start(command, settings);
  let peakMegabytes = 0;
  const watch = setInterval(() => (peakMegabytes = Math.max(peakMegabytes, peakOf(child.pid))), 100);
  const [printed, log, [code]] = await Promise.all([
    text(child.stdout),
    text(child.stderr as NodeJS.ReadableStream),
    once(child, 'exit') as Promise<[number]>,
  ]);
  clearInterval(watch);
  if (code !== 0) throw new Error(`${command.join(' ')} failed:\n${log}${printed}`);
  return { output: JSON.parse(printed) as Output, seconds: (performance.now() - started) / 1000, peakMegabytes };
}

export function peakOf(pid: number): number {
  try {
    const read = (file: string): string => readFileSync(`/proc/${pid}/${file}`, 'utf8');
    if (read('cmdline').includes('azurite')) return 0;
    const children = readdirSync(`/proc/${pid}/task`).flatMap(
      (task) => read(`task/${task}/children`).match(/\d+/g) ?? [],
    );
    return Math.max(
      Number(/VmHWM:\s*(\d+)/.exec(read('status'))?.[1] ?? 0) * (1024 / 1e6),
      ...children.map((child) => peakOf(Number(child))),
    );
  } catch {
    // It ended while it was being read.
    return 0;
  }
}

export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return (performance.now() - started) / 1000;
}
