// The result is the upload itself, in its own format, dialect and compression, with columns added.
import { Blocks } from '../../../base/blocks';
import { InputError } from '../../../base/errors';
import type { Content } from '../../formats/content';
import type { Packing } from '../../formats/packing/packing';
import { allColumns } from '../convert/columns';
import { keptColumns } from '../kept-columns';
import type { Mirror, Sink } from '../sink';

const MIRRORS: Record<string, () => Promise<Mirror>> = {
  delimited: async () => (await import('./delimited.js')).delimitedMirror,
  parquet: async () => (await import('./parquet.js')).parquetMirror,
  json: async () => (await import('./json.js')).jsonMirror,
  arrow: async () => (await import('./arrow.js')).arrowMirror,
  libsvm: async () => (await import('./libsvm.js')).libsvmMirror,
  xlsx: async () => (await import('./xlsx.js')).xlsxMirror,
};

/** The result of gzipped Parquet is plain Parquet, as programs have come to expect. */
function resultPacking(writer: Mirror, { packing }: Content): Packing | undefined {
  return writer.finish && packing?.name === 'gzip' ? undefined : packing;
}

export const mirror: Sink = {
  async shape(input, columns) {
    const { members, ownNames, path, fileCount } = input;
    const [{ format, source }] = members;
    const stranger = members.find((member) => member.format !== format);
    if (stranger)
      throw new InputError(
        `${path} and ${stranger.source.content.file.path} are in different formats, so they cannot make one result. Score them apart, or set output.format.`,
      );
    const writer = await MIRRORS[format]();
    if (columns && !writer.canSelect?.(source))
      throw new InputError(
        `output.columns: columns cannot be left out of ${path} in its own format. Set output.format too (--format), such as csv.`,
      );
    const mustJoin = members.length > 1 && writer.checkJoin?.(members.map((member) => member.source));
    const packing = resultPacking(writer, source.content);
    return {
      contentType: (packing ?? source).contentType,
      resultNames: columns
        ? keptColumns(path, await allColumns(input), columns)
        : [...(fileCount > 1 ? ownNames : source.names)],
      // Shards can neither make one zip nor be followed by a packed footer.
      isOneShard: Boolean(mustJoin || packing?.name === 'zip' || (packing && writer.finish)),
    };
  },

  async write(job) {
    const writer = await MIRRORS[job.plan.format]();
    const { content } = job.model;
    if (!writer.finish || !resultPacking(writer, content)) return writer.write(job);
    // This is the only shard, and it packs the footer with the rest.
    await content.writeAlike(job.blocks, true, async (pack) => {
      const blocks = new Blocks(pack);
      const note = { ...(await writer.write({ ...job, blocks })), rows: 0, misaligned: false };
      await blocks.write((await writer.finish?.(job.plan, await job.allParts(), [note])) ?? new Uint8Array());
      await blocks.flush();
    });
    return undefined;
  },

  async finish({ plan, model, allParts }, notes) {
    const writer = await MIRRORS[plan.format]();
    const hasFooter = writer.finish && !resultPacking(writer, model.content);
    return (hasFooter && (await writer.finish?.(plan, await allParts(), notes))) || new Uint8Array();
  },
};
