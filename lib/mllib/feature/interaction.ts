import { InputError } from '../../base/errors';
import {
  required,
  sparseVectors,
  transformerOf,
  type Frame,
  type RowFailures,
  type SlotGroup,
  type SparseVectors,
  type StageSpec,
  type VectorColumn,
} from '../core';
import { forEachInRow } from '../linalg/rows';
import { asVectors } from './as-vectors';
import { manyColumnsToOne } from './column-params';
import { reject } from './missing-values';
import { commonSource, singleSlots } from './slots';

const spec = {
  name: 'Interaction',
  summary: 'Multiplies every slot of each column by every slot of the others. Categories are one-hot encoded first.',
  params: manyColumnsToOne,
} satisfies StageSpec;

const MOST_SLOTS = 2 ** 24;
const MOST_NAMED_SLOTS = 1024;

export class Interaction extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const inputs = required(this.params.inputCols?.length ? this.params.inputCols : undefined, spec.name, 'inputCols');
    const output = required(this.params.outputCol, spec.name, 'outputCol');
    const invalid: RowFailures = new Map();
    const factors = inputs.map((name) => encodeCategories(asVectors(frame, name, invalid), invalid));
    const size = factors.reduce((product, { vectors }) => product * vectors.size, 1);
    if (size > MOST_SLOTS)
      throw new InputError(`The interaction of ${inputs.join(', ')} would have ${size} slots, which is too many.`);
    const vectors = factors.map((factor) => factor.vectors).reduce(multiply);
    const source = factors.map(({ groups }, position) => commonSource(groups, inputs[position])).join(':');
    const groups =
      size > MOST_NAMED_SLOTS
        ? [{ name: output, size, source }]
        : factors.map((factor) => singleSlots(factor.groups)).reduce(nameProducts);
    return frame.with(output, { kind: 'vector', vectors, groups }).rejecting(invalid);
  }
}

function encodeCategories(column: VectorColumn, invalid: RowFailures): { vectors: SparseVectors; groups: SlotGroup[] } {
  const { rowCount, size } = column.vectors;
  const groups = column.groups.map(({ levels, ...group }) =>
    levels ? { ...group, name: size === 1 ? group.source : group.name, size: levels.length, slotNames: levels } : group,
  );
  // Where each slot of the input begins in the output, and how many categories it has, or -1.
  const starts = new Int32Array(size + 1);
  const counts = new Int32Array(size).fill(-1);
  let next = 0;
  for (const { size: width, levels } of column.groups) {
    if (levels) counts[next] = levels.length;
    for (let left = width; left > 0; left--, next++) starts[next + 1] = starts[next] + (levels?.length ?? 1);
  }
  const categorical = [...counts.keys()].filter((slot) => counts[slot] >= 0);

  const offsets = new Int32Array(rowCount + 1);
  const indices = new Int32Array(column.vectors.values.length + rowCount * categorical.length);
  const values = new Float64Array(indices.length).fill(1);
  let [row, count, pending] = [0, 0, 0];
  // A sparse row does not store the category 0.
  const addUnstored = (before: number): void => {
    for (; categorical[pending] < before; pending++) indices[count++] = starts[categorical[pending]];
  };
  const add = (slot: number, value: number): void => {
    addUnstored(slot);
    if (counts[slot] < 0) {
      if (value === 0) return;
      values[count] = value;
      indices[count++] = starts[slot];
      return;
    }
    pending++;
    if (Number.isInteger(value) && value >= 0 && value < counts[slot]) indices[count++] = starts[slot] + value;
    else reject(invalid, row, `"${singleSlots(column.groups)[slot].name}" is ${value}, which is no category index.`);
  };
  for (; row < rowCount; row++) {
    pending = 0;
    forEachInRow(column.vectors, row, add);
    addUnstored(size);
    offsets[row + 1] = count;
  }
  return { vectors: sparseVectors(starts[size], offsets, indices.slice(0, count), values.slice(0, count)), groups };
}

function multiply(left: SparseVectors, right: SparseVectors): SparseVectors {
  const offsets = new Int32Array(left.rowCount + 1);
  const stored = (vectors: SparseVectors, row: number): number => vectors.offsets[row + 1] - vectors.offsets[row];
  for (let row = 0; row < left.rowCount; row++)
    offsets[row + 1] = offsets[row] + stored(left, row) * stored(right, row);
  const indices = new Int32Array(offsets[left.rowCount]);
  const values = new Float64Array(indices.length);
  for (let row = 0, at = 0; row < left.rowCount; row++) {
    for (let first = left.offsets[row]; first < left.offsets[row + 1]; first++) {
      for (let second = right.offsets[row]; second < right.offsets[row + 1]; second++, at++) {
        indices[at] = left.indices[first] * right.size + right.indices[second];
        values[at] = left.values[first] * right.values[second];
      }
    }
  }
  return sparseVectors(left.size * right.size, offsets, indices, values);
}

function nameProducts(left: SlotGroup[], right: SlotGroup[]): SlotGroup[] {
  return left.flatMap((first) =>
    right.map((second) => ({
      name: `${first.name}:${second.name}`,
      size: 1,
      source: `${first.source}:${second.source}`,
    })),
  );
}
