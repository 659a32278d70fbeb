// Arrow tables to frames and back. Numbers, codes and dense vectors cross without a copy where they can.
import * as arrow from 'apache-arrow';
import { InputError } from '../../base/errors';
import { numberColumn, textColumn, type Column, type NumberOrigin, type SlotGroup } from './columns';
import { Frame } from './frame';
import { denseVectors, sparseVectors } from './vectors';

/** The field metadata that keeps what Arrow's types cannot say, as Spark's `ml_attr` does. */
const NOTES_KEY = 'fanfold';

interface Notes {
  origin?: NumberOrigin;
  levels?: readonly string[];
  source?: string;
  groups?: readonly SlotGroup[];
}

/** The columns of a table that no stage replaced are handed back as they were, whatever their type. */
const readColumns = new WeakMap<arrow.Table, Frame>();

export function fromArrow(table: arrow.Table): Frame {
  if (!(table as Partial<arrow.Table> | undefined)?.schema)
    throw new InputError('Expected an Arrow table. Make one from plain rows with createDataFrame(rows).');
  const frame =
    readColumns.get(table) ??
    Frame.of(
      table.numRows,
      table.schema.fields.map((field, index) => [
        field.name,
        () => readColumn(field, table.getChildAt(index) as arrow.Vector),
      ]),
    );
  readColumns.set(table, frame);
  return frame;
}

export function toArrow(frame: Frame, original?: arrow.Table): arrow.Table {
  // The vectors of another copy of Arrow cannot join a table of this one, so theirs are written anew.
  const before = original?.schema.fields[0]?.type instanceof arrow.DataType && fromArrow(original);
  const taken = new Set(original?.data.flatMap(buffersOf));
  const columns = frame.names.map((name): [arrow.Field, arrow.Vector] => {
    const index = original?.schema.fields.findIndex((field) => field.name === name) ?? -1;
    if (original && before && frame.shares(name, before)) {
      return [original.schema.fields[index], original.getChildAt(index) as arrow.Vector];
    }
    const column = frame.column(name);
    const data = unshared(writeColumn(column, frame.rowCount), taken);
    const notes = JSON.stringify(column, ['origin', 'levels', 'source', 'groups', 'name', 'size', 'slotNames']);
    return [new arrow.Field(name, data.type, true, new Map([[NOTES_KEY, notes]])), new arrow.Vector([data])];
  });
  const schema = new arrow.Schema(columns.map(([field]) => field));
  // Keys that look like numbers would be reordered, so the vectors go in under their positions.
  const { data } = new arrow.Table(Object.fromEntries(columns.map(([, vector], index) => [index, vector])));
  const children = data.map((batch) =>
    arrow.makeData({ type: new arrow.Struct(schema.fields), length: batch.length, children: batch.children }),
  );
  const table = new arrow.Table(
    schema,
    children.map((batch) => new arrow.RecordBatch(schema, batch)),
  );
  // The next stage then takes the columns as they are.
  readColumns.set(table, frame);
  return table;
}

function buffersOf({ values, valueOffsets, children }: arrow.Data): ArrayBufferLike[] {
  const own = [values, valueOffsets] as (ArrayBufferView | undefined)[];
  return [...own.flatMap((array) => array?.buffer ?? []), ...children.flatMap(buffersOf)];
}

/** Columns of a frame may share an array, but Arrow's writer would join the two into one and spoil the file. */
function unshared(data: arrow.Data, taken: Set<ArrayBufferLike>): arrow.Data {
  const [valueOffsets, values] = ([data.valueOffsets, data.values] as (Int32Array | Float64Array | undefined)[]).map(
    (array) => {
      const own = array && taken.has(array.buffer) ? array.slice() : array;
      if (own) taken.add(own.buffer);
      return own;
    },
  );
  const children = data.children.map((child) => unshared(child, taken));
  return Object.assign(data, { valueOffsets, values, children });
}

function readColumn(field: arrow.Field, vector: arrow.Vector): Column {
  const { groups, ...notes } = JSON.parse(field.metadata.get(NOTES_KEY) ?? '{}') as Notes;
  const type = field.type as arrow.DataType;
  const valueType = (arrow.DataType.isDictionary(type) ? type.dictionary : type) as arrow.DataType;
  if (isText(valueType)) return { ...readText(vector), source: notes.source };
  if (arrow.DataType.isList(type) || arrow.DataType.isFixedSizeList(type)) {
    return readLists(field.name, vector, type.valueType as arrow.DataType, groups, notes.source);
  }
  const origin = originOf(valueType);
  if (origin === null)
    throw new InputError(`Column "${field.name}" has the Arrow type ${String(type)}, which no stage can use.`);
  return numberColumn(readNumbers(vector), { origin, ...notes });
}

function isText(type: arrow.DataType): boolean {
  if (arrow.DataType.isDictionary(type)) return isText(type.dictionary as arrow.DataType);
  return arrow.DataType.isUtf8(type) || arrow.DataType.isLargeUtf8(type);
}

function originOf(type: arrow.DataType): NumberOrigin | undefined | null {
  if (arrow.DataType.isInt(type)) return 'integer';
  if (arrow.DataType.isBool(type)) return 'boolean';
  if (arrow.DataType.isDate(type)) return 'date';
  if (arrow.DataType.isTimestamp(type)) return 'timestamp';
  return arrow.DataType.isFloat(type) || arrow.DataType.isNull(type) ? undefined : null;
}

function readNumbers(vector: arrow.Vector): Float64Array {
  if (vector.nullCount === 0 && vector.data[0]?.values instanceof Float64Array) return vector.toArray() as Float64Array;
  return Float64Array.from(vector as Iterable<unknown>, (value) => (value == null ? NaN : Number(value)));
}

function readText(vector: arrow.Vector): Extract<Column, { kind: 'text' }> {
  const [{ dictionary, values, length }] = vector.data;
  if (vector.data.length > 1 || !dictionary) return textColumn([...(vector as Iterable<string | null>)]);
  // An Arrow dictionary may repeat a string or hold a null, so it is encoded again.
  const words = textColumn([...(dictionary as Iterable<string | null>)]);
  const indices = values as ArrayLike<number | bigint>;
  const codes = new Int32Array(length);
  for (let row = 0; row < length; row++)
    codes[row] = vector.data[0].getValid(row) ? words.codes[Number(indices[row])] : -1;
  return { ...words, codes };
}

function readLists(
  name: string,
  vector: arrow.Vector,
  itemType: arrow.DataType,
  groups?: readonly SlotGroup[],
  source?: string,
): Column {
  const { offsets, items } = flatten(vector);
  if (isText(itemType)) return { ...readText(items), kind: 'tokens', offsets, source };
  const described = groups?.reduce((sum, group) => sum + group.size, 0);
  if (arrow.DataType.isStruct(itemType)) {
    const [indices, values] = [items.getChild('index'), items.getChild('value')];
    if (!groups || described === undefined || !indices || !values)
      throw new InputError(`Column "${name}" holds lists of records, which no stage can use.`);
    const vectors = sparseVectors(
      described,
      offsets,
      new Int32Array(indices.toArray() as Int32Array),
      readNumbers(values),
    );
    return { kind: 'vector', groups, vectors };
  }
  const size = vector.length > 0 ? offsets[1] : (described ?? 0);
  const values = readNumbers(items);
  for (let row = 0; row < vector.length; row++) {
    const length = vector.nullCount > 0 && !vector.isValid(row) ? 0 : offsets[row + 1] - offsets[row];
    if (length !== size)
      throw new InputError(`Row ${row + 1}: "${name}" has ${length} numbers, but the first row has ${size}.`);
  }
  return {
    kind: 'vector',
    groups: groups ?? [{ name, size, source: name }],
    vectors: denseVectors(vector.length, size, values),
  };
}

/** The items of all the lists as one vector, and where each list starts in it. */
function flatten(vector: arrow.Vector): { offsets: Int32Array; items: arrow.Vector } {
  const offsets = new Int32Array(vector.length + 1);
  let row = 0;
  const chunks = vector.data.map(({ length, stride, valueOffsets, children }) => {
    const starts = valueOffsets as Int32Array | undefined;
    const startOf = (at: number): number => (starts && length > 0 ? starts[at] : at * stride);
    for (let at = 0; at < length; at++, row++) offsets[row + 1] = offsets[row] + startOf(at + 1) - startOf(at);
    return children[0].slice(startOf(0), startOf(length) - startOf(0));
  });
  return { offsets, items: new arrow.Vector(chunks) };
}

function writeColumn(column: Column, length: number): arrow.Data {
  if (column.kind === 'number') return doubles(column.values);
  if (column.kind === 'text') return words(column.codes, column.dictionary);
  if (column.kind === 'tokens') return lists(column.offsets, words(column.codes, column.dictionary));
  const { vectors } = column;
  const values = doubles(vectors.values);
  if (vectors.layout === 'dense') {
    return arrow.makeData({
      type: new arrow.FixedSizeList(vectors.size, new arrow.Field('item', values.type)),
      length,
      child: values,
    });
  }
  const indices = arrow.makeData({ type: new arrow.Int32(), data: vectors.indices });
  const entry = new arrow.Struct([new arrow.Field('index', indices.type), new arrow.Field('value', values.type)]);
  return lists(vectors.offsets, arrow.makeData({ type: entry, length: values.length, children: [indices, values] }));
}

function doubles(data: Float64Array): arrow.Data {
  return arrow.makeData({ type: new arrow.Float64(), data });
}

function lists(valueOffsets: Int32Array, child: arrow.Data): arrow.Data {
  const type = new arrow.List(new arrow.Field('item', child.type as arrow.DataType, true));
  return arrow.makeData({ type, length: valueOffsets.length - 1, valueOffsets, child });
}

function words(codes: Int32Array, strings: readonly string[]): arrow.Data {
  const nullBitmap = new Uint8Array(Math.ceil(codes.length / 8));
  let nullCount = 0;
  for (let row = 0; row < codes.length; row++) {
    if (codes[row] < 0) nullCount++;
    else nullBitmap[row >> 3] |= 1 << (row & 7);
  }
  const dictionary = arrow.vectorFromArray(strings, new arrow.Utf8());
  const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int32());
  return arrow.makeData({ type, length: codes.length, data: codes, nullBitmap, nullCount, dictionary });
}
