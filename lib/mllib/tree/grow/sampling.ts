// Not through the index of core, whose getter would cost more than the draw.
import { scramble } from '../../core/random';

/** Chances are rounded to one in this many, so that a draw is one look-up. */
const CHANCES = 2 ** 16;
/** That of a Weyl sequence. */
const STEP = 0x9e3779b9;

/** Draws each tree's rows as Spark does: each row by itself, a Poisson number of times if with replacement. */
export class RowSampler {
  private readonly timesByChance?: Uint8Array;

  /** `weights` keeps a sample from having no weight at all; `heldOut` rows are never in-bag. */
  constructor(
    rate: number,
    withReplacement: boolean,
    private readonly weights?: Float64Array,
    private readonly heldOut: Int32Array = new Int32Array(0),
  ) {
    if (withReplacement) this.timesByChance = poissonTable(rate);
    else if (rate < 1) this.timesByChance = new Uint8Array(CHANCES).fill(1, 0, Math.ceil(rate * CHANCES));
  }

  draw(seed: number, bagCounts: Uint8Array): void {
    const { timesByChance, weights } = this;
    if (timesByChance) {
      drawEach(seed | 0, timesByChance, bagCounts);
      this.leaveOut(bagCounts);
      if (bagCounts.some((times, row) => times > 0 && (!weights || weights[row] > 0))) return;
    }
    this.leaveOut(bagCounts.fill(1));
  }

  /** For a partition, whose first row has this place among all. */
  drawPartition(seed: number, firstRow: number, bagCounts: Uint8Array): void {
    if (this.timesByChance) drawEach((seed + Math.imul(firstRow, STEP)) | 0, this.timesByChance, bagCounts);
    else bagCounts.fill(1);
  }

  private leaveOut(bagCounts: Uint8Array): void {
    for (let index = 0; index < this.heldOut.length; index++) bagCounts[this.heldOut[index]] = 0;
  }
}

function drawEach(seed: number, timesByChance: Uint8Array, bagCounts: Uint8Array): void {
  for (let row = 0; row < bagCounts.length; row++) bagCounts[row] = timesByChance[bitsAt(seed, row) >>> 16];
}

/** The number in [0, 1) at a position of a seed's sequence. */
export function chanceAt(seed: number, position: number): number {
  return (bitsAt(seed, position) >>> 0) / 2 ** 32;
}

function bitsAt(seed: number, position: number): number {
  return scramble(((seed | 0) + Math.imul(position, STEP)) | 0);
}

function poissonTable(rate: number): Uint8Array {
  const table = new Uint8Array(CHANCES);
  let chance = Math.exp(-rate);
  for (let times = 1, fewer = chance; fewer * CHANCES < CHANCES - 1; times++) {
    table.fill(times, Math.floor(fewer * CHANCES));
    chance *= rate / times;
    fewer += chance;
  }
  return table;
}
