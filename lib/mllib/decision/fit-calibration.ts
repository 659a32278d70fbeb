// Fits a calibration by maximum likelihood, on the scores of rows that the classifier was not trained on.
import { slotOf, type DenseVectors } from '../core';
import type { Truth } from '../evaluation/tally';
import { sum } from '../linalg/arrays';
import { lbfgs } from '../optim/lbfgs';
import { sortedOrder } from '../stat/sorted-order';
import { calibrated, marginsOf, type Calibration } from './calibration';

/** A forest's 0 means "rare", and a linear model's 1e-9 means what it says, so the likeliest floor is taken. */
const FLOORS = [1e-12, 1e-4, 1e-2];
const MOST_ITERATIONS = 60;
const TOLERANCE = 1e-9;
const MOST_BINS = 20;
const ROWS_OF_A_BIN = 150;
/** The gain in log-likelihood that each corner of the curve must bring. Chance brings a half. */
const GAIN_OF_A_CORNER = 1.5;

export function fitCalibration(scores: DenseVectors, ofMargins: boolean, { label, weight }: Truth): Calibration {
  const meanWeight = weight ? sum(weight) / weight.length : 1;
  const weights = weight?.map((each) => each / meanWeight) ?? new Float64Array(label.length).fill(1);
  const lossOf = (calibration: Calibration): number => {
    const { size, values } = calibrated(calibration, scores);
    return sum(label.map((actual, row) => -weights[row] * Math.log(Math.max(1e-15, values[row * size + actual]))));
  };
  const [{ best, loss }] = (ofMargins ? [undefined] : FLOORS)
    .map((floor) => ({ floor, ...fitSoftmax(marginsOf(scores, floor), label, weights) }))
    .map((each) => ({ best: each, loss: lossOf(each) }))
    .sort((left, right) => left.loss - right.loss);
  if (scores.size !== 2) return best;
  const curve = isotonicCurve(slotOf(calibrated(best, scores), 1), label, weights);
  const corners = curve.x.length - 2;
  return corners > 1 && loss - lossOf({ ...best, curve }) > GAIN_OF_A_CORNER * corners ? { ...best, curve } : best;
}

/** The slope is fitted as its logarithm, so that no calibration turns a ranking round. */
function fitSoftmax(margins: DenseVectors, label: Float64Array, weights: Float64Array): Calibration {
  const { rowCount, size, values } = margins;
  const spread = Math.sqrt(sum(values.map((value) => value ** 2)) / values.length) || 1;
  const counts = new Float64Array(size);
  label.forEach((actual) => counts[actual]++);
  const stateAt = (x: Float64Array): Calibration => ({
    slope: Math.exp(x[size]) / spread,
    intercepts: [...x.subarray(0, size)],
  });
  const objective = (x: Float64Array, gradient: Float64Array): number => {
    const state = stateAt(x);
    const probabilities = calibrated(state, margins).values;
    let loss = 0;
    gradient.fill(0);
    for (let row = 0; row < rowCount; row++) {
      // Platt's soft labels, which keep the slope finite where the classes do not overlap.
      const doubt = 1 / (counts[label[row]] + 2);
      for (let slot = 0, at = row * size; slot < size; slot++, at++) {
        const wanted = slot === label[row] ? 1 - doubt : doubt / (size - 1);
        const error = (weights[row] * (probabilities[at] - wanted)) / rowCount;
        loss -= weights[row] * wanted * Math.log(Math.max(Number.MIN_VALUE, probabilities[at]));
        gradient[slot] += error;
        gradient[size] += error * state.slope * values[at];
      }
    }
    return loss / rowCount;
  };
  let [state, last, iterations] = [stateAt(new Float64Array(size + 1)), Infinity, 0];
  for (const { x, value } of lbfgs(objective, new Float64Array(size + 1))) {
    state = stateAt(x);
    if (last - value < TOLERANCE * value || ++iterations > MOST_ITERATIONS) break;
    last = value;
  }
  return state;
}

/** Pools adjacent violators among bins of equal size, and joins their centres, so that the curve rises everywhere. */
function isotonicCurve(scores: Float64Array, label: Float64Array, weights: Float64Array): { x: number[]; y: number[] } {
  const order = sortedOrder(scores);
  const binRows = Math.max(ROWS_OF_A_BIN, Math.ceil(order.length / MOST_BINS));
  const bins: { score: number; positives: number; weight: number }[] = [];
  const centre = ({ score, positives, weight }: (typeof bins)[number]): [number, number] => [
    score / weight,
    (positives + 0.5) / (weight + 1),
  ];
  for (let at = 0; at < order.length;) {
    const bin = { score: 0, positives: 0, weight: 0 };
    // Equal scores share a bin.
    for (
      const end = at + binRows;
      at < order.length && (at < end || scores[order[at]] === scores[order[at - 1]]);
      at++
    ) {
      const row = order[at];
      bin.score += weights[row] * scores[row];
      bin.positives += weights[row] * label[row];
      bin.weight += weights[row];
    }
    for (let last = bins.at(-1); last && centre(last)[1] >= centre(bin)[1]; last = bins.at(-1)) {
      for (const key of ['score', 'positives', 'weight'] as const) bin[key] += last[key];
      bins.pop();
    }
    bins.push(bin);
  }
  const corners = [[0, 0], ...bins.map(centre).filter(([x]) => x > 0 && x < 1), [1, 1]];
  return { x: corners.map(([x]) => x), y: corners.map(([, y]) => y) };
}
