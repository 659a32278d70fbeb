// Cuts an input into shards that can be read apart.
import pMap from 'p-map';
import type { Piece } from '../types';
import type { Input, Member } from './input';

/** What opening one more file costs, as a share of a shard. */
const FILE_WEIGHT = 1 / 200;

/** `exact` finds the borders by reading everything, for when a guessed one was wrong. */
export async function cutIntoShards(
  input: Input,
  shardBytes: number,
  { exact = false, isOneShard = false }: { exact?: boolean; isOneShard?: boolean },
): Promise<Piece[][]> {
  const pieces = await pMap(input.members, (member) => cut(member, shardBytes, exact), { concurrency: 4 });
  return pack(pieces.flat(), isOneShard ? Infinity : shardBytes);
}

type Weighed = Piece & { weight: number };

async function cut({ index, source }: Member, shardBytes: number, exact: boolean): Promise<Weighed[]> {
  const ranges = (await source.split?.(shardBytes, exact)) ?? [];
  const pieces: Weighed[] = ranges.map(({ weight, ...range }) => ({ file: index, range, weight }));
  if (pieces.length === 0)
    pieces.push({ file: index, weight: source.content.file.size * (source.content.packing ? 5 : 1) });
  pieces[0].weight = Math.max(pieces[0].weight, shardBytes * FILE_WEIGHT);
  return pieces;
}

/** Neighbouring pieces share a shard while they fit, and those of one file become one range. */
function pack(pieces: readonly Weighed[], shardBytes: number): Piece[][] {
  const shards: Piece[][] = [];
  let room = 0;
  for (const { weight, ...piece } of pieces) {
    if (weight > room || shards.length === 0) {
      shards.push([]);
      room = shardBytes;
    }
    const shard = shards[shards.length - 1];
    const last = shard.at(-1);
    if (last?.file === piece.file && last.range && piece.range) last.range.end = piece.range.end;
    else shard.push(piece);
    room -= weight;
  }
  return shards;
}
