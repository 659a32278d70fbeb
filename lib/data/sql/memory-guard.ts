// DuckDB's memory limit does not count the lists and strings that an expression builds, and it looks for an interrupt
// only between operators. So the process's own memory is watched while a query runs.
import type { DuckDBConnection } from '@duckdb/node-api';

const MOST_GROWTH_BYTES = 512 * 2 ** 20;
const LOOK_EVERY_MS = 50;
/** Time for the failure to be reported. */
const GRACE_MS = 2000;

/** Rejects as soon as `query` has taken too much. If it then cannot be stopped, the process ends, as it soon would anyway. */
export function withinMemory<Result>(connection: DuckDBConnection, query: () => Promise<Result>): Promise<Result> {
  const before = process.memoryUsage.rss();
  const isOver = (): boolean => process.memoryUsage.rss() - before > MOST_GROWTH_BYTES;
  return new Promise((resolve, reject) => {
    const refuse = (): void =>
      reject(new Error(`it takes over ${MOST_GROWTH_BYTES / 2 ** 20} MB of memory. Build shorter lists and texts.`));
    let ending: NodeJS.Timeout | undefined;
    const looking = setInterval(() => {
      if (ending || !isOver()) return;
      connection.interrupt();
      refuse();
      ending = setTimeout(() => process.kill(process.pid, 'SIGKILL'), GRACE_MS);
    }, LOOK_EVERY_MS);
    query()
      .then((result) => (isOver() ? refuse() : resolve(result)), reject)
      .finally(() => {
        clearInterval(looking);
        clearTimeout(ending);
      });
  });
}
