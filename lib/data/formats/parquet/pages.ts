// The columns that scoring adds, as Parquet: optional, flat and plainly encoded.
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { ByteWriter, type Blocks } from '../../../base/blocks';
import type { StoredType, TypedValue } from '../../sinks/typed-values';
import { temporaryFolder } from '../../temporary-files';
import { ELEMENT, META } from './footer';
import { encodeStruct, pushVarint, Struct, Wire } from './thrift';

const PHYSICAL_TYPES: Record<StoredType, number> = { boolean: 0, integer: 2, number: 5, text: 6 };
export const OPTIONAL = 1;
export const PLAIN = 0;
const RLE = 3;

export function schemaElement(type: StoredType): Struct {
  const element = new Struct()
    .with(ELEMENT.type, Wire.I32, PHYSICAL_TYPES[type])
    .with(ELEMENT.repetition, Wire.I32, OPTIONAL);
  const isString = new Struct().with(1, Wire.Struct, new Struct());
  return type === 'text'
    ? element.with(ELEMENT.converted, Wire.I32, 0).with(ELEMENT.logical, Wire.Struct, isString)
    : element;
}

/** The ColumnMetaData of a chunk of our pages. The footer gives it its path and place. */
export function chunkMeta(element: Struct, rowCount: number, bytes: number): Struct {
  return new Struct()
    .with(META.type, Wire.I32, element.number(ELEMENT.type) ?? 0)
    .withList(META.encodings, Wire.I32, [PLAIN, RLE])
    .with(META.codec, Wire.I32, 0)
    .with(META.valueCount, Wire.I64, rowCount)
    .with(META.plainBytes, Wire.I64, bytes)
    .with(META.bytes, Wire.I64, bytes)
    .with(META.dataOffset, Wire.I64, 1);
}

export function encodePage(type: StoredType, rowCount: number, valueAt: (row: number) => TypedValue): Buffer {
  const present = new Uint8Array(Math.ceil(rowCount / 8));
  const fixed = new DataView(new ArrayBuffer(type === 'text' ? 0 : rowCount * 8));
  const strings = new ByteWriter(type === 'text' ? 1024 : 0);
  const encoded = new Map<TypedValue, Buffer>();
  let count = 0;
  for (let row = 0; row < rowCount; row++) {
    const value = valueAt(row);
    if (value === null) continue;
    present[row >> 3] |= 1 << (row & 7);
    if (type === 'number') fixed.setFloat64(count * 8, value as number, true);
    else if (type === 'integer') fixed.setBigInt64(count * 8, BigInt(Math.round(value as number)), true);
    else if (type === 'boolean')
      fixed.setUint8(count >> 3, fixed.getUint8(count >> 3) | (Number(value) << (count & 7)));
    else {
      const bytes = encoded.get(value) ?? withLength(Buffer.from(String(value)));
      encoded.set(value, bytes);
      strings.copy(bytes);
    }
    count++;
  }
  const values =
    type === 'text'
      ? strings.written()
      : new Uint8Array(fixed.buffer, 0, type === 'boolean' ? Math.ceil(count / 8) : count * 8);
  return plainPage(rowCount, present, count, values);
}

/** `present` has a bit for each row, and `values` are the `count` that are present. */
export function plainPage(rowCount: number, present: Uint8Array, count: number, values: Uint8Array): Buffer {
  // Definition levels: one run if all rows agree, else one bit each.
  const run: number[] = [];
  const agree = count === 0 || count === rowCount;
  pushVarint(run, agree ? rowCount * 2 : present.length * 2 + 1);
  const levels = withLength(Buffer.concat([Uint8Array.from(run), agree ? Uint8Array.of(Math.sign(count)) : present]));
  const size = levels.length + values.length;
  const dataHeader = new Struct()
    .with(1, Wire.I32, rowCount)
    .with(2, Wire.I32, PLAIN)
    .with(3, Wire.I32, RLE)
    .with(4, Wire.I32, RLE);
  const header = new Struct()
    .with(1, Wire.I32, 0)
    .with(2, Wire.I32, size)
    .with(3, Wire.I32, size)
    .with(5, Wire.Struct, dataHeader);
  return Buffer.concat([encodeStruct(header), levels, values]);
}

function withLength(bytes: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32LE(bytes.length);
  return Buffer.concat([length, bytes]);
}

const MOST_HELD_BYTES = 48 * 2 ** 20;

/** Pages arrive row by row and must leave column by column. Those of a huge row group wait on disk. */
export class PageStore {
  readonly sizes: number[];
  private readonly held: Buffer[][];
  private heldBytes = 0;
  private spills = 0;
  private temporary?: ReturnType<typeof temporaryFolder>;

  constructor(columnCount: number) {
    this.sizes = new Array<number>(columnCount).fill(0);
    this.held = this.sizes.map(() => []);
  }

  async add(pages: readonly Buffer[]): Promise<void> {
    pages.forEach((page, column) => {
      this.held[column].push(page);
      this.sizes[column] += page.length;
      this.heldBytes += page.length;
    });
    if (this.heldBytes < MOST_HELD_BYTES) return;
    for (const [column, held] of this.held.entries())
      await writeFile(this.spillPath(column, this.spills), held.splice(0));
    this.spills++;
    this.heldBytes = 0;
  }

  async writeColumn(column: number, blocks: Blocks): Promise<void> {
    for (let spill = 0; spill < this.spills; spill++) await blocks.write(await readFile(this.spillPath(column, spill)));
    for (const page of this.held[column].splice(0)) await blocks.write(page);
  }

  close(): void {
    this.temporary?.remove();
  }

  private spillPath(column: number, spill: number): string {
    return join((this.temporary ??= temporaryFolder()).path, `${column}-${spill}`);
  }
}
