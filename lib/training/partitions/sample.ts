// A sample of the partitions that fits one instance. The features, the classes and the report's charts come from it.
import { readingAhead } from '../../base/collections';
import type { LoadedTable } from '../../data/types';
import { concatFrames, plainFrame, samplePositions, unpackFrame, type Column, type PlainFrame } from '../../mllib/core';
import { MOST_CLASSES } from '../../tasks/labels';
import { originsOf, withOrigins, type Chunks } from './partition';
import { labelColumns } from '../../recipe/check';
import { usesOf } from '../prepare/labels';
import type { Recipe } from '../../recipe/schema';

const SHARE_OF_BUDGET = 1 / 8;
const MOST_ROWS = 400_000;
/** A class may be spelt in several ways. */
const MOST_LABELS = 5 * MOST_CLASSES;
/** Enough to tell that a column is no constant, and that a label of numbers has more than two beside NaN. */
const MOST_OTHER_VALUES = 4;

export interface Sample {
  table: LoadedTable;
  /** Which rows of each chunk are in it. */
  rows: Int32Array[];
}

/** Rows at random, and the first of each class and with a column's first few values, which chance could miss. */
export async function drawSample(
  table: LoadedTable,
  recipe: Recipe,
  chunks: Chunks,
  byteBudget: number,
): Promise<Sample> {
  const total = table.rows.sampled;
  const drawn = samplePositions(
    total,
    Math.min(MOST_ROWS, Math.ceil((total * SHARE_OF_BUDGET * byteBudget) / chunks.bytes)),
  );
  const [labels, uses] = [labelColumns(recipe), usesOf(recipe)];
  const met = new Map<string, Set<number | string>>();
  const [parts, rows]: [PlainFrame[], Int32Array[]] = [[], []];
  let [firstRow, next] = [0, 0];
  for await (const [chunk] of readingAhead(chunks.sizes, (_size, index) => chunks.read(index))) {
    const packed = withOrigins(chunk, originsOf(table.spec));
    const chosen = new Set<number>();
    for (; drawn[next] < firstRow + packed.rowCount; next++) chosen.add(drawn[next] - firstRow);
    firstRow += packed.rowCount;
    for (const [name, { kind }] of packed.columns) {
      const values = met.get(name) ?? new Set();
      met.set(name, values);
      const most =
        labels.includes(name) && (kind === 'text' || uses?.get(name) === 'categories')
          ? MOST_LABELS
          : MOST_OTHER_VALUES;
      if (values.size < most)
        for (const row of newValues(unpackFrame(packed).column(name), values, most)) chosen.add(row);
    }
    rows.push(Int32Array.from(chosen).sort());
    parts.push(plainFrame(unpackFrame(packed, rows.at(-1))));
  }
  const frame = concatFrames(parts);
  const identities = { fingerprints: new Float64Array(frame.rowCount), positions: new Int32Array(frame.rowCount) };
  return { table: { ...table, ...identities, frame, share: frame.rowCount / total }, rows };
}

function newValues(column: Column, met: Set<number | string>, most: number): number[] {
  if (column.kind !== 'number' && column.kind !== 'text') return [];
  const cells = column.kind === 'number' ? column.values : column.codes;
  const rows: number[] = [];
  for (let row = 0; row < cells.length && met.size < most; row++) {
    if (cells[row] === cells[row - 1]) continue;
    const value = column.kind === 'number' ? cells[row] : (column.dictionary[cells[row]] ?? NaN);
    if (met.has(value)) continue;
    met.add(value);
    rows.push(row);
  }
  return rows;
}
