// Reads a table that is too large for one instance. Each shard collects its rows under the decisions that the first
// rows suggested, and surveys its cells. If the merged surveys overturn a decision, the shards are read again.
import { MisalignedError } from '../../formats/format';
import { Input } from '../../sources/input';
import { cutIntoShards } from '../../sources/pieces';
import type { LoadedTable, Piece, SourceFile, TableRequest } from '../../types';
import type { Chunk, CollectorCounts } from './collector';
import { finishTable, startReading, type Reading, type TooLarge } from './read-table';
import type { Decision, SurveyCounts } from './survey';

const SHARD_BYTES = { least: 2 ** 16, most: 32 * 2 ** 20 };
const CHUNKS_A_SHARD = 4;
const MOST_NOTES = 5;

export interface ShardPlan {
  names: readonly string[];
  decisions: readonly Decision[];
  shards: Piece[][];
  shardBytes: number;
  chunkBytes: number;
}

export interface ShardCounts {
  survey: SurveyCounts;
  collector: CollectorCounts;
  notes: string[];
  /** The rows of each chunk. */
  chunks: number[];
  /** What they take in memory. */
  bytes: number;
}

const readAll = (files: readonly SourceFile[], request: TableRequest): Promise<Reading> =>
  startReading(request, (hints) => Input.open(files, hints));

export async function planShards(
  files: readonly SourceFile[],
  request: TableRequest,
  { bytes, decisions }: TooLarge,
  chunkBytes: number,
): Promise<ShardPlan> {
  const { input } = await readAll(files, request);
  const even = Math.ceil((files.reduce((sum, { size }) => sum + size, 0) * CHUNKS_A_SHARD * chunkBytes) / bytes);
  const shardBytes = Math.max(SHARD_BYTES.least, Math.min(SHARD_BYTES.most, even));
  return { names: input.names, decisions, shards: await cutIntoShards(input, shardBytes, {}), shardBytes, chunkBytes };
}

/** Gives nothing if the shard did not end on its border. */
export async function readShard(
  files: readonly SourceFile[],
  request: TableRequest,
  { names, decisions, shards, chunkBytes }: ShardPlan,
  index: number,
  emit: (chunk: Chunk, index: number) => Promise<void>,
): Promise<ShardCounts | undefined> {
  const { input, survey, tokensOf, collect } = await startReading({ ...request, inChunks: true }, (hints) =>
    Input.ofPieces(files, hints, names, shards[index]),
  );
  const collector = await collect(decisions);
  const chunks: number[] = [];
  let bytes = 0;
  const flush = async (): Promise<void> => {
    bytes += collector.bytes.total;
    const chunk = collector.drain();
    if (chunk.frame.rowCount > 0) await emit(chunk, chunks.push(chunk.frame.rowCount) - 1);
  };
  try {
    for await (const batch of input.batches(names)) {
      const tokens = tokensOf(batch);
      survey.add(tokens, batch.placeOf);
      await collector.add(batch, tokens);
      if (collector.bytes.total >= chunkBytes) await flush();
    }
  } catch (error) {
    if (error instanceof MisalignedError) return undefined;
    throw error;
  }
  await flush();
  return { survey: survey.counts, collector: collector.counts, notes: input.notes, chunks, bytes };
}

/** The table without its rows, or else the plan by which to read again. `counts` are in the order of the shards. */
export async function mergeShards(
  files: readonly SourceFile[],
  request: TableRequest,
  plan: ShardPlan,
  counts: AsyncIterable<ShardCounts | undefined>,
): Promise<{ table: LoadedTable } | { again: ShardPlan }> {
  const reading = await readAll(files, request);
  const { input, survey } = reading;
  const collector = await reading.collect(plan.decisions);
  const notes = new Set<string>();
  for await (const shard of counts) {
    if (!shard) return { again: { ...plan, shards: await cutIntoShards(input, plan.shardBytes, { exact: true }) } };
    survey.merge(shard.survey);
    collector.merge(shard.collector);
    for (const note of shard.notes) if (notes.size < MOST_NOTES) notes.add(note);
  }
  const decisions = survey.decide();
  survey.check(decisions);
  if (!survey.agree(plan.decisions, decisions)) return { again: { ...plan, decisions } };
  const table = finishTable(reading, collector, decisions);
  return { table: { ...table, notes: [...new Set([...table.notes, ...notes])] } };
}
