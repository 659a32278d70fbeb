// The contract of a sink. A shard reads a batch, scores it and hands it to the sink, which makes the result's bytes.
import type { Blocks } from '../../base/blocks';
import type { OpenFile } from '../formats/format';
import type { Cells } from '../schema/cells/cells';
import type { Input, Origin } from '../sources/input';
import type { OutputValues, Range, ResultType, ScoringPlan, ShardNote } from '../types';

type BatchOf<Of> = Of extends OpenFile<infer Batch> ? Batch : never;

export interface ScoredRows<Of extends OpenFile = OpenFile> {
  /** As the format's reader gave them. */
  raw: BatchOf<Of>;
  /** One of the plan's `resultNames`. */
  cells(name: string): Cells;
  /** In the order of the request's outputs. */
  values: OutputValues[];
}

/** Consecutive rows of one file. */
export interface Part<Of extends OpenFile = OpenFile> {
  source: Of;
  range?: Range;
  /** For each of the plan's `resultNames`: the file's column, or else the one value that all its rows have. */
  origins: Origin[];
  batches: AsyncIterable<ScoredRows<Of>>;
}

export interface ShardJob<Of extends OpenFile = OpenFile> {
  plan: ScoringPlan;
  /** Whether the result starts with this shard. */
  isFirst: boolean;
  /** The upload's first file. */
  model: Of;
  parts: AsyncIterable<Part<Of>>;
  blocks: Blocks;
  /** The parts of all shards, without their rows. */
  allParts(): Promise<Omit<Part<Of>, 'batches'>[]>;
}

export interface ResultShape {
  contentType: string;
  /** The upload's columns that the result has. */
  resultNames: string[];
  resultTypes?: ResultType[];
  isOneShard: boolean;
}

export interface Sink {
  /** Throws if these files cannot make one result. `columns` are those to keep, where not all are. */
  shape(input: Input, columns?: readonly string[]): Promise<ResultShape>;
  /** The upload's columns whose `cells` it will ask for. */
  reads?(plan: ScoringPlan): string[];
  /** The same shard always gives the same bytes. */
  write(job: ShardJob): Promise<Partial<ShardNote> | undefined>;
  /** The bytes that follow those of all shards. */
  finish?(job: Pick<ShardJob, 'plan' | 'model' | 'allParts'>, notes: readonly ShardNote[]): Promise<Uint8Array>;
}

/** Writes a result in its upload's own format. */
export interface Mirror<Of extends OpenFile = OpenFile> {
  /** Whether it can leave out some of this file's columns. */
  canSelect?(source: Of): boolean;
  /** Throws if the files cannot make one result. Returns true if they can only in one shard. */
  checkJoin?(sources: readonly Of[]): boolean;
  write(job: ShardJob<Of>): Promise<Partial<ShardNote> | undefined>;
  /** The footer, given each shard's parts. */
  finish?(
    plan: ScoringPlan,
    parts: readonly Omit<Part<Of>, 'batches'>[],
    notes: readonly ShardNote[],
  ): Promise<Uint8Array>;
}
