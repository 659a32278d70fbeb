// BYTE_STREAM_SPLIT stores the first bytes of a page's values, then their second bytes, and so on. DuckDB undoes that
// only for floats. Other columns are shown to it as plain bytes, so that it decompresses them and finds their nulls,
// and are then put in order here and written as plain pages.
import { ELEMENT, META } from './footer';
import { OPTIONAL, PLAIN, plainPage } from './pages';
import { decodeStructAt, encodeStruct, Struct, Wire } from './thrift';

const BYTE_STREAM_SPLIT = 9;
const [INT32, INT64, FIXED_BYTES] = [1, 2, 7];
const PAGE = { bytes: 3 };
/** For either version of a data page: the field of its own header, and the field in that of its encoding. */
const DATA_HEADERS = [
  [5, 2],
  [8, 4],
];
const VALUE_COUNT = 1;

/** A column chunk in memory, with its element of the schema and its ColumnMetaData. */
export interface HeldChunk {
  element: Struct;
  meta: Struct;
  bytes: Buffer;
}

export function needsJoining(meta: Struct): boolean {
  const type = meta.number(META.type) ?? 0;
  return [INT32, INT64, FIXED_BYTES].includes(type) && meta.list<number>(META.encodings).includes(BYTE_STREAM_SPLIT);
}

/** `readBytes` gives the value of each row of a chunk of fixed-size bytes. The column must be flat. */
export async function joinStreams(
  { element, meta, bytes }: HeldChunk,
  readBytes: (chunk: HeldChunk) => Promise<(Uint8Array | null)[]>,
): Promise<HeldChunk> {
  const type = element.number(ELEMENT.type);
  const width = type === INT32 ? 4 : type === INT64 ? 8 : (element.number(ELEMENT.length) ?? 0);
  const shown: Buffer[] = [];
  const pages: { rowCount: number; isSplit: boolean }[] = [];
  for (let at = 0; at < bytes.length;) {
    const { struct, end } = decodeStructAt(bytes, at);
    let header = struct;
    for (const [id, encoding] of DATA_HEADERS.filter(([one]) => struct.fields.has(one))) {
      const own = struct.struct(id);
      const isSplit = own.number(encoding) === BYTE_STREAM_SPLIT;
      pages.push({ rowCount: own.number(VALUE_COUNT) ?? 0, isSplit });
      if (isSplit) header = struct.with(id, Wire.Struct, own.with(encoding, Wire.I32, PLAIN));
    }
    at = end + Math.max(0, struct.number(PAGE.bytes) ?? 0);
    shown.push(encodeStruct(header), bytes.subarray(end, at));
  }
  const asBytes = element
    .only(ELEMENT.repetition)
    .with(ELEMENT.type, Wire.I32, FIXED_BYTES)
    .with(ELEMENT.length, Wire.I32, width);
  const values = await readBytes(held(asBytes, meta.with(META.type, Wire.I32, FIXED_BYTES), shown));

  let done = 0;
  const plain = pages.map(({ rowCount, isSplit }) => {
    const own = values.slice(done, (done += rowCount));
    const present = new Uint8Array(Math.ceil(rowCount / 8));
    own.forEach((value, row) => value && (present[row >> 3] |= 1 << (row & 7)));
    const stored = Buffer.concat(own.filter((value) => value !== null));
    const count = stored.length / width;
    const inOrder = isSplit ? stored.map((_, at) => stored[(at % width) * count + Math.floor(at / width)]) : stored;
    return plainPage(rowCount, present, count, inOrder);
  });
  return held(element.with(ELEMENT.repetition, Wire.I32, OPTIONAL), meta.with(META.codec, Wire.I32, 0), plain);
}

function held(element: Struct, meta: Struct, parts: readonly Buffer[]): HeldChunk {
  const bytes = Buffer.concat(parts);
  const placed = meta
    .only(META.type, META.path, META.codec, META.valueCount)
    .withList(META.encodings, Wire.I32, [PLAIN])
    .with(META.plainBytes, Wire.I64, bytes.length)
    .with(META.bytes, Wire.I64, bytes.length)
    .with(META.dataOffset, Wire.I64, 1);
  return { element, meta: placed, bytes };
}
