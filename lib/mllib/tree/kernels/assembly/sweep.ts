// Scores the ways to cut a run of bins in two. A side's score is the loss that its best constant saves, in the cells'
// own units, so a split gains the scores of its sides less that of the whole.
import { addCells, countBits, countMask, massAt, massOfBin, sumUnit, weightUnit } from './cells';
import { binBytes, classCount } from './data';
import { classTerm, purity, useImpurity } from './impurity';
import { binAt, listedBin } from './listing';

/** A gain below this share of the node's score is rounding error. */
const NOISE: f64 = 1e-13;

let minCount: i64 = 1;
let minWeight: f64 = 0;
let l2: f64 = 0;

let total: usize = 0;
let totalMass: i64 = 0;
let minWeightUnits: i64 = 1;
let wholeScore: f64 = 0;
export let bestScore: f64 = 0;

export function useCriterion(entropy: bool, leastCount: f64, leastWeight: f64, penalty: f64): void {
  useImpurity(entropy);
  minCount = i64(leastCount);
  minWeight = leastWeight;
  l2 = penalty;
}

/** Starts on the node whose rows add up to the bin `whole`. */
export function beginNode(whole: usize): void {
  total = whole;
  totalMass = massOfBin(whole);
  minWeightUnits = i64(max(ceil(minWeight / weightUnit), 1));
  wholeScore = classCount ? purity(whole) : sumScore(load<i64>(whole), f64(totalMass >> countBits) + l2 / weightUnit);
  bestScore = wholeScore + abs(wholeScore) * NOISE;
}

export function bestGain(): f64 {
  return (bestScore - wholeScore) * (classCount ? weightUnit : (sumUnit / weightUnit) * sumUnit);
}

/**
 * Adds the first `count` listed bins, one at a time, to the bin `left`, which it may change. Returns the place in the
 * list where the best left side ends, if that beats every split of this node so far, and otherwise -1.
 */
export function sweep(bins: usize, count: i32, left: usize, extraL2: f64): i32 {
  if (count === 0) return -1;
  if (!classCount) return sweepSums(bins, count, left, (l2 + extraL2) / weightUnit);
  let last = -1;
  for (let index = 0; index < count; index++) {
    addCells(left, binAt(bins, listedBin(index)), binBytes);
    if (tryLeft(left)) last = index;
  }
  return last;
}

/** Whether sending these rows left beats every split of this node so far. */
export function tryLeft(left: usize): bool {
  const mass = massOfBin(left);
  const rest = totalMass - mass;
  if (!isEnough(mass) || !isEnough(rest)) return false;
  const leftWeight = f64(mass >> countBits);
  const rightWeight = f64(rest >> countBits);
  let score: f64;
  if (classCount) {
    let leftScore: f64 = 0;
    let rightScore: f64 = 0;
    for (let at: usize = 0; at < binBytes; at += 16) {
      leftScore += inline.always(classTerm(massAt(left + at), leftWeight));
      rightScore += inline.always(classTerm(massAt(total + at) - massAt(left + at), rightWeight));
    }
    score = leftScore / leftWeight + rightScore / rightWeight;
  } else {
    const sum = load<i64>(left);
    score =
      sumScore(sum, leftWeight + l2 / weightUnit) + sumScore(load<i64>(total) - sum, rightWeight + l2 / weightUnit);
  }
  if (score <= bestScore) return false;
  bestScore = score;
  return true;
}

/** `tryLeft` for each step of a sweep, with the sums held in registers. */
function sweepSums(bins: usize, count: i32, left: usize, penalty: f64): i32 {
  const totalSum = load<i64>(total);
  let sum = load<i64>(left);
  let mass = massAt(left);
  let best = bestScore;
  let last = -1;
  let index = 0;
  do {
    const cell = bins + (listedBin(index) << 4);
    sum += load<i64>(cell);
    mass += massAt(cell);
    const rest = totalMass - mass;
    const score =
      sumScore(sum, f64(mass >> countBits) + penalty) + sumScore(totalSum - sum, f64(rest >> countBits) + penalty);
    if (score > best && isEnough(mass) && isEnough(rest)) {
      best = score;
      last = index;
    }
  } while (++index < count);
  bestScore = best;
  return last;
}

function isEnough(mass: i64): bool {
  return (mass & countMask) >= minCount && mass >> countBits >= minWeightUnits;
}

function sumScore(sum: i64, weight: f64): f64 {
  return (f64(sum) * f64(sum)) / weight;
}
