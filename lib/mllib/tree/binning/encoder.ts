// Turns feature values into small whole numbers, a block of rows at a time, for growing and for predicting alike.
import type { Vectors } from '../../core';
import { loadKernels } from '../kernels';

/** A value's code is the number of cuts below it. */
export interface Coding {
  readonly slot: number;
  readonly cuts: ArrayLike<number>;
  /** Whether the cuts are categories, so that any other value counts as a missing value. */
  readonly exact: boolean;
  readonly missingCode: number;
}

const BLOCK_VALUES = 2 ** 16;
const MOST_BLOCK_ROWS = 1024;
/** The kernels take rows in groups of this many. */
export const ROW_GROUP = 64;

export class Encoder {
  readonly blockRows: number;
  /** The arrays that `forEachBlock` needs, for `layOut`. */
  readonly plan;
  private readonly paddedCuts: Float64Array;
  private readonly starts = [0];

  constructor(
    private readonly codings: readonly Coding[],
    size: number,
  ) {
    this.blockRows = Math.min(MOST_BLOCK_ROWS, ROW_GROUP * Math.ceil(BLOCK_VALUES / ROW_GROUP / size));
    codings.forEach(({ cuts }, index) => this.starts.push(this.starts[index] + 2 ** (32 - Math.clz32(cuts.length))));
    this.paddedCuts = new Float64Array(this.starts[codings.length]).fill(Infinity);
    codings.forEach(({ cuts }, index) => this.paddedCuts.set(cuts, this.starts[index]));
    this.plan = {
      cuts: [Float64Array, this.paddedCuts.length],
      values: [Float64Array, this.blockRows * size],
    } as const;
  }

  /** Calls `use` for each block once `codes` holds it: one column of `blockRows` codes after another. */
  forEachBlock(
    vectors: Vectors,
    { cuts, values, codes }: { cuts: Float64Array; values: Float64Array; codes: Uint8Array | Uint16Array },
    use: (firstRow: number, rowCount: number) => void,
  ): void {
    const { encode } = loadKernels();
    const { blockRows, starts } = this;
    const codeBytes = codes.BYTES_PER_ELEMENT;
    cuts.set(this.paddedCuts);
    for (let firstRow = 0; firstRow < vectors.rowCount; firstRow += blockRows) {
      const rowCount = Math.min(blockRows, vectors.rowCount - firstRow);
      copyRows(vectors, firstRow, rowCount, values);
      this.codings.forEach(({ slot, exact, missingCode }, index) => {
        const column = codes.byteOffset + index * blockRows * codeBytes;
        const ownCuts = cuts.byteOffset + starts[index] * 8;
        const cutSlots = starts[index + 1] - starts[index];
        encode(
          values.byteOffset + slot * 8,
          vectors.size * 8,
          rowCount,
          ownCuts,
          cutSlots,
          exact,
          missingCode,
          column,
          codeBytes,
        );
      });
      use(firstRow, rowCount);
    }
  }
}

function copyRows(vectors: Vectors, firstRow: number, rowCount: number, block: Float64Array): void {
  const { size, values } = vectors;
  if (vectors.layout === 'dense') return block.set(values.subarray(firstRow * size, (firstRow + rowCount) * size));
  const { offsets, indices } = vectors;
  block.fill(0, 0, rowCount * size);
  for (let row = 0; row < rowCount; row++) {
    for (let at = offsets[firstRow + row]; at < offsets[firstRow + row + 1]; at++)
      block[row * size + indices[at]] = values[at];
  }
}
