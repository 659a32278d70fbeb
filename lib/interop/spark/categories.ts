// Spark saves the labels of a category as strings, and not the type of the column. Their spelling tells it.
import type { ClassLabel, ColumnType } from '../../data/types';
import { javaDouble, labelOf, valueOfLabel } from '../../mllib/feature/labels';

const ORIGINS = ['integer', 'boolean', 'date', 'timestamp'] as const;

/** The type whose values Spark would spell just so; a `007` or a `1.50` can only have been text. */
export function typeOfLabels(labels: readonly string[]): ColumnType {
  const known = labels.filter((label) => label !== 'NaN');
  const values = known.map(valueOfLabel);
  const spells = (spell: (value: number) => string): boolean => known.every((label, at) => spell(values[at]) === label);
  if (known.length === 0) return 'text';
  if (spells(javaDouble)) return 'number';
  if (known.length < labels.length || !values.every(Number.isSafeInteger)) return 'text';
  return ORIGINS.find((origin) => spells((value) => labelOf(value, origin))) ?? 'text';
}

/** Classes in the label's own spelling, and the type to read its column as. */
export function classesOf(labels: readonly string[]): { type: ColumnType; classes: ClassLabel[] } {
  const found = typeOfLabels(labels);
  const isTyped = ['number', 'integer', 'boolean'].includes(found) && labels.map(valueOfLabel).every(Number.isFinite);
  const type = isTyped ? found : 'text';
  const valueOf = (label: string): ClassLabel['value'] =>
    type === 'text' ? label : type === 'boolean' ? label === 'true' : Number(label);
  return { type, classes: labels.map((spelling) => ({ value: valueOf(spelling), spelling })) };
}
