// Keeps the rows of each node together while a tree grows: a node is a range of one array, and a split reorders it.
//
// A booster's splits often peel a few rows off a node that holds most of them, and moving all the others each time would
// be most of the work. So that node, the bitset node, has a bit for each row of the table. A split of it tests 16 rows at
// a time, and lists only the smaller side. The larger side stays a bitset, and is listed when something asks for its rows.
//
// From bits 1111 0111, a split that sends rows 1 and 6 left lists [1, 6], and leaves 1011 0101 as the right child.
import type { BinnedFeature } from '../binning';
import type { Kernels } from '../kernels';
import { partition } from './teamwork';
import type { Cut } from './cut';
import type { Workspace } from './workspace';

/** Positions in the workspace's `rows`. */
export type RowRange = readonly [start: number, end: number];

/** Splitting the bitset node looks at every row of the table, which pays only while it holds a fair share of them. */
const LEAST_BITSET_SHARE = 0.4;
export const LEAST_BITSET_ROWS = 2000;

export class RowOrder {
  private readonly kernels: Kernels;
  private readonly leastBitsetRows: number;
  private bitsetNode?: RowRange;
  private isBitsetListed = true;

  constructor(private readonly workspace: Workspace) {
    const { rows, nodeBits } = workspace;
    this.kernels = workspace.team.kernels;
    this.leastBitsetRows =
      nodeBits.length > 0 ? Math.max(LEAST_BITSET_ROWS, rows.length * LEAST_BITSET_SHARE) : Infinity;
  }

  /** Begins a tree on the workspace's `bagCounts`. */
  start(): [inBag: RowRange, outOfBag: RowRange] {
    const { bagCounts, rows, spareRows, nodeBits } = this.workspace;
    const count = this.kernels.listRows(bagCounts.byteOffset, rows.byteOffset, spareRows.byteOffset);
    const inBag: RowRange = [0, count];
    this.bitsetNode = count >= this.leastBitsetRows ? inBag : undefined;
    this.isBitsetListed = true;
    if (this.bitsetNode) this.kernels.markInBag(bagCounts.byteOffset, nodeBits.byteOffset);
    return [inBag, [count, rows.length]];
  }

  /** Both sides keep their order. */
  split(range: RowRange, cut: Cut, { binCount }: BinnedFeature): [left: RowRange, right: RowRange] {
    const [start, end] = range;
    if (start === end) return [range, range];
    const { goesLeft } = this.workspace;
    const missingBin = binCount - 1;
    if (cut.goesLeft) goesLeft.set(cut.goesLeft);
    else
      goesLeft.fill(1, 0, cut.lastLeftBin + 1).fill(0, cut.lastLeftBin + 1, missingBin)[missingBin] = Number(
        cut.missingGoLeft,
      );
    if (range === this.bitsetNode) return this.splitBitsetNode(range, cut);
    return divide(range, start + partition(this.workspace, start, end, cut.feature));
  }

  isListed(range: RowRange): boolean {
    return range !== this.bitsetNode || this.isBitsetListed;
  }

  rowsOf(range: RowRange): Int32Array {
    this.list(range);
    return this.workspace.rows.subarray(...range);
  }

  /** `rowsOf` for the kernels. */
  addressesOf(range: RowRange): [start: number, end: number] {
    this.list(range);
    return [this.addressOf(range[0]), this.addressOf(range[1])];
  }

  addressOf(position: number): number {
    return this.workspace.rows.byteOffset + position * Int32Array.BYTES_PER_ELEMENT;
  }

  private list(range: RowRange): void {
    if (this.isListed(range)) return;
    this.kernels.listBits(this.workspace.nodeBits.byteOffset, this.addressOf(range[0]));
    this.isBitsetListed = true;
  }

  private splitBitsetNode(range: RowRange, cut: Cut): [left: RowRange, right: RowRange] {
    const { spareRows, goesLeft, nodeBits, spareBits } = this.workspace;
    const leftLeaves = cut.left.count <= cut.right.count;
    this.kernels.takeSide(nodeBits.byteOffset, cut.feature, goesLeft.byteOffset, leftLeaves, spareBits.byteOffset);
    const count = this.kernels.listBits(spareBits.byteOffset, spareRows.byteOffset);
    const [left, right] = divide(range, leftLeaves ? range[0] + count : range[1] - count);
    const [leaving, staying] = leftLeaves ? [left, right] : [right, left];
    this.kernels.copyBytes(this.addressOf(leaving[0]), spareRows.byteOffset, count * Int32Array.BYTES_PER_ELEMENT);
    this.bitsetNode = staying;
    this.isBitsetListed = false;
    if (staying[1] - staying[0] < this.leastBitsetRows) {
      this.list(staying);
      this.bitsetNode = undefined;
    }
    return [left, right];
  }
}

function divide([start, end]: RowRange, middle: number): [left: RowRange, right: RowRange] {
  return [
    [start, middle],
    [middle, end],
  ];
}
