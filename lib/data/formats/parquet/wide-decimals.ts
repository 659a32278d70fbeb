// DuckDB misreads most decimals of more than 38 digits, so it is shown those as plain bytes, and they are read here.
import { textAt, type Cells } from '../../schema/cells/cells';
import { ELEMENT } from './footer';
import type { Struct } from './thrift';

const MOST_DIGITS = 38;

export function isWideDecimal(element: Struct): boolean {
  return (element.number(ELEMENT.precision) ?? 0) > MOST_DIGITS;
}

export function asPlainBytesIfWide(element: Struct): Struct {
  return isWideDecimal(element)
    ? element.only(ELEMENT.type, ELEMENT.length, ELEMENT.repetition, ELEMENT.name)
    : element;
}

/** `hex` holds each cell's bytes: its digits in two's complement, the highest first. */
export function wideDecimals(hex: Cells, rowCount: number, element: Struct): Cells {
  const scale = element.number(ELEMENT.scale) ?? 0;
  const values = Float64Array.from({ length: rowCount }, (_, row) => {
    const digits = textAt(hex, row);
    return digits ? Number(`${BigInt.asIntN(4 * digits.length, BigInt(`0x${digits}`))}e${-scale}`) : NaN;
  });
  return { kind: 'numbers', meaning: 'number', values };
}
