// A frame as plain data in few bytes, with no loss. Most numbers in a table are small multiples of 1, 0.1 or 0.01.
import { takeColumn, type Column, type NumberColumn, type TextColumn } from './columns';
import { Frame } from './frame';
import { takeNumbers } from './vectors';

const SCALES = [1, 10, 100, 1000, 1e4, 1e6];
const KINDS = [Uint8Array, Uint16Array, Uint32Array];

let widened = new Uint32Array(0);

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

/** All the rows, or some in ascending order. A column is unpacked when it is first read. */
export function unpackFrame({ rowCount, columns }: PackedFrame, rows?: Int32Array): Frame {
  const unpack = (column: PackedColumn): Column => {
    if (!('packed' in column)) return rows ? takeColumn(column, rows) : column;
    const { packed, ...rest } = column;
    if (rest.kind === 'number') return { ...rest, values: unpackNumbers(packed, rows) };
    return { ...rest, codes: new Int32Array(unpackNumbers(packed, rows)) };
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
  const first = rows?.[0] ?? 0;
  const span = cells.subarray(first, rows && (rows.at(-1) ?? 0) + 1);
  if (scale === undefined)
    return rows
      ? takeNumbers(
          new Float64Array(span),
          rows.map((row) => row - first),
        )
      : new Float64Array(span);
  const values = new Float64Array(rows?.length ?? cells.length);
  // Widened natively first, since a loop that meets several kinds of array is ten times as slow.
  if (widened.length < span.length) widened = new Uint32Array(span.length);
  widened.set(span);
  if (rows) decodeRows(widened, rows, first, offset, scale, values);
  else decode(widened, offset, scale, values);
  return values;
}

function decode(cells: Uint32Array, offset: number, scale: number, values: Float64Array): void {
  for (let at = 0; at < values.length; at++) values[at] = cells[at] === 0 ? NaN : (cells[at] + offset) / scale;
}

function decodeRows(
  cells: Uint32Array,
  rows: Int32Array,
  first: number,
  offset: number,
  scale: number,
  values: Float64Array,
): void {
  for (let at = 0; at < values.length; at++) {
    const cell = cells[rows[at] - first];
    values[at] = cell === 0 ? NaN : (cell + offset) / scale;
  }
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
