// Thrift's compact protocol, without a schema: a footer can be edited, and whatever else it holds passes through.

export enum Wire {
  True = 1,
  False,
  Byte,
  I16,
  I32,
  I64,
  Double,
  Binary,
  List,
  Set,
  Map,
  Struct,
}

type Value = number | Buffer | Struct | List;

interface List {
  of: Wire;
  items: Value[];
}

/** Fields by their numbers in parquet.thrift. The editing methods return a copy. */
export class Struct {
  constructor(readonly fields: ReadonlyMap<number, { wire: Wire; value: Value }> = new Map()) {}

  number(id: number): number | undefined {
    return this.fields.get(id)?.value as number | undefined;
  }

  text(id: number): string | undefined {
    return (this.fields.get(id)?.value as Buffer | undefined)?.toString();
  }

  struct(id: number): Struct {
    return (this.fields.get(id)?.value as Struct | undefined) ?? new Struct();
  }

  list<Item extends Value = Struct>(id: number): Item[] {
    return ((this.fields.get(id)?.value as List | undefined)?.items ?? []) as Item[];
  }

  with(id: number, wire: Wire, value: Value | string): Struct {
    return new Struct(
      new Map(this.fields).set(id, { wire, value: typeof value === 'string' ? Buffer.from(value) : value }),
    );
  }

  withList(id: number, of: Wire, items: Value[]): Struct {
    return this.with(id, Wire.List, { of, items });
  }

  only(...ids: number[]): Struct {
    return new Struct(new Map([...this.fields].filter(([id]) => ids.includes(id))));
  }
}

/** Throws a RangeError for bytes that are no struct. */
export function decodeStruct(bytes: Buffer): Struct {
  return decodeStructAt(bytes, 0).struct;
}

export function decodeStructAt(bytes: Buffer, at: number): { struct: Struct; end: number } {
  const byte = (): number => bytes.readUInt8(at++);
  const varint = (): number => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const next = byte();
      value += (next & 0x7f) * scale;
      if (next < 0x80) return value;
    }
  };
  const signed = (): number => {
    const value = varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  };
  const slice = (length: number): Buffer => bytes.subarray(at, (at += length));

  const read = (wire: Wire): Value => {
    if (wire >= Wire.True && wire <= Wire.Byte) return byte();
    if (wire >= Wire.I16 && wire <= Wire.I64) return signed();
    if (wire === Wire.Double) return slice(8);
    if (wire === Wire.Binary) return slice(varint());
    if (wire === Wire.Struct) return struct();
    if (wire !== Wire.List && wire !== Wire.Set) throw new RangeError(`unknown Thrift type ${wire}`);
    const lead = byte();
    const items: Value[] = [];
    for (let left = lead >> 4 === 15 ? varint() : lead >> 4; left > 0; left--) items.push(read(lead & 15));
    return { of: lead & 15, items };
  };
  const struct = (): Struct => {
    const fields = new Map<number, { wire: Wire; value: Value }>();
    for (let id = 0, lead = byte(); lead !== 0; lead = byte()) {
      id = lead >> 4 === 0 ? signed() : id + (lead >> 4);
      const wire: Wire = lead & 15;
      fields.set(id, { wire, value: wire <= Wire.False ? 0 : read(wire) });
    }
    return new Struct(fields);
  };
  return { struct: struct(), end: at };
}

export function pushVarint(bytes: number[], value: number): void {
  for (; value >= 128; value = Math.floor(value / 128)) bytes.push((value % 128) | 0x80);
  bytes.push(value);
}

export function encodeStruct(root: Struct): Buffer {
  const bytes: number[] = [];
  const write = (wire: Wire, value: Value): void => {
    if (typeof value === 'number') {
      if (wire <= Wire.Byte) bytes.push(value);
      else pushVarint(bytes, value < 0 ? -2 * value - 1 : 2 * value);
    } else if (value instanceof Struct) {
      let last = 0;
      for (const [id, field] of [...value.fields].sort(([a], [b]) => a - b)) {
        const isNear = id > last && id - last <= 15;
        bytes.push(isNear ? ((id - last) << 4) | field.wire : field.wire);
        if (!isNear) write(Wire.I16, id);
        if (field.wire > Wire.False) write(field.wire, field.value);
        last = id;
      }
      bytes.push(0);
    } else if ('items' in value) {
      bytes.push((Math.min(value.items.length, 15) << 4) | value.of);
      if (value.items.length >= 15) pushVarint(bytes, value.items.length);
      for (const item of value.items) write(value.of, item);
    } else {
      if (wire === Wire.Binary) pushVarint(bytes, value.length);
      for (const byte of value) bytes.push(byte);
    }
  };
  write(Wire.Struct, root);
  return Buffer.from(bytes);
}
