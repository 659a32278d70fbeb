// Finds a node's best split in its histogram. Of equal splits the first wins, as in Spark.
import { addCells, clearBin, countMask, massOfBin, summarize } from './cells';
import { binBytes, binCountOf, isCategorical, rowCount } from './data';
import { binsOf } from './histogram';
import { binAt, listOccupied, listedBin, rankCategories, reverseList, useListing } from './listing';
import { beginNode, bestGain, bestScore, sweep, tryLeft } from './sweep';

// A booster's guards against fitting the noise of small categories, after LightGBM's.
const FEW_CATEGORIES = 4;
const LEAST_CATEGORY_ROWS = 30;
const CATEGORY_SMOOTHING: f64 = 10;
const CATEGORY_L2: f64 = 10;
const MOST_CATEGORIES_SPLIT_OFF = 32;

/** A mark for each bin of the best split's feature. */
let goesLeft: usize = 0;
/** The gain, the last bin on the left, the summaries of both sides, then the score that the split won by. */
let report: usize = 0;
let total: usize = 0;
let left: usize = 0;
let right: usize = 0;
let guardCategories = false;
let mostForSubsets = 0;
let randomThresholds = false;
let absentFollowMost = false;
let randomState: u32 = 0;

/** `listing` is room for 32 bytes and 12 for each bin of any feature, and `spareBins` for three bins. */
export function useSearch(
  goesLeftAt: usize,
  reportAt: usize,
  listing: usize,
  mostBins: usize,
  spareBins: usize,
  guarded: bool,
  subsetsUpTo: i32,
  atRandom: bool,
  followMost: bool,
): void {
  useListing(listing, mostBins);
  goesLeft = goesLeftAt;
  report = reportAt;
  total = spareBins;
  left = total + binBytes;
  right = left + binBytes;
  guardCategories = guarded;
  mostForSubsets = subsetsUpTo;
  randomThresholds = atRandom;
  absentFollowMost = followMost;
}

/** Returns the best of the listed features, with its split in `goesLeft` and `report`, or -1 if no split gains. */
export function findSplit(histogram: usize, rows: usize, rowsEnd: usize, features: usize, count: i32, seed: u32): i32 {
  randomState = seed;
  let best = -1;
  for (let index = 0; index < count; index++) {
    const feature = load<i32>(features + index * 4);
    const bins = binsOf(histogram, feature);
    const occupied = listOccupied(bins, feature, rows, rowsEnd);
    if (index === 0) beginNode(addListed(clearBin(total), bins, occupied));
    if (occupied > 1 && tryFeature(feature, bins, occupied)) best = feature;
  }
  if (best >= 0) reportSides(best, binsOf(histogram, best), rows, rowsEnd);
  return best;
}

function tryFeature(feature: i32, bins: usize, occupied: i32): bool {
  const missingBin = binCountOf(feature) - 1;
  if (isCategorical(feature)) {
    if (missingBin <= mostForSubsets) return trySubsets(bins, missingBin);
    if (guardCategories && missingBin > FEW_CATEGORIES) return tryRankingWarily(bins, missingBin, occupied);
    return tryRanking(bins, missingBin, rankCategories(bins, occupied, 1, 0), 0);
  }
  return randomThresholds ? tryRandomThreshold(bins, missingBin, occupied) : tryThresholds(bins, missingBin, occupied);
}

/** Tries the missing values on the right and then, if there are any, on the left. */
function tryThresholds(bins: usize, missingBin: i32, occupied: i32): bool {
  let last = sweep(bins, occupied - 1, clearBin(left), 0);
  let missingGoLeft = false;
  if (listedBin(occupied - 1) === missingBin) {
    addCells(clearBin(left), binAt(bins, missingBin), binBytes);
    const lastWithMissing = sweep(bins, occupied - 2, left, 0);
    missingGoLeft = lastWithMissing >= 0;
    if (missingGoLeft) last = lastWithMissing;
  }
  if (last >= 0) markThreshold(listedBin(last), missingBin, missingGoLeft);
  return last >= 0;
}

/**
 * Tries one threshold, drawn evenly between the node's lowest and highest bins, as extremely randomised trees do.
 * Missing values count as the bin after the highest, and are tried on both sides.
 */
function tryRandomThreshold(bins: usize, missingBin: i32, occupied: i32): bool {
  const hasMissing = listedBin(occupied - 1) === missingBin;
  const highest = hasMissing ? listedBin(occupied - 2) + 1 : listedBin(occupied - 1);
  randomState = randomState * 747796405 + 2891336453;
  const last = listedBin(0) + i32((u64(randomState) * u64(highest - listedBin(0))) >> 32);
  let count = 1;
  while (listedBin(count) <= last) count++;
  const missingGoRight = tryLeft(addListed(clearBin(left), bins, count));
  if (hasMissing) addCells(left, binAt(bins, missingBin), binBytes);
  const missingGoLeft = hasMissing && tryLeft(left);
  if (missingGoRight || missingGoLeft) markThreshold(last, missingBin, missingGoLeft);
  return missingGoRight || missingGoLeft;
}

function markThreshold(last: i32, missingBin: i32, missingGoLeft: bool): void {
  memory.fill(goesLeft, 1, last + 1);
  memory.fill(goesLeft + last + 1, 0, missingBin - last - 1);
  store<u8>(goesLeft + missingBin, u8(missingGoLeft));
  store<f64>(report, f64(last), 8);
}

/** Tries every way to part the categories; the last one stays on the right. */
function trySubsets(bins: usize, missingBin: i32): bool {
  let best = 0;
  for (let subset = 1; subset < 1 << (missingBin - 1); subset++) {
    clearBin(left);
    for (let bin = 0; bin < missingBin; bin++) if ((subset >> bin) & 1) addCells(left, binAt(bins, bin), binBytes);
    if (tryLeft(left)) best = subset;
  }
  for (let bin = 0; best && bin <= missingBin; bin++) store<u8>(goesLeft + bin, (best >> bin) & 1);
  return best !== 0;
}

/** Splits off only well-filled categories, from either end of the ranking, so that the rare ones stay with the rest. */
function tryRankingWarily(bins: usize, missingBin: i32, occupied: i32): bool {
  // Where even the average category is small, a fixed floor would shut the whole feature out.
  const leastRows = min(LEAST_CATEGORY_ROWS, i32(rowCount) / missingBin / 3);
  const ranked = rankCategories(bins, occupied, leastRows, CATEGORY_SMOOTHING);
  const most = min((ranked + 1) / 2, MOST_CATEGORIES_SPLIT_OFF);
  const fromLowest = tryRanking(bins, missingBin, most, CATEGORY_L2);
  reverseList(ranked);
  return tryRanking(bins, missingBin, most, CATEGORY_L2) || fromLowest;
}

/** Sends the first `most` listed categories left, one after another. */
function tryRanking(bins: usize, missingBin: i32, most: i32, extraL2: f64): bool {
  const last = sweep(bins, most, clearBin(left), extraL2);
  if (last < 0) return false;
  memory.fill(goesLeft, 0, missingBin + 1);
  for (let index = 0; index <= last; index++) store<u8>(goesLeft + listedBin(index), 1);
  return true;
}

function reportSides(feature: i32, bins: usize, rows: usize, rowsEnd: usize): void {
  const occupied = listOccupied(bins, feature, rows, rowsEnd);
  const missingBin = binCountOf(feature) - 1;
  clearBin(left);
  clearBin(right);
  for (let index = 0; index < occupied; index++) {
    addCells(load<u8>(goesLeft + listedBin(index)) ? left : right, binAt(bins, listedBin(index)), binBytes);
  }
  const mostGoLeft = u8((massOfBin(left) & countMask) > (massOfBin(right) & countMask));
  if (!isCategorical(feature)) {
    // With no missing values to learn from, a number's missing values will follow most of the rows.
    if (listedBin(occupied - 1) !== missingBin) store<u8>(goesLeft + missingBin, mostGoLeft);
  } else if (absentFollowMost) {
    for (let bin = 0, index = 0; bin <= missingBin; bin++) {
      if (index < occupied && listedBin(index) === bin) index++;
      else store<u8>(goesLeft + bin, mostGoLeft);
    }
  }
  store<f64>(report, bestGain());
  store<f64>(summarize(right, summarize(left, report + 16)), bestScore);
}

function addListed(target: usize, bins: usize, count: i32): usize {
  for (let index = 0; index < count; index++) addCells(target, binAt(bins, listedBin(index)), binBytes);
  return target;
}
