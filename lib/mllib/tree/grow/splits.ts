// From a cut between bins to a split of the feature's own values.
import type { BinnedFeature } from '../binning';
import { categorySplit, type Split } from '../tree';
import type { Cut } from './cut';

/** Spark's trees never meet a missing value while they grow, and send one right. */
export function sparkSplit(feature: BinnedFeature, cut: Cut): Split {
  const { slot, binCount, thresholds, binOfLevel } = feature;
  if (thresholds) return { feature: slot, threshold: thresholds[cut.lastLeftBin] };
  const levelCount = binOfLevel?.length ?? 0;
  if (levelCount >= binCount || cut.missingGoLeft) return splitWithMissing(feature, cut);
  return categorySplit(slot, levelsOn(true, feature, cut), levelCount);
}

/** Missing values go the way that was learnt. Among categories, so do the rare and the unseen. */
export function splitWithMissing(feature: BinnedFeature, cut: Cut): Split {
  const { slot, thresholds, binOfLevel } = feature;
  const defaultLeft = cut.missingGoLeft;
  if (thresholds) return { feature: slot, threshold: thresholds[cut.lastLeftBin] ?? Infinity, defaultLeft };
  return {
    feature: slot,
    categories: levelsOn(!defaultLeft, feature, cut),
    numCategories: binOfLevel?.length,
    defaultLeft,
  };
}

function levelsOn(left: boolean, { levelOfBin = [] }: BinnedFeature, { goesLeft }: Cut): number[] {
  return levelOfBin.filter((_, bin) => (goesLeft?.[bin] === 1) === left);
}
