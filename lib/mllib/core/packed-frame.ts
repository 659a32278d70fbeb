// A frame as plain data in few bytes, with no loss. Most numbers in a table are small multiples of 1, 0.1 or 0.01.
import { takeColumn, type Column, type NumberColumn, type TextColumn } from './columns';
import { Frame } from './frame';

const SCALES = [1, 10, 100, 1000, 1e4, 1e6];
const KINDS = [Uint8Array, Uint16Array, Uint32Array];

/** With a scale, a cell is 0 for NaN, and else `value * scale - offset`. */
export interface PackedNumbers {
  cells: Uint8Array | Uint16Array | Uint32Array | Float32Array | Float64Array;
  scale?: number;
  offset: number;
}

type PackedColumn =
  | (Omit<NumberColumn, 'values'> & { packed: PackedNumbers })
  | (Omit<TextColumn, 'codes'> & { packed: PackedNumbers })
  | Exclude<Column, NumberColumn | TextColumn>;

export interface PackedFrame {
  rowCount: number;
  columns: [name: string, column: PackedColumn][];
}

export function packFrame(frame: Frame): PackedFrame {
  const pack = (column: Column): PackedColumn => {
    if (column.kind === 'number') {
      const { values, ...rest } = column;
      return { ...rest, packed: packNumbers(values) };
    }
    if (column.kind !== 'text') return column;
    const { codes, ...rest } = column;
    return { ...rest, packed: packNumbers(new Float64Array(codes)) };
  };
  return { rowCount: frame.rowCount, columns: frame.names.map((name) => [name, pack(frame.column(name))]) };
}

/** All the rows, or some. A column is unpacked when it is first read. */
export function unpackFrame({ rowCount, columns }: PackedFrame, rows?: Int32Array): Frame {
  const unpack = (column: PackedColumn): Column => {
    if (!('packed' in column)) return rows ? takeColumn(column, rows) : column;
    const { packed, ...rest } = column;
    if (rest.kind === 'number') return { ...rest, values: unpackNumbers(packed, rows) };
    return { ...rest, codes: unpackCodes(packed, rows) };
  };
  return Frame.of(
    rows?.length ?? rowCount,
    columns.map(([name, column]) => [name, () => unpack(column)]),
  );
}

export function packNumbers(values: Float64Array): PackedNumbers {
  for (const scale of SCALES) {
    const [least, most] = rangeAtScale(values, scale) ?? [];
    if (least === undefined || most === undefined) continue;
    const Kind = KINDS.find((kind) => most - least < 2 ** (8 * kind.BYTES_PER_ELEMENT) - 1);
    if (!Kind) break;
    const [cells, offset] = [new Kind(values.length), least - 1];
    // NaN becomes 0.
    for (let row = 0; row < values.length; row++) cells[row] = Math.round(values[row] * scale) - offset;
    return { cells, scale, offset };
  }
  const narrow = new Float32Array(values);
  return { cells: values.every((value, row) => Object.is(value, narrow[row])) ? narrow : values, offset: 0 };
}

export function unpackNumbers({ cells, scale, offset }: PackedNumbers, rows?: Int32Array): Float64Array {
  const values = new Float64Array(rows?.length ?? cells.length);
  if (scale !== undefined) decode(cells, rows, offset, scale, values);
  else for (let at = 0; at < values.length; at++) values[at] = cells[rows ? rows[at] : at];
  return values;
}

function decode(
  cells: PackedNumbers['cells'],
  rows: Int32Array | undefined,
  offset: number,
  scale: number,
  values: Float64Array,
): void {
  for (let at = 0; at < values.length; at++) {
    const cell = cells[rows ? rows[at] : at];
    if (cell === 0) values[at] = NaN;
    else values[at] = scale === 1 ? cell + offset : (cell + offset) / scale;
  }
}

function unpackCodes({ cells, offset }: PackedNumbers, rows?: Int32Array): Int32Array {
  const codes = new Int32Array(rows?.length ?? cells.length);
  for (let at = 0; at < codes.length; at++) codes[at] = cells[rows ? rows[at] : at] + offset;
  return codes;
}

/** Nothing if a value is no whole multiple. */
function rangeAtScale(values: Float64Array, scale: number): [least: number, most: number] | undefined {
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (Number.isNaN(value)) continue;
    const whole = Math.round(value * scale);
    if (whole / scale !== value || Math.abs(whole) > 2 ** 52) return undefined;
    if (whole < least) least = whole;
    if (whole > most) most = whole;
  }
  return least <= most ? [least, most] : [0, 0];
}
