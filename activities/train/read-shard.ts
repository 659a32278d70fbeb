import { requireRunning } from '../../lib/app/open-run';
import { readShard as read } from '../../lib/data';
import { openDataset } from '../../lib/data/sources';
import { packFrame } from '../../lib/mllib/core';
import { parseRecipe } from '../../lib/recipe';
import type { Storage } from '../../lib/store';
import { tableRequest } from '../../lib/training/prepare/prepare';

export async function readShard(
  storage: Storage,
  { runId, attempt, index }: { runId: string; attempt: number; index: number },
): Promise<void> {
  const files = await requireRunning(storage, runId);
  const { scratch } = files;
  const [recipe, data, { plan, byteBudget }] = await Promise.all([
    files.readRecipe(),
    scratch.get('data'),
    scratch.get('shardPlan', attempt),
  ]);
  const request = tableRequest(parseRecipe(recipe), byteBudget);
  const counts = await read(
    await openDataset(storage.blobs, data),
    request,
    plan,
    index,
    async ({ frame, ...identities }, chunk) => {
      const position = [attempt, index, chunk];
      await Promise.all([
        scratch.put('chunk', position, packFrame(frame)),
        scratch.put('identities', position, identities),
      ]);
    },
  );
  await scratch.put('shard', [attempt, index], counts ?? null);
}
