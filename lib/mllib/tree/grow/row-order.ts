// Keeps the rows of each node together while a tree grows.
//
// A booster's splits often peel a few rows off a node that holds most of them, and moving all the others each time would
// be most of the work. So that node, the crowd, has its rows as bits. A split lists only the rows that leave it, and the
// crowd's own span is written when something asks for it.
import type { BinnedFeature } from '../binning';
import { loadKernels } from '../kernels';
import type { Cut } from './cut';
import type { Workspace } from './workspace';

/** Positions in the workspace's `rows`. */
export type Span = readonly [start: number, end: number];

/** Splitting the crowd looks at every row of the table, which pays only while it holds a fair share of them. */
const LEAST_CROWD_SHARE = 0.4;
export const LEAST_CROWD_ROWS = 2000;

export class RowOrder {
  private readonly kernels = loadKernels();
  private readonly leastCrowd: number;
  private crowd?: Span;
  private isCrowdListed = true;

  constructor(private readonly workspace: Workspace) {
    const { rows, crowdBits } = workspace;
    this.leastCrowd = crowdBits.length > 0 ? Math.max(LEAST_CROWD_ROWS, rows.length * LEAST_CROWD_SHARE) : Infinity;
  }

  /** Begins a tree on the workspace's `draws`. */
  start(): [drawn: Span, undrawn: Span] {
    const { draws, rows, spareRows, crowdBits } = this.workspace;
    const count = this.kernels.listRows(draws.byteOffset, rows.byteOffset, spareRows.byteOffset);
    const drawn: Span = [0, count];
    this.crowd = count >= this.leastCrowd ? drawn : undefined;
    this.isCrowdListed = true;
    if (this.crowd) this.kernels.noteDrawn(draws.byteOffset, crowdBits.byteOffset);
    return [drawn, [count, rows.length]];
  }

  /** Both sides keep their order. */
  split(span: Span, cut: Cut, { binCount }: BinnedFeature): [left: Span, right: Span] {
    const [start, end] = span;
    if (start === end) return [span, span];
    const { goesLeft, spareRows } = this.workspace;
    const gapBin = binCount - 1;
    if (cut.goesLeft) goesLeft.set(cut.goesLeft);
    else goesLeft.fill(1, 0, cut.lastLeftBin + 1).fill(0, cut.lastLeftBin + 1, gapBin)[gapBin] = Number(cut.gapsLeft);
    if (span === this.crowd) return this.splitCrowd(span, cut);
    const leftCount = this.kernels.partition(
      ...this.addressesOf(span),
      cut.feature,
      goesLeft.byteOffset,
      spareRows.byteOffset,
    );
    return divide(span, start + leftCount);
  }

  isListed(span: Span): boolean {
    return span !== this.crowd || this.isCrowdListed;
  }

  rowsOf(span: Span): Int32Array {
    this.list(span);
    return this.workspace.rows.subarray(...span);
  }

  /** `rowsOf` for the kernels. */
  addressesOf(span: Span): [start: number, end: number] {
    this.list(span);
    return [this.addressOf(span[0]), this.addressOf(span[1])];
  }

  addressOf(position: number): number {
    return this.workspace.rows.byteOffset + position * Int32Array.BYTES_PER_ELEMENT;
  }

  private list(span: Span): void {
    if (this.isListed(span)) return;
    this.kernels.listBits(this.workspace.crowdBits.byteOffset, this.addressOf(span[0]));
    this.isCrowdListed = true;
  }

  private splitCrowd(span: Span, cut: Cut): [left: Span, right: Span] {
    const { rows, spareRows, goesLeft, crowdBits, spareBits } = this.workspace;
    const leftLeaves = cut.left.count <= cut.right.count;
    this.kernels.takeSide(crowdBits.byteOffset, cut.feature, goesLeft.byteOffset, leftLeaves, spareBits.byteOffset);
    const count = this.kernels.listBits(spareBits.byteOffset, spareRows.byteOffset);
    const [left, right] = divide(span, leftLeaves ? span[0] + count : span[1] - count);
    const [leaving, staying] = leftLeaves ? [left, right] : [right, left];
    rows.set(spareRows.subarray(0, count), leaving[0]);
    this.crowd = staying;
    this.isCrowdListed = false;
    if (staying[1] - staying[0] < this.leastCrowd) {
      this.list(staying);
      this.crowd = undefined;
    }
    return [left, right];
  }
}

function divide([start, end]: Span, middle: number): [left: Span, right: Span] {
  return [
    [start, middle],
    [middle, end],
  ];
}
