// How well scores rank two classes: ROC and precision-recall curves, and the areas under them.
import { sortedOrder } from '../stat/sorted-order';

/** The distinct scores from the highest down, each with the weight of its positive and of its negative rows. */
export interface Ranking {
  readonly scores: Float64Array;
  readonly positives: Float64Array;
  readonly negatives: Float64Array;
  /** How many of each score's last bits were dropped to keep the ranking small; 0 while it is exact. */
  readonly droppedBits: number;
}

export interface Curve {
  readonly x: Float64Array;
  readonly y: Float64Array;
}

/** 48 MB of ranking. */
const MOST_SCORES = 2_000_000;

/** A label above 0.5 is positive, as in Spark. */
export function rankingOf(labels: Float64Array, scores: Float64Array, weights?: Float64Array): Ranking {
  const order = sortedOrder(scores);
  const builder = new RankingBuilder(scores.length);
  for (let at = order.length - 1; at >= 0; at--) {
    const row = order[at];
    const weight = weights ? weights[row] : 1;
    const positive = labels[row] > 0.5 ? weight : 0;
    if (weight > 0) builder.add(scores[row], positive, weight - positive);
  }
  return builder.finish(0);
}

export function mergeRankings(first: Ranking, second: Ranking): Ranking {
  const droppedBits = Math.max(first.droppedBits, second.droppedBits);
  const [left, right] = [coarsen(first, droppedBits), coarsen(second, droppedBits)];
  const [leftCount, rightCount] = [left.scores.length, right.scores.length];
  const builder = new RankingBuilder(leftCount + rightCount);
  for (let leftAt = 0, rightAt = 0; leftAt < leftCount || rightAt < rightCount;) {
    const isLeft = rightAt === rightCount || (leftAt < leftCount && left.scores[leftAt] >= right.scores[rightAt]);
    const { scores, positives, negatives } = isLeft ? left : right;
    const at = isLeft ? leftAt++ : rightAt++;
    builder.add(scores[at], positives[at], negatives[at]);
  }
  return builder.finish(droppedBits);
}

/**
 * Drops the fewest bits, four at a time, that leave at most `mostScores` distinct scores. A part of the rows never
 * needs more dropped than all of them do, so the outcome is the same however they were split and merged.
 */
export function limitRanking(ranking: Ranking, mostScores: number = MOST_SCORES): Ranking {
  let limited = ranking;
  while (limited.scores.length > mostScores && limited.droppedBits < 52)
    limited = coarsen(limited, limited.droppedBits + 4);
  return limited;
}

function coarsen(ranking: Ranking, droppedBits: number): Ranking {
  if (droppedBits === ranking.droppedBits) return ranking;
  const { scores, positives, negatives } = ranking;
  const value = new Float64Array(1);
  const words = new Int32Array(value.buffer);
  const [lowMask, highMask] = droppedBits < 32 ? [-1 << droppedBits, -1] : [0, -1 << (droppedBits - 32)];
  const builder = new RankingBuilder(scores.length);
  for (let at = 0; at < scores.length; at++) {
    // Confident probabilities crowd below 1, and only their distance from it tells them apart.
    const isNearOne = scores[at] > 0.5 && scores[at] < 1;
    value[0] = isNearOne ? 1 - scores[at] : scores[at];
    words[0] &= lowMask;
    words[1] &= highMask;
    builder.add(isNearOne ? 1 - value[0] : value[0], positives[at], negatives[at]);
  }
  return builder.finish(droppedBits);
}

/** Spark's `numBins`: joins equal runs of neighbouring scores, so that about that many are left. */
export function thinRanking(ranking: Ranking, numBins: number): Ranking {
  const { scores, positives, negatives } = ranking;
  const run = Math.floor(scores.length / numBins);
  if (numBins === 0 || run < 2) return ranking;
  const builder = new RankingBuilder(Math.ceil(scores.length / run));
  for (let at = 0; at < scores.length; at++)
    builder.add(scores[Math.min(at - (at % run) + run, scores.length) - 1], positives[at], negatives[at]);
  return builder.finish(ranking.droppedBits);
}

/** The true positive rate against the false positive rate, from (0, 0) through every score to (1, 1). */
export function rocCurve({ positives, negatives }: Ranking): Curve {
  const [x, y] = [negatives, positives].map((weights) => {
    const rates = cumulativeShares(weights, weights.length + 2);
    return rates.fill(1, -1);
  });
  return { x, y };
}

/** Precision against recall at every score, after a point at recall 0 with the first precision. */
export function prCurve({ positives, negatives }: Ranking): Curve {
  const y = new Float64Array(positives.length + 1);
  for (let at = 0, hits = 0, all = 0; at < positives.length; at++) {
    hits += positives[at];
    all += positives[at] + negatives[at];
    y[at + 1] = hits / all;
  }
  y[0] = y[1];
  return { x: cumulativeShares(positives, y.length), y };
}

function areaUnder({ x, y }: Curve): number {
  let area = 0;
  for (let at = 1; at < x.length; at++) area += (x[at] - x[at - 1]) * (y[at] + y[at - 1]);
  return area / 2;
}

export function rankingMetric(ranking: Ranking, name: string): number {
  return areaUnder(name === 'areaUnderPR' ? prCurve(ranking) : rocCurve(ranking));
}

export function hasBothClasses({ positives, negatives }: Ranking): boolean {
  return positives.some((weight) => weight > 0) && negatives.some((weight) => weight > 0);
}

/** 0, and then the share of the total weight up to each entry. */
function cumulativeShares(weights: Float64Array, length: number): Float64Array {
  const shares = new Float64Array(length);
  for (let at = 0; at < weights.length; at++) shares[at + 1] = shares[at] + weights[at];
  const total = shares[weights.length] || 1;
  for (let at = 1; at <= weights.length; at++) shares[at] /= total;
  return shares;
}

/** Takes scores in descending order, and joins equal ones. */
class RankingBuilder {
  private readonly scores: Float64Array;
  private readonly positives: Float64Array;
  private readonly negatives: Float64Array;
  private last = -1;

  constructor(capacity: number) {
    this.scores = new Float64Array(capacity);
    this.positives = new Float64Array(capacity);
    this.negatives = new Float64Array(capacity);
  }

  add(score: number, positive: number, negative: number): void {
    // Adding 0 turns −0 into 0.
    if (this.last < 0 || this.scores[this.last] !== score) this.scores[++this.last] = score + 0;
    this.positives[this.last] += positive;
    this.negatives[this.last] += negative;
  }

  finish(droppedBits: number): Ranking {
    const trim = (list: Float64Array): Float64Array =>
      list.length === this.last + 1 ? list : list.slice(0, this.last + 1);
    return { scores: trim(this.scores), positives: trim(this.positives), negatives: trim(this.negatives), droppedBits };
  }
}
