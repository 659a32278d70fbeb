// What the activities of a pass share, and what a worker keeps of it from one pass to the next.
import { LRUCache } from 'lru-cache';
import pMap from 'p-map';
import type { PackedFrame } from '../mllib/core';
import type { Storage } from '../store';
import type { GivenFit } from '../training/fit/refit';
import { refitsOnPartitions, trialsOnPartitions } from '../training/partitions/jobs';
import { joinPacked, originsOf, withOrigins, type PartitionPlan } from '../training/partitions/partition';
import { Pass, type Answers } from '../training/partitions/pass';
import type { TrialResult } from '../training/types';
import { openRun, PARALLEL_READS, withFrame, type OpenRun } from './open-run';

/** A round of trials, by its number, or the refits. */
export interface PassId {
  runId: string;
  job: number | 'refits';
  pass: number;
}

export interface OpenPass extends OpenRun {
  /** Where its items are in scratch. */
  position: [job: number, pass: number];
  /** The partitions that each of its activities adds up. */
  groups: number[][];
  sums: Pass;
  /** Once the job needs no more passes. */
  outcome?: { trials: TrialResult[] } | { refits: GivenFit[] };
  readPartition(index: number): Promise<PackedFrame>;
}

/** An activity then takes some seconds, which outweighs the cost of starting it. */
const PARTITIONS_A_GROUP = 4;
const IDLE_MS = 30_000;

interface Kept {
  chunks: number[][];
  /** Those read first. Making room would only drop the ones that the next pass reads first. */
  partitions: Map<number, PackedFrame>;
  room: number;
  log?: { job: PassId['job']; passes: Answers[] };
  replayed?: { key: string } & Pick<OpenPass, 'sums' | 'outcome'>;
}

export const keptOfRuns = new LRUCache<string, Kept>({
  max: 1,
  ttl: IDLE_MS,
  ttlAutopurge: true,
  updateAgeOnGet: true,
});

export const positionOf = ({ job, pass }: PassId): OpenPass['position'] => [job === 'refits' ? -1 : job, pass];

export async function openPass(storage: Storage, id: PassId): Promise<OpenPass> {
  const run = await openRun(storage, id.runId);
  const {
    files: { scratch },
    plan,
  } = run;
  const { byteBudget, repeats } = plan.partitions as PartitionPlan;
  const kept: Kept = keptOfRuns.get(id.runId) ?? {
    chunks: await scratch.get('chunks'),
    partitions: new Map(),
    room: byteBudget,
  };
  keptOfRuns.set(id.runId, kept);
  const key = String(positionOf(id));
  const { sums, outcome } =
    kept.replayed?.key === key ? kept.replayed : (kept.replayed = { key, ...(await replay(storage, id, run, kept)) });

  const readPartition = async (index: number): Promise<PackedFrame> => {
    keptOfRuns.get(id.runId);
    const known = kept.partitions.get(index);
    if (known) return known;
    const [chunk, added] = await Promise.all([
      scratch.get('chunk', ...kept.chunks[index]),
      scratch.get('added', ...kept.chunks[index]),
    ]);
    const partition = joinPacked(withOrigins(chunk, originsOf(plan.table)), added.labels, added[repeats]);
    const bytes = bytesOf(chunk) + bytesOf(added);
    if (bytes <= kept.room && !kept.partitions.has(index)) {
      kept.partitions.set(index, partition);
      kept.room -= bytes;
    }
    return partition;
  };
  const indices = [...kept.chunks.keys()];
  const groups = indices
    .filter((index) => index % PARTITIONS_A_GROUP === 0)
    .map((first) => indices.slice(first, first + PARTITIONS_A_GROUP));
  return { ...run, position: positionOf(id), groups, sums, outcome, readPartition };
}

async function replay(
  storage: Storage,
  id: PassId,
  { files: { scratch }, recipe, plan }: OpenRun,
  kept: Kept,
): Promise<Pick<OpenPass, 'sums' | 'outcome'>> {
  const { runId, job, pass } = id;
  const known = kept.log?.job === job ? kept.log.passes : [];
  const passes = await pMap(
    Array(pass).keys(),
    (earlier) => known[earlier] ?? scratch.get('answers', ...positionOf({ ...id, pass: earlier })),
    { concurrency: PARALLEL_READS },
  );
  kept.log = { job, passes };
  const sums = new Pass(
    new Map(passes.flatMap((answers) => [...answers])),
    (plan.partitions as PartitionPlan).byteBudget,
  );
  const refits = job === 'refits' ? await scratch.get('refits') : undefined;
  const batch =
    job === 'refits' ? undefined : (await scratch.get('batches', job)).find(({ isPartitioned }) => isPartitioned);
  const outcome = await withFrame(storage, runId, (frame) =>
    sums.run<OpenPass['outcome']>(() => {
      const run = { recipe, plan, frame };
      return refits
        ? { refits: refitsOnPartitions(sums, run, refits) }
        : { trials: trialsOnPartitions(sums, run, batch?.trials ?? []) };
    }),
  );
  return { sums, outcome };
}

function bytesOf(value: unknown): number {
  if (ArrayBuffer.isView(value)) return value.byteLength;
  if (typeof value === 'string') return 32 + 2 * value.length;
  return typeof value === 'object' && value
    ? Object.values(value).reduce((sum: number, each) => sum + bytesOf(each), 0)
    : 0;
}
