import { requireUnchanged } from '../../lib/app/datasets';
import { openScoring, scratchOf, type Pass } from '../../lib/app/open-scoring';
import { loadScorer } from '../../lib/app/scorers';
import { InputError } from '../../lib/base/errors';
import { openDataset } from '../../lib/data/sources';
import { planScoring } from '../../lib/scoring/shards/plan';
import type { Storage } from '../../lib/store';

/** Stores the plan, and says how many shards it has. */
export async function planShards(storage: Storage, { scoringId, pass }: Pass): Promise<number> {
  const { blobs } = storage;
  const { model, version, input, etag, explain, threshold } = await openScoring(storage, scoringId);
  if (!(await storage.registry.version(model, version))) {
    throw new InputError(`Version ${version} of "${model}" was deleted before ${input} was scored.`);
  }
  const [dataset, scorer] = await Promise.all([
    requireUnchanged(blobs, input, etag),
    loadScorer(blobs, model, version),
  ]);
  const shardBytes = Number(process.env.FANFOLD_SHARD_BYTES) || undefined;
  const sources = await openDataset(blobs, dataset);
  const plan = await planScoring(sources, scorer.explaining(explain).atThreshold(threshold).request, {
    exact: pass > 0,
    shardBytes,
  });
  await scratchOf(storage, scoringId).put('plan', [pass], { plan, ...dataset });
  return plan.shardCount;
}
