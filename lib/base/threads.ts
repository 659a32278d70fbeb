/** Azure gives an instance one core for this much memory, whatever number of CPUs it shows. */
const MEGABYTES_A_CORE = 2048;
const MOST_THREADS = 16;

/** The threads that one fit may use. The embedded host sets FANFOLD_THREADS for each activity. */
export function threadCount(): number {
  const { FANFOLD_THREADS: threads, FANFOLD_MEMORY_MB: megabytes } = process.env;
  return Math.max(1, Math.min(MOST_THREADS, Math.floor(Number(threads) || Number(megabytes) / MEGABYTES_A_CORE || 1)));
}
