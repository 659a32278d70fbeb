// DuckDB misreads most decimals of more than 38 digits, so it is shown those as plain bytes, and they are read here.
import { textAt, type Cells } from '../../cells/cells';
import { ELEMENT, type Field } from './footer';

const MOST_DIGITS = 38;

export function isWideDecimal({ elements }: Field): boolean {
  return (elements[0].number(ELEMENT.precision) ?? 0) > MOST_DIGITS;
}

export function asPlainBytes(field: Field): Field {
  return { ...field, elements: [field.elements[0].only(ELEMENT.type, ELEMENT.length, ELEMENT.repetition)] };
}

/** `hex` holds each cell's bytes: its digits in two's complement, the highest first. */
export function wideDecimals(hex: Cells, rowCount: number, { elements }: Field): Cells {
  const scale = elements[0].number(ELEMENT.scale) ?? 0;
  const values = Float64Array.from({ length: rowCount }, (_, row) => {
    const digits = textAt(hex, row);
    return digits ? Number(`${BigInt.asIntN(4 * digits.length, BigInt(`0x${digits}`))}e${-scale}`) : NaN;
  });
  return { kind: 'numbers', meaning: 'number', values };
}
