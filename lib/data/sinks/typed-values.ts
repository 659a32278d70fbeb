// An added column as the values that a typed format gets.
import type { OutputColumn, OutputValues } from '../types';

export type TypedValue = string | number | boolean | null;

export function typedValueAt(output: OutputColumn, values: OutputValues, row: number): TypedValue {
  if ('codes' in values) return values.codes[row] < 0 ? null : values.dictionary[values.codes[row]];
  if (Number.isNaN(values[row])) return null;
  return output.type === 'label' ? output.classes[values[row]].value : values[row];
}

/** Adds a batch's rows to `columns`, one list for each output, for a format that writes more than a batch at once. */
export function appendTypedValues(
  columns: readonly TypedValue[][],
  outputs: readonly OutputColumn[],
  values: readonly OutputValues[],
  rowCount: number,
): void {
  outputs.forEach((output, at) => {
    for (let row = 0; row < rowCount; row++) columns[at].push(typedValueAt(output, values[at], row));
  });
}

export type StoredType = 'number' | 'integer' | 'boolean' | 'text';

export function storedTypeOf(output: OutputColumn): StoredType {
  if (output.type !== 'label') return output.type;
  const values = output.classes.map(({ value }) => value);
  if (values.every((value) => typeof value === 'boolean')) return 'boolean';
  if (values.every(Number.isSafeInteger)) return 'integer';
  return values.every((value) => typeof value === 'number') ? 'number' : 'text';
}
