import { both, type Instances, type Rows } from '../../core';
import { InstanceRows } from '../../stat/instance-rows';
import type { BoosterParams } from '../booster-params';
import { firstTrees } from '../model';
import { findSeenLevels } from '../unseen';
import { boost, type BoosterState, type Problem } from './booster';
import { fitInGroups } from './fit-in-groups';
import { boostOnSamples } from './sampled-booster';

/**
 * Boosters that differ only in `maxIter` are the first rounds of the longest.
 * `problemOf` learns what it needs of all the rows, and gives what makes the problem of any of them.
 */
export function fitBoosters<Params extends BoosterParams>(
  rows: Rows,
  settings: readonly Params[],
  problemOf: (data: InstanceRows, params: Params) => (instances: Instances) => Problem,
): BoosterState[] {
  return fitInGroups(settings, ['maxIter'], (group) => {
    const params = { ...group[0], maxIter: Math.max(...group.map(({ maxIter }) => maxIter)) };
    const data = new InstanceRows(rows, params);
    const pose = problemOf(data, params);
    const [seenLevels, longest] = both(
      () => findSeenLevels(data, params),
      () => (rows.isWhole ? boost(pose(data.read(rows.head)), params) : boostOnSamples(data, pose, params)),
    );
    return group.map(({ maxIter }) => firstTrees({ ...longest, seenLevels }, maxIter * longest.baseline.length));
  });
}
