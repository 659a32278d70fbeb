import { openPass, type PassId } from '../../lib/app/passes';
import { readingAhead } from '../../lib/base/collections';
import type { Storage } from '../../lib/store';
import type { Subtotal } from '../../lib/training/partitions/pass';

/** Adds up, over one group of partitions, every sum that the pass is to make. */
export async function sumPartitions(storage: Storage, { index, ...id }: PassId & { index: number }): Promise<void> {
  const { files, position, groups, sums, readPartition } = await openPass(storage, id);
  let totals: Subtotal[] = [];
  for await (const [partition, at] of readingAhead(groups[index], readPartition))
    totals = sums.accumulate(partition, groups[index][at], totals);
  await files.scratch.put('subtotals', [...position, 0, index], totals);
}
