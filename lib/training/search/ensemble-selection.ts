// Greedy ensemble selection (Caruana and others, 2004) on out-of-fold predictions.
//
// Each step adds the member that lowers the loss of the mean most, and a member may be added again. On few rows it is
// repeated on bootstrap samples and the weights are averaged, since one selection follows the noise. The loss is smooth
// whatever the target's metric: a count of errors or of pairs would be fitted by luck.
import { Random } from '../../mllib/core';
import type { Truth } from '../../mllib/evaluation/tally';

const STEPS = 16;
const MOST_SAMPLES = 12;
/** The values that one step may look at for a member, over all samples. */
const MOST_WORK = 40_000;
/** Added to a probability, so that a forest's 0 is not infinitely wrong. */
export const FLOOR = 1e-6;
const POWERS = Array.from({ length: 17 }, (_, step) => Number((0.7 * 1.07 ** step).toFixed(2)));

/** A row's loss. `values` holds each row's prediction, or its classes' probabilities. */
export type RowLoss = (values: Float64Array, row: number) => number;

export function numberLoss({ label }: Truth, metric: string): RowLoss {
  return metric === 'mae'
    ? (values, row) => Math.abs(values[row] - label[row])
    : (values, row) => (values[row] - label[row]) ** 2;
}

/** The log loss, once the probabilities are raised to `power` and made to add up to 1 again. */
export function classLoss({ label }: Truth, size: number, power: number): RowLoss {
  if (power === 1) return (values, row) => -Math.log(values[row * size + label[row]] + FLOOR);
  const ofNone = FLOOR ** power;
  return (values, row) => {
    let total = 0;
    for (let at = row * size; at < (row + 1) * size; at++)
      total += values[at] < 100 * FLOOR ? ofNone : Math.exp(power * Math.log(values[at] + FLOOR));
    return Math.log(total) - power * Math.log(values[row * size + label[row]] + FLOOR);
  };
}

function totalLoss(loss: RowLoss, values: Float64Array, weights: Float64Array): number {
  let total = 0;
  for (let row = 0; row < weights.length; row++) if (weights[row] > 0) total += weights[row] * loss(values, row);
  return total;
}

const weightsOf = ({ label, weight }: Truth): Float64Array => weight ?? label.map(() => 1);

/** A mean of probabilities is less sure than it should be, and a power above 1 makes up for it. */
export function bestPower(truth: Truth, probabilities: Float64Array): number {
  const size = probabilities.length / truth.label.length;
  // The penalty keeps it near 1 where no row is wrong.
  const losses = POWERS.map(
    (power) => totalLoss(classLoss(truth, size, power), probabilities, weightsOf(truth)) + 4 * Math.log(power) ** 2,
  );
  return POWERS[losses.indexOf(Math.min(...losses))] ?? 1;
}

/** Weights that add up to 1, or all 0. `allows` says whether some members may be used together. */
export function selectEnsemble(
  members: readonly Float64Array[],
  truth: Truth,
  loss: RowLoss,
  allows: (chosen: number[]) => boolean,
): number[] {
  const [given, { length }] = [weightsOf(truth), members[0]];
  const samples = Math.max(1, Math.min(MOST_SAMPLES, Math.floor(MOST_WORK / length)));
  const counts = members.map(() => 0);
  const tried = new Float64Array(length);
  for (let sample = 0; sample < samples; sample++) {
    // The first has all the rows, so it decides who gets what the bounds leave.
    const weights = sample === 0 ? given : bootstrap(given, new Random(sample));
    const total = new Float64Array(length);
    for (let step = 1; step <= STEPS; step++) {
      let best = { member: -1, loss: Infinity };
      members.forEach((values, member) => {
        if (!allows([...counts.keys()].filter((other) => other === member || counts[other] > 0))) return;
        for (let at = 0; at < length; at++) tried[at] = (total[at] + values[at]) / step;
        const own = totalLoss(loss, tried, weights);
        if (own < best.loss) best = { member, loss: own };
      });
      if (best.member < 0) break;
      counts[best.member]++;
      for (let at = 0; at < length; at++) total[at] += members[best.member][at];
    }
  }
  const all = counts.reduce((sum, count) => sum + count) || 1;
  return counts.map((count) => count / all);
}

function bootstrap(weights: Float64Array, random: Random): Float64Array {
  const drawn = new Float64Array(weights.length);
  for (let draw = 0; draw < weights.length; draw++) drawn[random.below(weights.length)]++;
  return drawn.map((count, row) => count * weights[row]);
}
