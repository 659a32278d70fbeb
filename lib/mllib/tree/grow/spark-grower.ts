import { requireFinite, type Instances } from '../../core';
import { sum } from '../../linalg/arrays';
import { binFeatures } from '../binning';
import type { TreeParams } from '../spark-params';
import { Grower, type GrowthRules } from './grower';
import { sparkSplit } from './splits';

type OwnRules = Pick<
  GrowthRules,
  'classCount' | 'entropy' | 'randomThresholds' | 'featuresPerNode' | 'scoreCount' | 'describeNode'
>;

/** Spark tries every subset of a feature's categories while they are fewer than its bins; this bounds the work. */
const MOST_CATEGORIES_FOR_SUBSETS = 11;

/** A grower that follows Spark's rules and the parameters that all of Spark's trees have. */
export function sparkGrower({ features, labels, weights }: Instances, params: TreeParams, rules: OwnRules): Grower {
  requireFinite(features.vectors, params.featuresCol);
  const maxBins = Math.min(params.maxBins, labels.length);
  const subsetsThatFit = Math.floor(Math.log2(Math.floor(maxBins / 2) + 1) + 1);
  const totalWeight = weights ? sum(weights) : labels.length;
  return new Grower(binFeatures(features, { maxBins, rule: 'spark', weights }), {
    ...rules,
    maxDepth: params.maxDepth,
    maxLeaves: Infinity,
    minCount: params.minInstancesPerNode,
    minWeight: params.minWeightFractionPerNode * totalWeight,
    minGain: params.minInfoGain,
    mostForSubsets: rules.classCount > 2 ? Math.min(subsetsThatFit, MOST_CATEGORIES_FOR_SUBSETS) : 0,
    absentFollowMost: params.handleUnseen === 'average',
    describeSplit: sparkSplit,
  });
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
