// Cross-validation folds, for the tuners and for a run: which part each row plays, and the rows of one split.

/** A row's part is the fold that validates on it, one of these two, or NaN where it cannot serve the target. */
export const TEST = -2;
export const TRAIN_ONLY = -1;

export interface Split {
  train: Int32Array;
  heldOut: Int32Array;
}

export interface Strata {
  count: number;
  of(row: number): number;
}

export const ONE_STRATUM: Strata = { count: 1, of: () => 0 };

interface FoldCounts {
  folds: number;
  /** With one fold, the share that it trains on. */
  trainRatio: number;
}

/** Deals the rows round like cards, class after class, so that every fold gets its share of each. */
export function dealFolds(
  { folds, trainRatio }: FoldCounts,
  identities: Float64Array | undefined,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
): void {
  const next = new Int32Array(strata.count + 1);
  for (const row of rows) next[strata.of(row) + 1]++;
  for (let stratum = 1; stratum <= strata.count; stratum++) next[stratum] += next[stratum - 1];
  const validatedBefore = (turn: number): number => Math.round(turn * (1 - trainRatio));
  let previous = -1;
  for (const row of rows) {
    // Copies of a row are neighbours in this order, and take one turn together.
    if (previous >= 0 && identities && identities[row] === identities[previous]) {
      parts[row] = parts[previous];
      continue;
    }
    previous = row;
    const turn = next[strata.of(row)]++;
    if (folds > 1) parts[row] = turn % folds;
    else if (validatedBefore(turn + 1) > validatedBefore(turn)) parts[row] = 0;
  }
}

/** The largest group first, each to the fold that is shortest of its classes. */
export function dealGroups(
  { folds, trainRatio }: FoldCounts,
  identities: Float64Array,
  strata: Strata,
  rows: Int32Array,
  parts: Float64Array,
): void {
  const groups = new Map<number, number[]>();
  for (const row of rows) {
    const group = groups.get(identities[row]);
    if (group) group.push(row);
    else groups.set(identities[row], [row]);
  }
  const totals = new Float64Array(strata.count);
  for (const row of rows) totals[strata.of(row)]++;
  const shares =
    folds === 1
      ? [
          [TRAIN_ONLY, trainRatio],
          [0, 1 - trainRatio],
        ]
      : Array.from({ length: folds }, (_, fold) => [fold, 1]);
  const bins = shares.map(([part, share]) => ({ part, share, counts: new Float64Array(strata.count) }));
  for (const group of [...groups.values()].sort((left, right) => right.length - left.length)) {
    const fullness = bins.map(({ share, counts }) =>
      group.reduce((sum, row) => sum + counts[strata.of(row)] / totals[strata.of(row)] / share, 0),
    );
    const bin = bins[fullness.indexOf(Math.min(...fullness))];
    for (const row of group) {
      parts[row] = bin.part;
      bin.counts[strata.of(row)]++;
    }
  }
}

/** The rows of one part, and to train on, those of the other training parts below `end`. */
export function splitByPart(parts: ArrayLike<number>, heldOutPart: number, end: number = Infinity): Split {
  const [train, heldOut] = [new Int32Array(parts.length), new Int32Array(parts.length)];
  let trainCount = 0;
  let heldOutCount = 0;
  // Writing to both sides and advancing one costs less than a branch that cannot be predicted.
  for (let row = 0; row < parts.length; row++) {
    const part = parts[row];
    train[trainCount] = heldOut[heldOutCount] = row;
    trainCount += +(part > TEST) & +(part < end) & +(part !== heldOutPart);
    heldOutCount += +(part === heldOutPart);
  }
  return { train: train.subarray(0, trainCount), heldOut: heldOut.subarray(0, heldOutCount) };
}
