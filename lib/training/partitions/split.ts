// The part that a row plays, from that row alone. What depends on the others, such as where time is cut, is taken
// from the sample.
import { mixSeed, rowsWhere, takeNumbers, type Frame } from '../../mllib/core';
import { ONE_STRATUM, TEST, TRAIN_ONLY } from '../../mllib/tuning/folds';
import type { Recipe } from '../../recipe/schema';
import { assignFolds, foldByHash, foldStarts } from '../prepare/folds';
import { ranksOf, splitKeysOf, startOfTest } from '../prepare/split';

/** So few groups are dealt to the folds, where chance could leave one empty. */
const FEW_GROUPS = 2000;

export type Splitter = (frame: Frame, identities: Float64Array) => Float64Array;

export function splitterFrom(recipe: Recipe, sample: Frame): Splitter {
  const keys = splitKeysOf(
    recipe,
    sample,
    new Float64Array(sample.rowCount).map((_identity, row) => mixSeed(row)),
  );
  const ranks = ranksOf(recipe, keys);
  const start = startOfTest(recipe, ranks);
  const training = rowsWhere(ranks.length, (row) => ranks[row] < start);
  const starts = keys.times && foldStarts(recipe, takeNumbers(keys.times, training).sort());
  const dealt = new Map<number, number>();
  if (keys.grouped && new Set(keys.identities).size <= FEW_GROUPS) {
    const parts = new Float64Array(ranks.length).fill(TRAIN_ONLY);
    assignFolds(recipe, keys, ONE_STRATUM, training, parts);
    for (const row of training) dealt.set(keys.identities[row], parts[row]);
  }
  return (frame, rowIdentities) => {
    const own = splitKeysOf(recipe, frame, rowIdentities);
    const [{ identities }, ownRanks] = [own, ranksOf(recipe, own)];
    const parts = new Float64Array(ownRanks.length).fill(TRAIN_ONLY);
    for (let row = 0; row < parts.length; row++) {
      const rank = ownRanks[row];
      if (rank >= start) parts[row] = TEST;
      else if (starts) parts[row] = starts.findLastIndex((each) => rank >= each);
      else if (recipe.folds > 0)
        parts[row] = (dealt.size > 0 ? dealt.get(identities[row]) : undefined) ?? foldByHash(recipe, identities[row]);
    }
    return parts;
  };
}
