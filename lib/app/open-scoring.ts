// What the activities of a scoring share.
import { InputError } from '../base/errors';
import type { ScoringPlan, ShardNote } from '../data';
import type { Dataset } from '../data/sources/source';
import type { ScoringCounts } from '../scoring/counts';
import type { Storage } from '../store';
import type { ScoringRecord } from '../store/records';
import { Scratch } from '../store/scratch';

export interface Pass {
  scoringId: string;
  /** From 0; a further one follows only where the first could not be committed. */
  pass: number;
}

interface ScoringItems {
  /** pass */
  plan: { plan: ScoringPlan } & Dataset;
  /** pass, index */
  shard: { note: ShardNote; blocks: number; tallies: ScoringCounts };
}

export function scratchOf(storage: Storage, scoringId: string): Scratch<ScoringItems> {
  return new Scratch(storage.blobs, scoringId);
}

export async function openScoring(storage: Storage, scoringId: string): Promise<ScoringRecord & { version: number }> {
  const scoring = await storage.scorings.require(scoringId);
  const { status, model, version, input } = scoring;
  if (status !== 'running') throw new InputError(`The scoring has ended: it has ${status}.`);
  if (model === '') throw new InputError(`${input} is in no model's folder. Move it to incoming/<model name>/.`);
  if (version === null) {
    throw new InputError(
      `There is no model "${model}" with a champion to score ${input}. Train or promote one: the next rescoring then picks the file up.`,
    );
  }
  return { ...scoring, version };
}

/** Of one length for every scoring, since two may stage blocks for one path. */
export function blockId({ scoringId, pass }: Pass, shard: number, block: number): string {
  return [scoringId, pass, ...[shard, block].map((count) => String(count).padStart(6, '0'))].join('-');
}
