/** What some rows add up to. */
export interface Summary {
  readonly count: number;
  readonly weight: number;
  /** The sum of their weighted targets, or the weight of each class. */
  readonly sums: number[];
}

/** A split in terms of bins. */
export interface Cut {
  readonly feature: number;
  readonly gain: number;
  readonly lastLeftBin: number;
  readonly missingGoLeft: boolean;
  /** For categories, a mark for each bin. */
  readonly goesLeft?: Uint8Array;
  readonly left: Summary;
  readonly right: Summary;
}
