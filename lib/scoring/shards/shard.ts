import pMap from 'p-map';
import { Blocks } from '../../base/blocks';
import { InputError } from '../../base/errors';
import { Content } from '../../data/formats/content';
import { loadFormat } from '../../data/formats/detect';
import { MisalignedError, resultPacking, type Format, type OpenFile, type Part } from '../../data/formats/format';
import { Typer } from '../../data/schema/scoring/typer';
import { namedBatches, openMember, originsIn, type Member } from '../../data/sources/input';
import type { Batch, OutputValues, Piece, ScoringPlan, ShardNote, SourceFile } from '../../data/types';
import { hintsFor } from './plan';

async function reopen(files: readonly SourceFile[], { request, format }: ScoringPlan, index: number): Promise<Member> {
  const member = await openMember(files, index, hintsFor(request.spec, request.needed));
  if (member?.format !== format) throw new InputError(`${files[index].path} changed while it was being scored.`);
  return member;
}

function describePart(plan: ScoringPlan, member: Member, { range }: Piece): Omit<Part<OpenFile>, 'scored'> {
  const origins = originsIn(member, plan.resultNames);
  return { source: member.source, range, origins: origins.map((origin) => origin ?? { value: null }) };
}

/**
 * Scores one shard, reading little but its own ranges. `score` gives the values of the request's outputs, in order.
 * The same shard always emits the same blocks, none of them empty.
 */
export async function scoreShard(
  files: readonly SourceFile[],
  plan: ScoringPlan,
  index: number,
  score: (batch: Batch) => OutputValues[],
  emit: (block: Uint8Array) => Promise<void>,
): Promise<ShardNote> {
  const { spec, needed, outputs } = plan.request;
  const typer = await Typer.create(spec, needed, plan.binding);
  const first = await reopen(files, plan, plan.shards[0][0].file);
  let rows = 0;

  async function* parts(): AsyncGenerator<Part<OpenFile>> {
    for (const piece of plan.shards[index]) {
      const member = piece.file === first.index ? first : await reopen(files, plan, piece.file);
      yield {
        ...describePart(plan, member, piece),
        async *scored(range = piece.range) {
          for await (const batch of namedBatches(member, plan.names, typer.used, range)) {
            rows += batch.rowCount;
            yield {
              raw: batch.raw,
              values: batch.rowCount > 0 ? score(await typer.type(batch)) : outputs.map(() => new Float64Array()),
            };
          }
        },
      };
    }
  }

  const format = await loadFormat(plan.format);
  const write = (blocks: Blocks): Promise<Partial<ShardNote> | undefined> =>
    format.write({ plan, isFirst: index === 0, model: first.source, parts: parts(), blocks });
  const blocks = new Blocks(emit);
  try {
    let note: Partial<ShardNote> | undefined;
    if (format.finish && resultPacking(format, first.source.content)) {
      // This is the only shard, and it packs the footer with the rest.
      await first.source.content.writeAlike(blocks, true, async (pack) => {
        const unpacked = new Blocks(pack);
        const own = { ...(await write(unpacked)), rows, misaligned: false };
        await unpacked.write(await footerOf(files, plan, format, [own]));
        await unpacked.flush();
      });
    } else note = await write(blocks);
    await blocks.flush();
    return { ...note, rows, misaligned: false };
  } catch (error) {
    if (error instanceof MisalignedError) return { rows, misaligned: true };
    throw error;
  }
}

/** The bytes, perhaps none, that follow all shards' blocks. `notes` are in the order of the shards. */
export async function finishResult(
  files: readonly SourceFile[],
  plan: ScoringPlan,
  notes: readonly ShardNote[],
): Promise<Uint8Array> {
  if (notes.length !== plan.shardCount || notes.some(({ misaligned }) => misaligned))
    throw new Error('A result needs one note from each shard, and none misaligned.');
  const format = await loadFormat(plan.format);
  const isWritten = format.finish && resultPacking(format, await Content.open(files[plan.shards[0][0].file]));
  return isWritten ? new Uint8Array() : footerOf(files, plan, format, notes);
}

async function footerOf(
  files: readonly SourceFile[],
  plan: ScoringPlan,
  format: Format,
  notes: readonly ShardNote[],
): Promise<Uint8Array> {
  if (!format.finish) return new Uint8Array();
  const pieces = plan.shards.flat();
  const opened = await pMap(new Set(pieces.map(({ file }) => file)), (file) => reopen(files, plan, file), {
    concurrency: 8,
  });
  const members = new Map(opened.map((member) => [member.index, member]));
  return format.finish(
    plan,
    pieces.map((piece) => describePart(plan, members.get(piece.file) as Member, piece)),
    notes,
  );
}
