import type { Storage } from '../store';
import { ConflictError } from '../store/conflict';
import { planRunDeletion, planScoringDeletion } from './deletion';

const DAY_MS = 24 * 3600 * 1000;

/** The time before which work has expired, or nothing where the setting keeps everything. */
export function retentionCutoff(setting: string | undefined, now: number): number | undefined {
  if (!setting?.trim() || Number(setting) === 0) return undefined;
  if (/^\s*\d*\.?\d+\s*$/.test(setting)) return Math.round(now - Number(setting) * DAY_MS);
  throw new Error(`FANFOLD_RETENTION_DAYS is "${setting}". Set a number of days, or 0 to keep everything.`);
}

/** Deletes the work that ended before `cutoff`, and counts it. What is in use, or not reached by `deadline`, waits. */
export async function deleteExpired(storage: Storage, cutoff: number, deadline: number): Promise<number> {
  const { scorings, runs, rescores, receipts } = storage;
  let count = 0;
  const sweep = async <Item extends { id: string; status?: string; endedAt?: string | null }>(
    items: AsyncIterable<Item>,
    remove: (item: Item) => Promise<void>,
  ): Promise<void> => {
    for await (const item of items) {
      if (Date.now() > deadline) return;
      if (item.status === 'running' || Date.parse(item.endedAt ?? '') >= cutoff) continue;
      try {
        await remove(item);
        count++;
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
      }
    }
  };
  await sweep(scorings.addedBefore(cutoff), async (scoring) =>
    (await planScoringDeletion(storage, scoring)).carryOut(),
  );
  await sweep(runs.addedBefore(cutoff), (run) => planRunDeletion(storage, run).carryOut());
  await sweep(rescores.addedBefore(cutoff), ({ id }) => rescores.remove(id));
  await sweep(receipts.addedBefore(cutoff), ({ id }) => receipts.remove(id));
  return count;
}
