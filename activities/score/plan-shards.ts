import { requireUnchanged } from '../../lib/app/datasets';
import { openScoring, scratchOf, type Pass } from '../../lib/app/open-scoring';
import { loadScorer } from '../../lib/app/scorers';
import { planScoring } from '../../lib/scoring/shards/plan';
import { storage } from '../../lib/store';

/** Stores the plan, and says how many shards it has. */
export async function planShards({ scoringId, pass }: Pass): Promise<number> {
  const { blobs } = storage();
  const { model, version, input, etag, explain } = await openScoring(scoringId);
  const [files, scorer] = await Promise.all([requireUnchanged(blobs, input, etag), loadScorer(blobs, model, version)]);
  const shardBytes = Number(process.env.FANFOLD_SHARD_BYTES) || undefined;
  const sources = files.map((file) => blobs.openFile(file));
  const plan = await planScoring(sources, scorer.explaining(explain).request, { exact: pass > 0, shardBytes });
  await scratchOf(scoringId).put('plan', [pass], { plan, files });
  return plan.shardCount;
}
