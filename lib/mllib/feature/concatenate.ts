import { denseVectors, sparseVectors, type DenseVectors, type SparseVectors, type Vectors } from '../core';

const DENSE_ENTRY_BYTES = 8;
const SPARSE_ENTRY_BYTES = 12;
/** So few slots are faster dense, and cannot be much larger. */
const ALWAYS_DENSE = 16;
/** So many joined values stay in the cache until every part has been written into them. */
const BLOCK_VALUES = 4096;

/** Joins vectors side by side, in whichever layout takes less memory, unless they are narrow. */
export function concatenate(parts: readonly Vectors[], rowCount: number): Vectors {
  if (parts.length === 1) return parts[0];
  const size = parts.reduce((sum, part) => sum + part.size, 0);
  if (size <= ALWAYS_DENSE) return joinDense(parts, size, rowCount);
  const ends = countNonZeros(parts, rowCount);
  const sparseBytes = ends[rowCount] * SPARSE_ENTRY_BYTES + ends.byteLength;
  return sparseBytes < rowCount * size * DENSE_ENTRY_BYTES
    ? joinSparse(parts, size, ends)
    : joinDense(parts, size, rowCount);
}

/** The offsets of the joined rows, were they sparse. */
function countNonZeros(parts: readonly Vectors[], rowCount: number): Int32Array {
  const offsets = new Int32Array(rowCount + 1);
  for (const part of parts) {
    const { size, values } = part;
    if (part.layout === 'sparse') {
      for (let row = 0; row < rowCount; row++) offsets[row + 1] += part.offsets[row + 1] - part.offsets[row];
      continue;
    }
    for (let row = 0, at = 0; row < rowCount; row++) {
      for (let slot = 0; slot < size; slot++) offsets[row + 1] += Number(values[at++] !== 0);
    }
  }
  for (let row = 0; row < rowCount; row++) offsets[row + 1] += offsets[row];
  return offsets;
}

function joinDense(parts: readonly Vectors[], size: number, rowCount: number): DenseVectors {
  const joined = denseVectors(rowCount, size);
  const blockRows = Math.ceil(BLOCK_VALUES / size);
  for (let start = 0; start < rowCount; start += blockRows) {
    let firstSlot = 0;
    for (const part of parts) {
      copyRows(part, start, Math.min(rowCount, start + blockRows), joined, firstSlot);
      firstSlot += part.size;
    }
  }
  return joined;
}

function copyRows(part: Vectors, start: number, end: number, joined: DenseVectors, firstSlot: number): void {
  const { size: width, values } = part;
  const { size, values: target } = joined;
  if (part.layout === 'sparse') {
    const { offsets, indices } = part;
    for (let row = start; row < end; row++) {
      for (let at = offsets[row]; at < offsets[row + 1]; at++)
        target[row * size + firstSlot + indices[at]] = values[at];
    }
    return;
  }
  for (let slot = 0; slot < width; slot++) {
    for (let row = start; row < end; row++) target[row * size + firstSlot + slot] = values[row * width + slot];
  }
}

function joinSparse(parts: readonly Vectors[], size: number, rowOffsets: Int32Array): SparseVectors {
  const rowCount = rowOffsets.length - 1;
  const slots = new Int32Array(rowOffsets[rowCount]);
  const entries = new Float64Array(slots.length);
  const nextOfRow = rowOffsets.slice();
  let first = 0;
  for (const part of parts) {
    const { size: width, values } = part;
    if (part.layout === 'sparse') {
      const { offsets, indices } = part;
      for (let row = 0; row < rowCount; row++) {
        for (let at = offsets[row]; at < offsets[row + 1]; at++) {
          slots[nextOfRow[row]] = first + indices[at];
          entries[nextOfRow[row]++] = values[at];
        }
      }
    } else {
      for (let row = 0, at = 0; row < rowCount; row++) {
        for (let slot = 0; slot < width; slot++, at++) {
          if (values[at] === 0) continue;
          slots[nextOfRow[row]] = first + slot;
          entries[nextOfRow[row]++] = values[at];
        }
      }
    }
    first += width;
  }
  return sparseVectors(size, rowOffsets, slots, entries);
}
