// How well one column alone tells another. Each row is predicted from the other rows, so memorising scores nothing.

/** Text as codes, or numbers; NaN is a missing value, and a value like any other. */
export interface Series {
  name: string;
  values: Float64Array;
  /** Whether nearby values are alike. */
  ordered: boolean;
}

/** With fewer rows outside the largest class, a perfect score may be luck. */
const FEWEST_MINORITY_ROWS = 10;

function tally(values: Iterable<number>): Map<number, number> {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return counts;
}

function commonest(counts: Map<number, number>): [value: number, count: number] {
  return [...counts].reduce((best, entry) => (entry[1] > best[1] ? entry : best));
}

export const countDistinct = ({ values }: Series): number => new Set(values).size;

/** The values of `told`, grouped by equal values of `by`, in its order, with the missing values' group last. */
function groupsOf(by: Series, told: ArrayLike<number>): number[][] {
  const groups = new Map<number, number[]>();
  by.values.forEach((value, row) => groups.get(value)?.push(told[row]) ?? groups.set(value, [told[row]]));
  return Array.from(Float64Array.from(groups.keys()).sort(), (value) => groups.get(value) ?? []);
}

/** The share that `by` removes of the errors made by always guessing the commonest class. */
export function classesExplained(by: Series, told: Series): number {
  const [usual, usualCount] = commonest(tally(told.values));
  const blindErrors = told.values.length - usualCount;
  if (blindErrors < FEWEST_MINORITY_ROWS) return 0;

  const groups = groupsOf(by, told.values);
  const labels = groups.flat();
  let [errors, at] = [0, 0];
  for (const group of groups) {
    const agrees = (offset: number): boolean => labels[at + offset] === group[0];
    if (group.length > 1) {
      const [, count] = commonest(tally(group));
      errors += count > 1 ? group.length - count : group.length;
    } else if (by.ordered) {
      // Two neighbours on one side: the last row before a clean cut is right, and a stray one is not.
      if (!(agrees(-1) && agrees(-2)) && !(agrees(1) && agrees(2))) errors++;
    } else if (group[0] !== usual) errors++;
    at += group.length;
  }
  return 1 - errors / blindErrors;
}

/** Ranks from -0.5 to 0.5 with ties averaged, so that neither a few huge values nor the scale decides. */
export function centredRanks({ values }: Series): Float64Array {
  const counts = tally(values.toSorted());
  const rankOf = new Map<number, number>();
  let below = 0;
  for (const [value, count] of counts) {
    rankOf.set(value, (below + count / 2) / values.length - 0.5);
    below += count;
  }
  return values.map((value) => rankOf.get(value) ?? 0);
}

/** The share of the variance of `ranks` that `by` explains. */
export function varianceExplained(by: Series, ranks: Float64Array): number {
  const groups = groupsOf(by, ranks);
  const means = groups.map((group) => group.reduce((total, rank) => total + rank) / group.length);
  let [residual, total] = [0, 0];
  groups.forEach((group, at) => {
    const neighbours = by.ordered ? ((means[at - 1] ?? means[at + 1]) + (means[at + 1] ?? means[at - 1])) / 2 : 0;
    for (const rank of group) {
      const predicted = group.length > 1 ? (means[at] * group.length - rank) / (group.length - 1) : neighbours;
      residual += (rank - predicted) ** 2;
      total += rank ** 2;
    }
  });
  return 1 - residual / total;
}

/** Whether each value of `bands` keeps to one stretch of `whole`, as when `whole` was cut into them. */
export function formsBands(bands: Series, whole: Series): boolean {
  const sequence = groupsOf(whole, bands.values).map((group) => commonest(tally(group))[0]);
  const stretches = sequence.filter((band, at) => !Object.is(band, sequence[at - 1])).length;
  return stretches === new Set(sequence).size;
}
