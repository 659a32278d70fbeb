// The result has the upload's record batches with columns added.
import * as arrow from 'apache-arrow';
import { InputError } from '../../../base/errors';
import type { ArrowSource } from '../../formats/arrow';
import { ARROW_TYPES } from '../../formats/arrow/types';
import { namesGivingWay } from '../../schema/names';
import type { Mirror, ShardJob } from '../sink';
import { appendTypedValues, storedTypeOf, type StoredType, type TypedValue } from '../typed-values';

export const arrowMirror: Mirror<ArrowSource> = { write, checkJoin };

function dataOf(type: StoredType, values: readonly TypedValue[]): arrow.Data {
  const builder = arrow.makeBuilder({ type: ARROW_TYPES[type], nullValues: [null] });
  for (const value of values)
    builder.append(
      value === null ? null : type === 'integer' ? BigInt(value) : type === 'text' ? String(value) : value,
    );
  return builder.finish().flush() as arrow.Data;
}

async function write({ plan, model, parts, blocks }: ShardJob<ArrowSource>): Promise<undefined> {
  const { outputs } = plan.request;
  const renamed = namesGivingWay(
    plan.resultNames,
    outputs.map(({ name }) => name),
  );
  const fields = [
    ...plan.resultNames.map((name, at) =>
      (model.schema.fields.at(at) ?? new arrow.Field(name, ARROW_TYPES.text, true)).clone({
        name: renamed.get(name) ?? name,
      }),
    ),
    ...outputs.map((output) => new arrow.Field(output.name, ARROW_TYPES[storedTypeOf(output)], true)),
  ];
  const schema = new arrow.Schema(fields, model.schema.metadata);
  const written: Uint8Array[] = [];
  const sink = new arrow.AsyncByteQueue();
  sink.write = (bytes) => void written.push(bytes as Uint8Array);
  const writer = (model.isFile ? new arrow.RecordBatchFileWriter() : new arrow.RecordBatchStreamWriter()).reset(
    sink,
    schema,
  );
  await model.content.writeAlike(blocks, true, async (emit) => {
    for await (const part of parts) {
      const added = outputs.map((): TypedValue[] => []);
      for await (const { raw, values } of part.batches) {
        appendTypedValues(added, outputs, values, raw.rowCount);
        // Record batches go out whole, since Arrow writes a slice of string views wrongly.
        if (!raw.ends) continue;
        const { numRows: length, data } = raw.ends;
        const children = [
          ...part.origins.map((origin) =>
            typeof origin === 'number'
              ? data.children[origin]
              : dataOf('text', Array<TypedValue>(length).fill(origin.value)),
          ),
          ...outputs.map((output, at) => dataOf(storedTypeOf(output), added[at].splice(0))),
        ];
        writer.write(
          new arrow.RecordBatch(schema, arrow.makeData({ type: new arrow.Struct(fields), length, children })),
        );
        await emit(Buffer.concat(written.splice(0)));
      }
    }
    writer.finish();
    await emit(Buffer.concat(written));
  });
}

function checkJoin([first, ...others]: readonly ArrowSource[]): true {
  const describe = ({ schema }: ArrowSource): string => schema.fields.map(String).join();
  const other = others.find(
    (source) => describe(source) !== describe(first) || (first.isFile && first.schema.dictionaries.size > 0),
  );
  if (!other) return true;
  throw new InputError(
    `${first.content.file.path} and ${other.content.file.path} have schemas or dictionaries of their own, so they cannot make one result. Score them apart.`,
  );
}
