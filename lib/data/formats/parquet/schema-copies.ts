// Writers keep a second copy of the schema among a file's keys and values, and their readers trust it.
import type { DataType, Field, Schema } from 'apache-arrow';
import type { StoredType } from '../../sinks/typed-values';
import type { Units } from '../format';
import { Wire, type Struct } from './thrift';

export interface ResultColumn {
  name: string;
  /** Set on a column that scoring made. */
  type?: StoredType;
  formerName?: string;
}

type Extend = (copy: string, columns: readonly ResultColumn[]) => string | Promise<string>;

/** Only Spark's copy marks vectors, and only Arrow's has time zones, durations and categories. */
const EXTENDED = new Map<string, Extend>([
  ['org.apache.spark.sql.parquet.row.metadata', extendSparkSchema],
  ['ARROW:schema', extendArrowSchema],
]);
const DROPPED = /^((parquet\.)?avro\.schema|iceberg\.schema|writer\.model\.name)$/;

const SPARK_TYPES: Record<StoredType, string> = {
  number: 'double',
  integer: 'long',
  boolean: 'boolean',
  text: 'string',
};

/** One key and value of the upload, as the result has it. A copy that cannot be made true of the result is dropped. */
export async function carryOver(pair: Struct, columns: readonly ResultColumn[]): Promise<Struct[]> {
  const key = pair.text(1) ?? '';
  const extend = EXTENDED.get(key);
  if (!extend) return DROPPED.test(key) ? [] : [pair];
  try {
    return [pair.with(2, Wire.Binary, await extend(pair.text(2) ?? '', columns))];
  } catch {
    return [];
  }
}

function formerField<Named extends { name: string }>(fields: readonly Named[], { formerName }: ResultColumn): Named {
  const named = fields.filter(({ name }) => name === formerName);
  if (named.length !== 1) throw new Error(`The copy does not tell of ${formerName}.`);
  return named[0];
}

function extendSparkSchema(copy: string, columns: readonly ResultColumn[]): string {
  const old = (JSON.parse(copy) as { fields: { name: string }[] }).fields;
  const fields = columns.map((column) =>
    column.type
      ? { name: column.name, type: SPARK_TYPES[column.type], nullable: true, metadata: {} }
      : { ...formerField(old, column), name: column.name },
  );
  return JSON.stringify({ type: 'struct', fields });
}

async function extendArrowSchema(copy: string, columns: readonly ResultColumn[]): Promise<string> {
  const [arrow, { ARROW_TYPES }] = await Promise.all([import('apache-arrow'), import('../arrow/types.js')]);
  const old = await decodeArrowSchema(copy);
  const fields = columns.map((column) =>
    column.type
      ? new arrow.Field(column.name, ARROW_TYPES[column.type], true)
      : formerField(old.fields, column).clone({ name: column.name }),
  );
  const writer = new arrow.RecordBatchStreamWriter().reset(undefined, new arrow.Schema(fields, old.metadata));
  return Buffer.from(writer.finish().toUint8Array(true)).toString('base64');
}

async function decodeArrowSchema(copy: string): Promise<Schema> {
  const { RecordBatchReader } = await import('apache-arrow');
  return RecordBatchReader.from(Uint8Array.from(Buffer.from(copy, 'base64'))).open().schema;
}

/** Looks up, by the names that lead to a column, the unit of a duration or the zone of a timestamp in Arrow's copy. */
export async function unitsIn(pairs: readonly Struct[]): Promise<(path: readonly string[]) => Units> {
  const copy = pairs.find((pair) => pair.text(1) === 'ARROW:schema')?.text(2);
  const schema = copy === undefined ? undefined : await decodeArrowSchema(copy).catch(() => undefined);
  if (!schema) return () => ({});
  const { unitsOf } = await import('../arrow/cells.js');
  const find = (fields: readonly Field[] | null, [first, ...rest]: readonly string[]): Units => {
    const field: Field<DataType> | undefined = fields?.find(({ name }) => name === first);
    if (!field) return {};
    return rest.length > 0 ? find(field.type.children, rest) : unitsOf(field.type);
  };
  return (path) => find(schema.fields, path);
}
