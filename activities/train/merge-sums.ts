import { openPass, type OpenPass, type PassId } from '../../lib/app/passes';
import { readingAhead } from '../../lib/base/collections';
import type { Storage } from '../../lib/store';
import type { Subtotal } from '../../lib/training/partitions/pass';

/** The subtotals of one level of the tree, from `start` up to `end`. */
export interface Siblings {
  level: number;
  start: number;
  end: number;
}

/** Makes one node of the tree above `count` subtotals. */
export async function mergeSums(
  storage: Storage,
  { level, count, fanIn, index, ...id }: PassId & { level: number; count: number; fanIn: number; index: number },
): Promise<void> {
  const pass = await openPass(storage, id);
  const totals = await mergeSiblings(pass, { level, start: index * fanIn, end: Math.min(count, (index + 1) * fanIn) });
  await pass.files.scratch.put('subtotals', [...pass.position, level + 1, index], totals);
}

export async function mergeSiblings(
  { files, position, sums }: OpenPass,
  { level, start, end }: Siblings,
): Promise<Subtotal[]> {
  const indices = Array.from({ length: end - start }, (_, at) => start + at);
  let totals: Subtotal[] = [];
  for await (const [next] of readingAhead(indices, (index) =>
    files.scratch.get('subtotals', ...position, level, index),
  ))
    totals = sums.merge(totals, next);
  return totals;
}
