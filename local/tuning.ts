// How the host's workers and storage process are started. The settings change no result, only the time taken.
import type { ForkOptions } from 'node:child_process';

/**
 * V8 optimises code that only runs while a process starts, such as the module loader, unless it is told to wait about
 * five times as long. The flag differs by Node, which refuses one that it does not know. Node 24 gains nothing.
 */
const OPTIMISE_LATER: Partial<Record<number, string[]>> = {
  20: ['--interrupt-budget=300000'],
  22: ['--invocation-count-for-turbofan=15000'],
};

export const V8_FLAGS = [
  // With a worker on every core, slow code would only spin while its compiler waited for one. The collector must keep
  // its threads, though: without them it falls behind on large arrays, and a large run takes twice the memory.
  '--no-concurrent-recompilation',
  // Rows pass through typed arrays, which V8 counts against a small heap. It would mark all of that heap every 30 MB.
  '--heap-growing-percent=300',
  ...(OPTIMISE_LATER[parseInt(process.versions.node)] ?? []),
];

/**
 * Touching fresh pages is slow, so Linux's C library is to take huge ones, and to keep a batch's arrays for reuse.
 * Keeping larger arrays would raise a large run's peak memory. Other systems ignore this.
 */
const MALLOC = { hugetlb: 1, mmap_threshold: 9 * 2 ** 20, trim_threshold: 64 * 2 ** 20 };

export function tuned(env: NodeJS.ProcessEnv): Pick<ForkOptions, 'env' | 'execArgv'> {
  const tunables = Object.entries(MALLOC).map(([name, value]) => `glibc.malloc.${name}=${value}`);
  return { env: { GLIBC_TUNABLES: tunables.join(':'), ...env }, execArgv: V8_FLAGS };
}
