import { bindInput, findColumns, inputsOf, uploadHints } from '../../data/schema/scoring/binding';
import { loadSink } from '../../data/sinks';
import { Input } from '../../data/sources/input';
import type { ScoringPlan, ScoringRequest, SourceFile } from '../../data/types';
import type { ScorerRequest } from '../types';
import { cutIntoShards } from '../../data/sources/pieces';

const SHARD_BYTES = { least: 8 * 2 ** 20, most: 32 * 2 ** 20 };
/** With fewer shards than this, workers would idle while the last ones end. */
const ENOUGH_SHARDS = 10;

export interface PlanOptions {
  /** Find the borders by reading everything, after a shard has reported that a guessed one was wrong. */
  exact?: boolean;
  shardBytes?: number;
  sink?: string;
  /** The upload's columns that the result keeps, where not all. */
  columns?: readonly string[];
}

/** Checks that the upload can be scored, and cuts it into shards. The same files give the same plan. */
export async function planScoring(
  files: readonly SourceFile[],
  offered: ScorerRequest,
  { exact = false, sink: asked, columns, shardBytes = shardBytesFor(files) }: PlanOptions = {},
): Promise<ScoringPlan> {
  const { request, notes } = await chooseRequest(files, offered);
  const input = await Input.open(files, uploadHints(request.spec, request.needed));
  // Copying Parquet's own chunks keeps every type, and is faster.
  const isParquet = input.members.every(({ format, source }) => format === 'parquet' && !source.content.packing);
  const sink = asked === 'parquet' && isParquet ? undefined : (asked ?? input.members[0].source.resultFormat);
  const { isOneShard, ...shape } = await (await loadSink(sink)).shape(input, columns);
  const binding = await bindInput(input, request.spec, request.needed);
  const shards = await cutIntoShards(input, shardBytes, { exact, isOneShard });
  return {
    version: 1,
    shardCount: shards.length,
    ...shape,
    isSelection: columns && true,
    notes: [...input.notes, ...notes],
    format: input.members[0].format,
    sink,
    request,
    names: [...input.names],
    binding,
    shards,
  };
}

async function chooseRequest(
  files: readonly SourceFile[],
  { listing, ...full }: ScorerRequest,
): Promise<{ request: ScoringRequest; notes: string[] }> {
  if (!listing) return { request: full, notes: [] };
  const { names } = await Input.open(files, uploadHints(listing.spec, listing.needed));
  const found = findColumns(full.spec, names);
  const absent = inputsOf(full.spec, full.needed.required).find((name) => !found.has(name));
  if (absent === undefined) return { request: full, notes: [] };
  return { request: listing, notes: [`The upload has no column "${absent}", so each row gets a list of items.`] };
}

function shardBytesFor(files: readonly SourceFile[]): number {
  const evenShare = Math.ceil(files.reduce((sum, { size }) => sum + size, 0) / ENOUGH_SHARDS);
  return Math.min(SHARD_BYTES.most, Math.max(SHARD_BYTES.least, evenShare));
}
