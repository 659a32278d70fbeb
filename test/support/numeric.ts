// Small seeded data sets for the numeric models, as frames.
import {
  denseVectors,
  Frame,
  numberColumn,
  Random,
  sparseVectors,
  vectorColumn,
  type Vectors,
} from '../../lib/mllib/core';

export type Layout = Vectors['layout'];
export const LAYOUTS: Layout[] = ['dense', 'sparse'];

export function vectorsOf(rows: number[][], layout: Layout = 'dense'): Vectors {
  const size = rows[0].length;
  if (layout === 'dense') return denseVectors(rows.length, size, Float64Array.from(rows.flat()));
  const stored = rows.map((row) => [...row.keys()].filter((slot) => row[slot] !== 0));
  let total = 0;
  const offsets = Int32Array.from([0, ...stored.map((slots) => (total += slots.length))]);
  const values = Float64Array.from(rows.flat().filter((value) => value !== 0));
  return sparseVectors(size, offsets, Int32Array.from(stored.flat()), values);
}

/** The rows as `features`, beside columns of numbers. */
export function frameOf(rows: number[][], columns: Record<string, number[]> = {}, layout: Layout = 'dense'): Frame {
  return Frame.of(rows.length, [
    ['features', vectorColumn(vectorsOf(rows, layout), 'features')],
    ...Object.entries(columns).map(([name, values]) => [name, numberColumn(Float64Array.from(values))] as const),
  ]);
}

/** Four features of unlike scales, some of them often 0, with a noisy quantity and the classes that it falls in. */
export function sampleRows(count: number, seed = 1) {
  const random = new Random(seed);
  const noise = () => random.next() + random.next() + random.next() - 1.5;
  const rows = Array.from({ length: count }, () => [
    noise(),
    1000 + 100 * noise(),
    random.below(2),
    random.below(3) / 100,
  ]);
  const y = rows.map(([a, b, c]) => 2 * a - (b - 1000) / 100 + c + 2 * noise());
  const flag = y.map((value) => +(value > 0.5));
  const grade = y.map((value) => +(value > -0.2) + +(value > 1.2));
  return { rows, y, flag, grade, weight: rows.map(() => random.below(3)) };
}

export const predictionsOf = (model: { transformFrame(frame: Frame): Frame }, frame: Frame) => [
  ...model.transformFrame(frame).numbers('prediction').values,
];
