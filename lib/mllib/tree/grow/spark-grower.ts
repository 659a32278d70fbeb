import { both, requireFinite, type Instances } from '../../core';
import { sum } from '../../linalg/arrays';
import type { InstanceRows } from '../../stat/instance-rows';
import { binFeatures, type Binning } from '../binning';
import type { TreeParams } from '../spark-params';
import { Grower } from './grower';
import { binningOf } from './level-grower';
import type { GrowthRules } from './nodes';
import { sparkSplit } from './splits';

export type OwnRules = Pick<
  GrowthRules,
  'classCount' | 'entropy' | 'randomThresholds' | 'featuresPerNode' | 'scoreCount' | 'describeNode'
>;

/** Spark tries every subset of a feature's categories while they are fewer than its bins; this bounds the work. */
const MOST_CATEGORIES_FOR_SUBSETS = 11;

/** A grower that follows Spark's rules and the parameters that all of Spark's trees have. */
export function sparkGrower({ features, labels, weights }: Instances, params: TreeParams, rules: OwnRules): Grower {
  requireFinite(features.vectors, params.featuresCol);
  const maxBins = Math.min(params.maxBins, labels.length);
  const binned = binFeatures(features, { maxBins, rule: 'spark', weights });
  return new Grower(binned, sparkRules(params, rules, maxBins, weights ? sum(weights) : labels.length));
}

/** The same for partitions: the bins and rules, and the labels' origin. */
export function sparkLevels(
  data: InstanceRows,
  params: TreeParams,
): { binning: Binning; origin: number; rulesOf(own: OwnRules): GrowthRules } {
  const [rowCount, { weightSum, min, max }] = both(
    () => data.rows.count(),
    () => data.labelMoments(),
  );
  const maxBins = Math.min(params.maxBins, rowCount);
  return {
    binning: binningOf(data, { maxBins, rule: 'spark' }),
    origin: originOf(Float64Array.of(min[0], max[0])),
    rulesOf: (own) => sparkRules(params, own, maxBins, weightSum),
  };
}

function sparkRules(params: TreeParams, rules: OwnRules, maxBins: number, totalWeight: number): GrowthRules {
  const subsetsThatFit = Math.floor(Math.log2(Math.floor(maxBins / 2) + 1) + 1);
  return {
    ...rules,
    maxDepth: params.maxDepth,
    maxLeaves: Infinity,
    minCount: params.minInstancesPerNode,
    minWeight: params.minWeightFractionPerNode * totalWeight,
    minGain: params.minInfoGain,
    mostForSubsets: rules.classCount > 2 ? Math.min(subsetsThatFit, MOST_CATEGORIES_FOR_SUBSETS) : 0,
    absentFollowMost: params.handleUnseen === 'average',
    describeSplit: sparkSplit,
  };
}

/** The label nearest to 0, if all lie on one side of it. Measuring from there keeps small differences of large labels. */
export function originOf(labels: Float64Array): number {
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < labels.length; row++) {
    least = Math.min(least, labels[row]);
    most = Math.max(most, labels[row]);
  }
  return Math.min(Math.max(0, least), most);
}

/** Sets the rows up for a tree of the mean of `targets` less `origin`. */
export function writeTargets(
  gradientPairs: Float64Array,
  targets: Float64Array,
  origin: number,
  weights?: Float64Array,
): void {
  for (let row = 0; row < targets.length; row++) {
    const weight = weights ? weights[row] : 1;
    gradientPairs[2 * row] = (targets[row] - origin) * weight;
    gradientPairs[2 * row + 1] = weight;
  }
}
