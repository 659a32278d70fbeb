// Each object goes out as it came, with the new keys before its closing brace.
import { InputError } from '../../../base/errors';
import type { JsonObject } from '../../../base/objects';
import type { Codec } from '../../formats/encoding';
import { JsonDocument } from '../../formats/json/document';
import type { JsonSource } from '../../formats/json/source';
import { appending, edited, keysGivingWay, literal, renaming, tokensOf } from '../../formats/json/syntax';
import { describingOutputs } from '../../formats/json/table-schema';
import { rewrite } from '../../formats/lines';
import { namesGivingWay } from '../../schema/names';
import type { Mirror, ShardJob } from '../sink';
import { appendTypedValues, typedValueAt, type TypedValue } from '../typed-values';

export const jsonMirror: Mirror<JsonSource | JsonDocument> = {
  canSelect: (source) => !(source instanceof JsonDocument),
  checkJoin(sources) {
    const document = sources.find((source) => source instanceof JsonDocument);
    if (!document) return !(sources[0] as JsonSource).isLines;
    throw new InputError(
      `${document.content.file.path} is a table in one JSON object, which cannot make one result with other files. Score them apart.`,
    );
  },
  write: (job) =>
    job.model instanceof JsonDocument
      ? writeDocument(job as ShardJob<JsonDocument>)
      : writeRecords(job as ShardJob<JsonSource>),
};

function renameKeys(text: string, renamed: ReadonlyMap<string, string>, codec: Codec): string {
  if (renamed.size === 0) return text;
  const keys = [...tokensOf(text)].filter(({ kind, depth }) => kind === 'key' && depth === 1);
  return edited(
    text,
    keys.flatMap((key) => renaming(key, renamed, codec)),
  );
}

/** In ASCII, which every encoding of the upload can hold. */
function selection(record: JsonObject, names: readonly string[]): string {
  const members = names.filter((name) => Object.hasOwn(record, name)).map((name) => [name, record[name]]);
  return JSON.stringify(Object.fromEntries(members)).replace(
    /[^ -~]/g,
    (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

async function writeRecords({ plan, isFirst, model, parts, blocks }: ShardJob<JsonSource>): Promise<undefined> {
  const { outputs } = plan.request;
  const added = outputs.map(({ name }) => name);
  const keys = added.map(literal);
  const isJoined = new Set(plan.shards.flat().map(({ file }) => file)).size > 1;
  const isList = isJoined && !model.isLines;
  let count = 0;
  await model.content.writeAlike(blocks, isFirst, async (write) => {
    if (isFirst) await write(isJoined ? Buffer.from(isList ? '[\n' : '') : describingOutputs(model, outputs));
    for await (const part of parts) {
      const fromFolders = part.origins.flatMap((origin, at) =>
        typeof origin === 'number' || origin.value === null ? [] : [[plan.resultNames[at], origin.value]],
      );
      for await (const { raw, values } of part.batches) {
        const extend = (bytes: Buffer, row: number): Buffer => {
          const record = raw.records[row];
          let text = record ? bytes.toString('latin1').trimEnd() : `{"unreadable":${literal(bytes.toString())}}`;
          if (record && plan.isSelection) text = selection(record, plan.resultNames);
          if (record) text = renameKeys(text, keysGivingWay(Object.keys(record), added), model.codec);
          const members = [
            ...fromFolders
              .filter(([name]) => !record || !Object.hasOwn(record, name))
              .map((pair) => pair.map(literal).join(':')),
            ...outputs.map((output, at) => `${keys[at]}:${literal(typedValueAt(output, values[at], row))}`),
          ];
          text = edited(text, [appending(text, text.length - 1, members)]);
          if (isJoined) text = isList ? `${count++ > 0 ? ',\n' : ''}${text}` : `${text.replace(/[\r\n]+/g, '')}\n`;
          return Buffer.from(text, 'latin1');
        };
        const { bytes, spans } = raw.text;
        await write(
          isJoined
            ? Buffer.concat(spans.map(({ start, end }, row) => extend(bytes.subarray(start, end), row)))
            : rewrite(raw.text, extend),
        );
      }
    }
    if (isList) await write(Buffer.from('\n]\n'));
  });
}

async function writeDocument({ plan, model, parts, blocks }: ShardJob<JsonDocument>): Promise<undefined> {
  const { content, codec, bytes, layout } = model;
  const { outputs } = plan.request;
  const cells = outputs.map((): TypedValue[] => []);
  for await (const part of parts)
    for await (const { raw, values } of part.batches) appendTypedValues(cells, outputs, values, raw.rowCount);

  const names = outputs.map(({ name }) => name);
  const added = { names, cells, renamed: namesGivingWay(layout.names, names) };
  const json = bytes.toString('latin1');
  const result = edited(json, layout.edits(json, tokensOf(json), added, codec));
  await content.writeAlike(blocks, true, (write) => write(Buffer.from(result, 'latin1')));
}
