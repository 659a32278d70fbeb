import { availableParallelism, totalmem } from 'node:os';
import { frames, requireRunning } from '../../lib/app/open-run';
import { openDataset } from '../../lib/data/sources';
import { parseRecipe } from '../../lib/recipe';
import type { Storage } from '../../lib/store';
import { prepare } from '../../lib/training';
import { storePrepared } from '../../lib/app/open-run';
import { planShards, TooLarge } from '../../lib/data';
import { requirePartitionedFits } from '../../lib/training/partitions/search';
import { tableRequest } from '../../lib/training/prepare/prepare';
import { stageRows } from '../../lib/app/databases';

/** A fit needs the rows, a fold's copy of them, its feature vectors and working room. */
const SHARE_OF_MEMORY_FOR_ROWS = 0.22;

const CHUNK = { shareOfBudget: 1 / 8, mostBytes: 32 * 2 ** 20 };

/** Prepares rows that fit this instance. Of more, it says in how many shards they are to be read. */
export async function prepareData(storage: Storage, { runId }: { runId: string }): Promise<number> {
  const start = Date.now();
  const files = await requireRunning(storage, runId);
  const [recipeText, claimed] = await Promise.all([files.readRecipe(), files.scratch.get('data')]);
  const recipe = parseRecipe(recipeText);
  const data = typeof recipe.data === 'string' ? claimed : await stageRows(storage.blobs, runId, recipe.data);
  if (data !== claimed) await files.scratch.put('data', [], data);
  frames.clear();
  const sources = await openDataset(storage.blobs, data);
  const byteBudget = SHARE_OF_MEMORY_FOR_ROWS * memoryBytes();
  try {
    await storePrepared(storage, runId, recipe, await prepare(recipe, sources, byteBudget), start);
    return 0;
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    requirePartitionedFits(recipe, error);
    const chunkBytes = Math.min(CHUNK.mostBytes, CHUNK.shareOfBudget * byteBudget);
    const plan = await planShards(sources, tableRequest(recipe, byteBudget), error, chunkBytes);
    await files.scratch.put('shardPlan', [0], { plan, byteBudget, start });
    return plan.shards.length;
  }
}

/** An instance in Azure sees more than it may use, so the deployment says how much that is. */
function memoryBytes(): number {
  const setting = Number(process.env.FANFOLD_MEMORY_MB);
  if (setting > 0) return setting * 2 ** 20;
  return Math.max(2 ** 31, Math.min(totalmem(), process.constrainedMemory() || Infinity) / availableParallelism());
}
