// Grows trees on partitions, one level of all of them to a pass, as Spark does.
//
// A row's cell is two integers, so histograms of partitions add up to exactly the histogram of all the rows. With the same
// units, draws, seeds and split search as the grower of one instance, the trees are therefore the very same.
//   1. A pass measures each tree's in-bag rows, which settles its units.
//   2. A pass sends each partition's rows down the trees so far, and fills a histogram for each open node, of the features
//      that the node may split on. The merged histograms give the nodes' cuts, and their children are the next open nodes.
// Where a level's histograms would be too large for one pass, it takes several.
import { groupBy } from '../../../base/collections';
import { fromSample, type Frame, type Instances, type Rows } from '../../core';
import type { InstanceRows } from '../../stat/instance-rows';
import { applyBinning, binningRows, chooseBinning, type Binning, type BinningOptions } from '../binning';
import { fillHistogram, measure, mergeSizes, quantize, type Sizes } from './teamwork';
import type { TreeNode } from '../tree';
import type { Cut, Summary } from './cut';
import { Grower } from './grower';
import { canSplit, makeLeaf, NO_ROWS, splitLeaf, type GrowthRules, type Leaf } from './nodes';
import type { RowRange } from './row-order';
import type { RowSampler } from './sampling';
import { memo } from '../../../base/memo';

export interface LevelJob {
  /** Tells these trees from others of the same rows. */
  key: string;
  rules: GrowthRules;
  sampler: RowSampler;
  trees: readonly { bagSeed: number; seed: number }[];
  /** Gives what writes the rows' gradient pairs. */
  prepare(instances: Instances): (gradientPairs: Float64Array) => void;
}

interface OpenNode {
  tree: number;
  /** A root has none until its first pass. */
  leaf?: Leaf;
  /** Its place in its tree's `branches`. */
  id: number;
}

/** A node that has been split, with the id of its left child. The right one's is next. */
type Branches = Map<number, { cut: Cut; left: number }>;

const CELL_WORDS = 4;
const LEAST_SUM_BYTES = 32 * 2 ** 20;
/** A search reads a node's rows only if they are few, and this range says that they are not. */
const MANY_ROWS: RowRange = [0, 2 ** 20];

export function binningOf(data: InstanceRows, options: Omit<BinningOptions, 'weights'>): Binning {
  const { rows, columns } = data;
  const rowCount = rows.count();
  const names = [columns.featuresCol, columns.labelCol, columns.weightCol];
  return fromSample(
    rows,
    `bins ${JSON.stringify(options)}`,
    names,
    binningRows(data.features.vectors, options.maxBins),
    (sample: Frame) => {
      const { features, weights } = data.read(sample);
      return chooseBinning(features, rowCount, { ...options, weights });
    },
  );
}

export function growLevels(data: InstanceRows, binning: Binning, job: LevelJob): TreeNode[] {
  const passes = new LevelPasses(data, binning, job);
  const { rules, trees } = job;
  const roots: TreeNode[] = [];
  const open: OpenNode[] = trees.map((_seeds, tree) => ({ tree, id: 0 }));
  for (let pass = 0; open.length > 0; pass++) {
    const nodes = open.splice(0, passes.nodesPerPass(data.rows));
    passes.findCuts(pass, nodes).forEach(({ summary, cut }, at) => {
      const { tree, id, leaf = makeLeaf(rules, summary as Summary, NO_ROWS, NO_ROWS, 0, trees[tree].seed) } = nodes[at];
      roots[tree] ??= leaf.node;
      if (!cut) return;
      const left = 2 * passes.branches[tree].size + 1;
      passes.branches[tree].set(id, { cut, left });
      splitLeaf(rules, leaf, binning.features[cut.feature], cut).forEach((child, side) => {
        if (canSplit(rules, child)) open.push({ tree, leaf: child, id: left + side });
      });
    });
  }
  return roots;
}

class LevelPasses {
  readonly branches: Branches[];
  private readonly sizes: Sizes[];
  private readonly binWords: number;
  private readonly firstBins = [0];
  /** A node's room in a sum: one bin for a root's total, then the bins of its features. */
  private readonly nodeWords: number;

  constructor(
    private readonly data: InstanceRows,
    private readonly binning: Binning,
    private readonly job: LevelJob,
  ) {
    const counts = binning.features.map(({ binCount }) => binCount);
    counts.forEach((count, feature) => this.firstBins.push(this.firstBins[feature] + count));
    this.binWords = Math.max(job.rules.classCount, 1) * CELL_WORDS;
    const widest = counts.sort((left, right) => right - left).slice(0, job.rules.featuresPerNode);
    this.nodeWords = widest.reduce((sum, count) => sum + count, 1) * this.binWords;
    this.branches = job.trees.map((): Branches => new Map());
    this.sizes = this.measure();
  }

  nodesPerPass({ sumBytes }: Rows): number {
    return Math.max(this.job.trees.length, Math.floor(Math.max(sumBytes, LEAST_SUM_BYTES) / (4 * this.nodeWords)));
  }

  findCuts(pass: number, nodes: readonly OpenNode[]): { summary?: Summary; cut?: Cut }[] {
    return this.data.sum(`${this.job.key} level ${pass}`, {
      accumulate: (instances, firstRow) => this.fillHistograms(instances, firstRow, nodes),
      merge: addCells,
      finish: (sums) => this.search(sums, nodes),
      bytes: 4 * nodes.length * this.nodeWords,
    });
  }

  private measure(): Sizes[] {
    const { data, job } = this;
    return data.sum<Sizes[]>(`${job.key} units`, {
      accumulate: (instances, firstRow) => {
        const grower = this.open(instances);
        const sizes = job.trees.map(({ bagSeed }) => {
          job.sampler.drawPartition(bagSeed, firstRow, grower.workspace.bagCounts);
          return measure(grower.workspace);
        });
        grower.close();
        return sizes;
      },
      merge: (first, second) => first.map((sizes, tree) => mergeSizes(sizes, second[tree])),
    });
  }

  private open(instances: Instances): Grower {
    const { vectors } = this.data.finite(instances);
    const writePairs = this.job.prepare(instances);
    const binned = memo(vectors, `binned ${this.job.key}`, () => applyBinning(this.binning, vectors));
    const grower = new Grower(binned, this.job.rules, false);
    writePairs(grower.workspace.gradientPairs);
    return grower;
  }

  private fillHistograms(instances: Instances, firstRow: number, nodes: readonly OpenNode[]): Uint32Array {
    const { job, binning } = this;
    const sums = new Uint32Array(nodes.length * this.nodeWords);
    const grower = this.open(instances);
    const { kernels } = grower;
    const { order, workspace, featuresPerNode } = grower;
    const {
      bagCounts,
      spareBins,
      histograms: [histogram],
    } = workspace;
    const words = new Uint32Array(kernels.memory.buffer);
    for (const members of groupBy([...nodes.keys()], (at) => nodes[at].tree)) {
      const { tree } = nodes[members[0]];
      const places = new Map(members.map((at) => [nodes[at].id, at]));
      job.sampler.drawPartition(job.trees[tree].bagSeed, firstRow, bagCounts);
      quantize(workspace, this.sizes[tree]);
      if (places.has(0))
        sums.set(words.subarray(spareBins.byteOffset / 4).subarray(0, this.binWords), members[0] * this.nodeWords);
      const descend = (id: number, range: RowRange): void => {
        const [branch, at] = [this.branches[tree].get(id), places.get(id)];
        if (range[0] === range[1] || featuresPerNode === 0) return;
        if (branch)
          return order
            .split(range, branch.cut, binning.features[branch.cut.feature])
            .forEach((side, index) => descend(branch.left + index, side));
        if (at === undefined) return;
        const chosen = grower.chooseFeatures(nodes[at].leaf?.seed ?? job.trees[tree].seed);
        fillHistogram(workspace, histogram, ...order.addressesOf(range), chosen, featuresPerNode);
        this.forEachFeature(chosen, featuresPerNode, at, histogram, (inSum, inKernel, length) =>
          sums.set(words.subarray(inKernel, inKernel + length), inSum),
        );
      };
      descend(0, order.start()[0]);
    }
    grower.close();
    return sums;
  }

  private search(sums: Uint32Array, nodes: readonly OpenNode[]): { summary?: Summary; cut?: Cut }[] {
    const { rules, trees } = this.job;
    const grower = new Grower({ rowCount: 0, features: this.binning.features, codes: new Uint8Array() }, rules, false);
    const { kernels } = grower;
    const {
      spareBins,
      report,
      histograms: [histogram],
    } = grower.workspace;
    const words = new Uint32Array(kernels.memory.buffer);
    const found = nodes.map(({ tree, leaf: known }, at) => {
      kernels.chooseUnits(...this.sizes[tree]);
      words.set(sums.subarray(at * this.nodeWords).subarray(0, this.binWords), spareBins.byteOffset / 4);
      kernels.summarize(spareBins.byteOffset, report.byteOffset);
      const summary = known ? undefined : grower.readSummary(0);
      const leaf = known ?? makeLeaf(rules, summary as Summary, NO_ROWS, NO_ROWS, 0, trees[tree].seed);
      if (!canSplit(rules, leaf) || grower.featuresPerNode === 0) return { summary };
      const chosen = grower.chooseFeatures(leaf.seed);
      this.forEachFeature(chosen, grower.featuresPerNode, at, histogram, (inSum, inKernel, length) =>
        words.set(sums.subarray(inSum, inSum + length), inKernel),
      );
      return { summary, cut: grower.findCut({ ...leaf, inBag: MANY_ROWS }, histogram, chosen) };
    });
    grower.close();
    return found;
  }

  /** Where each chosen feature's bins lie, in words: in a sum, and in the kernels' histogram. */
  private forEachFeature(
    chosen: Int32Array,
    count: number,
    node: number,
    histogram: number,
    copy: (inSum: number, inKernel: number, length: number) => void,
  ): void {
    const { firstBins, binWords } = this;
    let inSum = node * this.nodeWords + binWords;
    for (const feature of chosen.subarray(0, count)) {
      const length = (firstBins[feature + 1] - firstBins[feature]) * binWords;
      copy(inSum, histogram / 4 + firstBins[feature] * binWords, length);
      inSum += length;
    }
  }
}

/** Adds 64-bit integers, each held as its low word and then its high one. */
function addCells(first: Uint32Array, second: Uint32Array): Uint32Array {
  for (let at = 0; at < first.length; at += 2) {
    const low = first[at] + second[at];
    first[at] = low;
    first[at + 1] += second[at + 1] + (low > 0xffffffff ? 1 : 0);
  }
  return first;
}
