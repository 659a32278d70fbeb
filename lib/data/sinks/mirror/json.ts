// Each object goes out as it came, with the new keys before its closing brace.
import type { Codec } from '../../formats/encoding';
import type { ShardJob } from '../../formats/format';
import type { JsonSource } from '../../formats/json/source';
import { appending, edited, keysGivingWay, literal, renaming, tokensOf } from '../../formats/json/syntax';
import { describingOutputs } from '../../formats/json/table-schema';
import { rewrite } from '../../formats/lines';
import { typedValueAt } from '../typed-values';

function renameKeys(text: string, renamed: ReadonlyMap<string, string>, codec: Codec): string {
  if (renamed.size === 0) return text;
  const keys = [...tokensOf(text)].filter(({ kind, depth }) => kind === 'key' && depth === 1);
  return edited(
    text,
    keys.flatMap((key) => renaming(key, renamed, codec)),
  );
}

export async function writeRecords({ plan, isFirst, model, parts, blocks }: ShardJob<JsonSource>): Promise<undefined> {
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
      for await (const { raw, values } of part.scored()) {
        const extend = (bytes: Buffer, row: number): Buffer => {
          const record = raw.records[row];
          let text = record ? bytes.toString('latin1').trimEnd() : `{"unreadable":${literal(bytes.toString())}}`;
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
