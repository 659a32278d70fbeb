import { loadModel, Pipeline, saveModel, type PipelineModel, type PipelineStage } from '../../../lib/mllib';
import {
  denseVectors,
  describeSlot,
  Frame,
  numberColumn,
  sparseVectors,
  textColumn,
  toArrow,
  vectorColumn,
  type Column,
} from '../../../lib/mllib/core';
import { cellsOf } from '../../support/spark';

type Cells = (string | null)[] | number[] | Column;

export const dense = (rows: number[][]) =>
  vectorColumn(denseVectors(rows.length, rows[0].length, Float64Array.from(rows.flat())), 'v');

export function sparse(rows: number[][]) {
  const stored = rows.map((row) => [...row.entries()].filter(([, value]) => value !== 0));
  const offsets = new Int32Array(rows.length + 1);
  stored.forEach((row, index) => (offsets[index + 1] = offsets[index] + row.length));
  const indices = Int32Array.from(stored.flat(), ([slot]) => slot);
  const values = Float64Array.from(stored.flat(), ([, value]) => value);
  return vectorColumn(sparseVectors(rows[0].length, offsets, indices, values), 'v');
}

function toColumn(cells: Cells): Column {
  if (!Array.isArray(cells)) return cells;
  return typeof cells[0] === 'number'
    ? numberColumn(Float64Array.from(cells as number[]))
    : textColumn(cells as string[]);
}

export function frameOf(cells: Record<string, Cells>): Frame {
  const columns = Object.entries(cells).map(([name, each]) => [name, toColumn(each)] as const);
  const first: any = columns[0][1];
  return Frame.of(first.vectors?.rowCount ?? (first.values ?? first.codes).length, columns);
}

/** Fits stages, and hands back the model as it is after saving and loading. */
export const fit = (frame: Frame, ...stages: PipelineStage[]) =>
  loadModel<PipelineModel>(saveModel(new Pipeline({ stages }).fitFrame(frame)));

export const run = (frame: Frame, ...stages: PipelineStage[]) => fit(frame, ...stages).transformFrame(frame);

export const cells = (frame: Frame, name = 'out') =>
  cellsOf(toArrow(Frame.of(frame.rowCount, [[name, frame.column(name)]])), name);

export function slotsOf(frame: Frame, name = 'out') {
  const { vectors, groups } = frame.vectors(name);
  expect(groups.reduce((sum, group) => sum + group.size, 0)).toBe(vectors.size);
  return Array.from({ length: vectors.size }, (_, slot) => describeSlot(groups, slot));
}

export const slotNames = (frame: Frame, name = 'out') => slotsOf(frame, name).map((slot) => slot.name);

/** The reason of each row that fails, by row. */
export function failuresOf(model: PipelineModel, frame: Frame) {
  const failures = new Map<number, string>();
  expect(model.transformFrame(frame.keepingFailures(failures)).rowCount).toBe(frame.rowCount);
  return Object.fromEntries(failures);
}

export const io = { inputCol: 'a', outputCol: 'out' };
