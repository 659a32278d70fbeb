// The threshold that meets a goal. Every cut between two distinct scores is tried, in one pass from the highest down.
import type { Ranking } from '../../mllib/evaluation/ranking';
import { sum } from '../../mllib/linalg/arrays';
import type { ThresholdGoal } from '../../tasks/task';

/** A precision among fewer rows than this is luck. */
const FEWEST_FLAGGED = 10;

export interface Chosen {
  threshold: number;
  precision: number;
  recall: number;
  /** If not, it is the threshold of the best precision. */
  isReached: boolean;
}

/** The best F1, the most recall at a precision, or the fewest rows flagged at a recall. */
export function chooseThreshold(
  { scores, positives, negatives }: Ranking,
  goal: ThresholdGoal,
  rowCount: number,
): Chosen {
  const all = sum(positives);
  const leastFlagged = ((all + sum(negatives)) / rowCount) * Math.min(FEWEST_FLAGGED, Math.ceil(rowCount / 10));
  let best = { at: 0, merit: -Infinity, precision: 0, recall: 0, isReached: false };
  for (let at = 0, found = 0, flagged = 0; at < scores.length; at++) {
    found += positives[at];
    flagged += positives[at] + negatives[at];
    const [precision, recall] = [found / flagged, found / all];
    let [merit, isReached] = [(2 * found) / (flagged + all), true];
    if (goal !== 'f1' && goal.recall !== undefined) {
      isReached = recall >= goal.recall - 1e-12;
      merit = isReached ? 1 : 0;
    } else if (goal !== 'f1' && goal.precision !== undefined) {
      if (flagged < leastFlagged) continue;
      isReached = precision >= goal.precision - 1e-12;
      merit = isReached ? 1 + recall : precision;
    }
    if (merit > best.merit) best = { at, merit, precision, recall, isReached };
  }
  const { at, precision, recall, isReached } = best;
  const next = scores.at(at + 1) ?? scores[at] - (Math.abs(scores[at]) || 1e-9);
  return { threshold: shortestBetween(next, scores[at]), precision, recall, isReached };
}

/** From `low`, and below `high`: a number that is easy to read, and to type again. */
function shortestBetween(low: number, high: number): number {
  for (let digits = 2; digits <= 17; digits++) {
    const value = Number(((low + high) / 2).toPrecision(digits));
    if (value >= low && value < high) return value;
  }
  return low;
}
