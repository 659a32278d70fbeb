// The one tree grower, for single trees, forests and both kinds of booster.
//
// Features are binned first, so a node's best split follows from a histogram: for each bin of each feature, the sums of
// its rows' gradients and hessians (or class weights). To grow a tree:
//   1. Round each in-bag row's gradient pair to integers, so that a sum is the same in any order.
//   2. Fill the root's histogram, and scan each feature's bins for the cut that gains most.
//   3. Take a leaf that has a cut: the best one under a limit of leaves, else the latest. Partition its rows.
//   4. Fill the smaller child's histogram. The larger one's is the parent's less that. Scan both, and go to 3.
//
// With gradients [2, 1, -1, -3] in bins 0 to 3 and hessians of 1, the cut after bin 1 gains 3²/2 + 4²/2 - 1²/4 = 12.25.
//
// Most of the time goes into filling histograms, which is why step 4 never reads more than half of a node's rows.
import type { BinnedFeature, BinnedFeatures } from '../binning';
import { handBack, type Kernels } from '../kernels';
import { fillHistogram, findSplit, measure, quantize } from './teamwork';
import type { TreeNode } from '../tree';
import type { Cut, Summary } from './cut';
import { canSplit, makeLeaf, NO_SIDES, splitLeaf, type GrowthRules, type Leaf } from './nodes';
import { RowOrder } from './row-order';
import { chanceAt } from './sampling';
import { openWorkspace, type Workspace } from './workspace';

interface Candidate {
  readonly leaf: Leaf;
  readonly cut: Cut;
  /** Kept if there is room, so that one child's can be found by subtraction. */
  readonly histogram?: number;
}

/** With fewer of the features at each node, summing those alone beats summing all for half of the nodes. */
const LEAST_SHARE_FOR_SUBTRACTION = 0.4;
const LEAST_ROWS_FOR_SUBTRACTION = 200;
const MOST_HISTOGRAMS = 256;

export class Grower {
  readonly workspace: Workspace;
  readonly kernels: Kernels;
  readonly order: RowOrder;
  private readonly features: readonly BinnedFeature[];
  readonly featuresPerNode: number;
  /** A smaller node sums only the features that it may split on, and so do its children. */
  private readonly leastRowsToSubtract: number;
  private freeHistograms: number[] = [];
  private candidates: Candidate[] = [];

  constructor(
    binned: BinnedFeatures,
    private readonly rules: GrowthRules,
    maySubtract: boolean = true,
  ) {
    this.features = binned.features;
    this.featuresPerNode = Math.min(rules.featuresPerNode, this.features.length);
    const subtracts =
      maySubtract && (!!binned.rowStarts || this.featuresPerNode >= this.features.length * LEAST_SHARE_FOR_SUBTRACTION);
    this.leastRowsToSubtract = subtracts ? LEAST_ROWS_FOR_SUBTRACTION : Infinity;
    const waiting = rules.maxLeaves < Infinity ? rules.maxLeaves : rules.maxDepth;
    this.workspace = openWorkspace(binned, rules, subtracts ? Math.min(waiting + 1, MOST_HISTOGRAMS) : 1);
    this.kernels = this.workspace.team.kernels;
    this.order = new RowOrder(this.workspace);
  }

  /** Leaves its memory to the next grower. */
  close(): void {
    handBack(this.workspace.team);
  }

  /** Grows a tree on the workspace's `gradientPairs` and `bagCounts`. The leaves' ranges hold until the next one. */
  grow(seed: number): { root: TreeNode; leaves: Leaf[] } {
    const { histograms } = this.workspace;
    const { maxLeaves } = this.rules;
    quantize(this.workspace, measure(this.workspace));
    const root = makeLeaf(this.rules, this.readSummary(0), ...this.order.start(), 0, seed);
    const leaves = [root];
    this.freeHistograms = [...histograms];
    this.candidates = [];
    this.consider(root);
    for (let count = 2; count <= maxLeaves && this.candidates.length > 0; count++) {
      const candidate = this.takeCandidate();
      const [left, right] = this.split(candidate);
      leaves.push(left, right);
      if (count < maxLeaves) this.considerChildren(left, right, candidate.histogram);
    }
    return { root: root.node, leaves: leaves.filter(({ node }) => !node.split) };
  }

  inBagRowsOf({ inBag }: Leaf): Int32Array {
    return this.order.rowsOf(inBag);
  }

  /** Adds each leaf's value, times `factor`, to its rows' entries in one of the workspace's `scores`. */
  addToScores(leaves: readonly Leaf[], factor: number, scores: Float64Array): void {
    const { team, marks, steps } = this.workspace;
    const { order, kernels } = this;
    // A mark is a byte, so a large tree takes several turns, in which 0 adds nothing. In a single turn, 0 can stand for
    // the rows that are not listed.
    const unlisted = leaves.length < steps.length ? leaves.find(({ inBag }) => !order.isListed(inBag)) : undefined;
    steps[0] = unlisted ? unlisted.node.value[0] * factor : 0;
    for (let first = 0; first < leaves.length; first += steps.length - 1) {
      marks.fill(0);
      leaves.slice(first, first + steps.length - 1).forEach((leaf, index) => {
        steps[index + 1] = leaf.node.value[0] * factor;
        if (leaf === unlisted) return;
        for (const range of [leaf.inBag, leaf.outOfBag])
          kernels.markRows(...order.addressesOf(range), index + 1, marks.byteOffset);
      });
      team.share('addSteps', scores.length, 64, (start, end) => [
        marks.byteOffset + start,
        steps.byteOffset,
        end - start,
        scores.byteOffset + 8 * start,
      ]);
    }
  }

  private takeCandidate(): Candidate {
    const { candidates } = this;
    let best = candidates.length - 1;
    if (this.rules.maxLeaves < Infinity) {
      for (let index = best - 1; index >= 0; index--)
        if (candidates[index].cut.gain >= candidates[best].cut.gain) best = index;
    }
    return candidates.splice(best, 1)[0];
  }

  private split({ leaf, cut }: Candidate): [Leaf, Leaf] {
    const { inBag, outOfBag, depth } = leaf;
    // Only boosting needs to know where the rows end up, and then those that are out-of-bag as well.
    const { scoreCount: tracksRows, maxDepth } = this.rules;
    const feature = this.features[cut.feature];
    const inBagSides = tracksRows || depth + 1 < maxDepth ? this.order.split(inBag, cut, feature) : NO_SIDES;
    const outOfBagSides = tracksRows ? this.order.split(outOfBag, cut, feature) : NO_SIDES;
    return splitLeaf(this.rules, leaf, feature, cut, inBagSides, outOfBagSides);
  }

  private considerChildren(left: Leaf, right: Leaf, parentHistogram?: number): void {
    const [smaller, larger] = left.summary.count <= right.summary.count ? [left, right] : [right, left];
    if (parentHistogram === undefined || !this.canSplit(larger)) {
      if (parentHistogram !== undefined) this.freeHistograms.push(parentHistogram);
      this.consider(larger);
      this.consider(smaller);
      return;
    }
    const histogram = this.fill(smaller, this.workspace.allFeatures, this.features.length);
    this.kernels.subtractHistogram(parentHistogram, histogram);
    this.consider(larger, parentHistogram);
    this.consider(smaller, histogram);
  }

  /** Makes the leaf a candidate if some split of it gains. One histogram always stays free for the next to use. */
  private consider(leaf: Leaf, known?: number): void {
    let histogram = known;
    let cut: Cut | undefined;
    const subtracts = leaf.summary.count >= this.leastRowsToSubtract;
    if (this.canSplit(leaf)) {
      const { allFeatures } = this.workspace;
      const chosen = this.chooseFeatures(leaf.seed);
      histogram ??= subtracts
        ? this.fill(leaf, allFeatures, allFeatures.length)
        : this.fill(leaf, chosen, this.featuresPerNode);
      cut = this.findCut(leaf, histogram, chosen);
    }
    const keeps = cut && subtracts && this.freeHistograms.length > 0;
    if (cut) this.candidates.push({ leaf, cut, histogram: keeps ? histogram : undefined });
    if (!keeps && histogram !== undefined) this.freeHistograms.push(histogram);
  }

  private canSplit(leaf: Leaf): boolean {
    return canSplit(this.rules, leaf) && this.features.length > 0;
  }

  /** Selection sampling, which keeps the features in order. */
  chooseFeatures(seed: number): Int32Array {
    const { allFeatures, chosenFeatures } = this.workspace;
    if (this.featuresPerNode === allFeatures.length) return allFeatures;

    for (let feature = 0, count = 0; count < this.featuresPerNode; feature++) {
      if (chanceAt(seed, feature) * (allFeatures.length - feature) < this.featuresPerNode - count)
        chosenFeatures[count++] = feature;
    }
    return chosenFeatures;
  }

  private fill({ inBag }: Leaf, features: Int32Array, count: number): number {
    const histogram = this.freeHistograms.pop() as number;
    fillHistogram(this.workspace, histogram, ...this.order.addressesOf(inBag), features, count);
    return histogram;
  }

  findCut({ inBag, seed, summary }: Leaf, histogram: number, chosen: Int32Array): Cut | undefined {
    // The search reads the rows only of nodes far smaller than a bitset node, which are always listed.
    const [feature, { report, goesLeft }] = findSplit(
      this.workspace,
      [
        histogram,
        this.order.addressOf(inBag[0]),
        this.order.addressOf(inBag[1]),
        chosen.byteOffset,
        this.featuresPerNode,
        seed,
      ],
      this.rules.randomThresholds,
    );
    if (feature < 0 || report[0] / summary.weight < this.rules.minGain) return undefined;
    const { binCount, binOfLevel } = this.features[feature];
    return {
      feature,
      gain: report[0],
      lastLeftBin: report[1],
      missingGoLeft: goesLeft[binCount - 1] === 1,
      goesLeft: binOfLevel && goesLeft.slice(0, binCount),
      left: this.readSummary(2, report),
      right: this.readSummary((report.length + 1) / 2, report),
    };
  }

  readSummary(start: number, report: Float64Array = this.workspace.report): Summary {
    const sums = [report[start + 2]];
    for (let index = 1; index < this.rules.classCount; index++) sums.push(report[start + 2 + index]);
    return { count: report[start], weight: report[start + 1], sums };
  }
}
