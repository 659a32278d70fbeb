// The histogram booster on partitions, in some tens of passes however many trees it has.
//
// A pass for each split would be thousands. So trees grow in batches, each on a fresh sample that fits one instance, and
// all the rows then set their leaves. One pass does both:
//   1. It scores every row, and sums the gradients and hessians in each leaf of the latest batch. Their Newton steps
//      replace the values that the sample gave.
//   2. It draws the next sample, a row's chance in proportion to the size of its gradient (minimal variance sampling,
//      Ibragimov and Gusev, 2019), and weighs a drawn row by the inverse. So rows that are rare or badly fitted are all in.
//   3. Once the partitions are merged, the next batch grows on that sample.
// The steps of one batch are all found at the same scores. Together they would overshoot, so a long batch damps them.
import { memo } from '../../../base/memo';
import {
  addSums,
  concatFrames,
  Frame,
  mixSeed,
  numberColumn,
  plainFrame,
  rowsWhere,
  slotOf,
  takeColumn,
  takeNumbers,
  type DenseVectors,
  type Instances,
  type PlainFrame,
} from '../../core';
import { sum } from '../../linalg/arrays';
import type { InstanceRows } from '../../stat/instance-rows';
import type { BoosterParams } from '../booster-params';
import { layOut, loadKernels, Team } from '../kernels';
import { weightedSum } from '../predict/combinations';
import { predictEnsemble } from '../predict/compiled-ensemble';
import { walkEnsemble, type Ensemble } from '../predict/ensemble';
import type { Tree } from '../tree';
import { boost, LEAST_HESSIAN, type BoosterState, type Problem } from './booster';
import { chanceAt } from './sampling';

const MOST_BATCHES = 30;
/** Early stopping needs no more rows than this, and the others are better trained on. */
const MOST_HELD_OUT = 200_000;
/** Keeps a row that is fitted well from a weight without bound. */
const LEAST_CHANCE_SHARE = 0.1;
const BLOCK_ROWS = 2 ** 16;

interface PassSums {
  /** For each tree of the latest batch and each node: the weighted negative gradient, and the hessian. */
  leaves: Float64Array[];
  /** Of the sizes of all gradients. */
  size: number;
  weight: number;
  heldOutLoss: number;
}

interface Step {
  /** The latest batch, with its leaves set from all the rows. */
  settled: Tree[];
  grown: Tree[];
  size: number;
  heldOutLoss: number;
}

export function boostOnSamples(
  data: InstanceRows,
  pose: (instances: Instances) => Problem,
  params: BoosterParams,
): BoosterState {
  const booster = new SampledBooster(data, pose, params);
  const batchRounds = Math.ceil(params.maxIter / MOST_BATCHES);
  const losses: number[] = [];
  let [settled, latest, size]: [Tree[], Tree[], number] = [[], [], 0];
  for (let pass = 0, rounds = 0; ; pass++) {
    const step = booster.pass(pass, settled, latest, size, Math.min(batchRounds, params.maxIter - rounds));
    settled = [...settled, ...step.settled];
    [latest, size, rounds] = [step.grown, step.size, rounds + Math.min(batchRounds, params.maxIter - rounds)];
    losses.push(step.heldOutLoss);
    const [reference, ...recent] = losses.slice(-Math.ceil(params.nIterNoChange / batchRounds) - 1);
    const hasStalled =
      booster.heldOutShare > 0 &&
      recent.length * batchRounds >= params.nIterNoChange &&
      recent.every((loss) => loss >= reference);
    if (hasStalled || latest.length === 0) return booster.stateOf(settled);
  }
}

class SampledBooster {
  readonly heldOutShare: number;
  private readonly rowCount: number;
  private readonly sampleRows: number;
  private readonly key: string;
  private readonly initialScores: number[];

  constructor(
    private readonly data: InstanceRows,
    private readonly pose: (instances: Instances) => Problem,
    private readonly params: BoosterParams,
  ) {
    const { vectors } = data.features;
    this.rowCount = data.rows.count();
    this.key = `booster ${JSON.stringify(params)}`;
    this.heldOutShare =
      params.earlyStopping === false ? 0 : Math.min(params.validationFraction, MOST_HELD_OUT / this.rowCount);
    this.sampleRows =
      data.rows.sumBytes / (16 + (vectors.values.length / vectors.rowCount) * (vectors.layout === 'dense' ? 8 : 12));
    this.initialScores = data.sum<Map<number, number>, number[]>(`${this.key} start`, {
      accumulate: (instances) => this.summarizeLabels(pose(instances)),
      finish: (totals) => {
        const [labels, weights] = [Float64Array.from(totals.keys()), Float64Array.from(totals.values())];
        return pose(data.read(data.rows.head)).loss.initialScores(
          rowsWhere(labels.length, () => true),
          { labels, weights },
        );
      },
    });
  }

  stateOf(trees: Tree[]): BoosterState {
    return {
      numFeatures: this.data.features.vectors.size,
      trees,
      treeWeights: trees.map(() => this.params.learningRate),
      baseline: this.initialScores,
    };
  }

  /** `size` is the total of the pass before, or 0 where there was none and the sample is drawn evenly. */
  pass(pass: number, settled: Tree[], latest: Tree[], size: number, rounds: number): Step {
    return this.data.sum<{ sums: PassSums; sample: PlainFrame[] }, Step>(`${this.key} pass ${pass}`, {
      accumulate: (instances, firstRow) => {
        const problem = this.pose(instances);
        const parts = [];
        for (let start = 0; start < problem.labels.length; start += BLOCK_ROWS) {
          const rows = rowsWhere(Math.min(BLOCK_ROWS, problem.labels.length - start), () => true).map(
            (row) => start + row,
          );
          parts.push(
            this.sumBlock(takeProblem(problem, rows), firstRow + start, { pass, settled, latest, size, rounds }),
          );
        }
        return { sums: parts.map(({ sums }) => sums).reduce(addSums), sample: parts.map(({ sample }) => sample) };
      },
      merge: (first, second) => ({
        sums: addSums(first.sums, second.sums),
        sample: [...first.sample, ...second.sample],
      }),
      finish: ({ sums, sample }) => {
        const own = latest.map((tree, index) => this.settle(tree, sums.leaves[index], latest.length, sums.weight));
        const grown = rounds > 0 ? this.grow(concatFrames(sample), [...settled, ...own], rounds) : [];
        return { settled: own, grown, size: sums.size, heldOutLoss: sums.heldOutLoss };
      },
      bytes: this.data.rows.sumBytes,
    });
  }

  /** The weight of each class, or of some of the labels, which then stand for the others. */
  private summarizeLabels({ labels, weights, stratified }: Problem): Map<number, number> {
    const totals = new Map<number, number>();
    const stride = stratified ? 1 : Math.ceil(labels.length / 1000);
    for (let row = 0; row < labels.length; row += stride)
      totals.set(labels[row], (totals.get(labels[row]) ?? 0) + stride * (weights?.[row] ?? 1));
    return totals;
  }

  private sumBlock(
    problem: Problem,
    firstRow: number,
    {
      pass,
      settled,
      latest,
      size,
      rounds,
    }: { pass: number; settled: Tree[]; latest: Tree[]; size: number; rounds: number },
  ): { sums: PassSums; sample: PlainFrame } {
    const { features, weights, loss } = problem;
    const { seed, learningRate } = this.params;
    const [rowCount, outputs] = [problem.labels.length, this.initialScores.length];
    const start = this.score(settled, problem);
    const nodes =
      latest.length > 0
        ? predictEnsemble(
            memo(latest, 'nodes', () => nodeNumbers(latest)),
            features.vectors,
          )
        : undefined;
    const even = rowCount + (rowCount % 2);
    const arrays = layOut({
      labels: [Float64Array, even],
      scores: [Float64Array, even * outputs],
      pairs: [Float64Array, 2 * even],
      normalizers: [Float64Array, 2 * even],
    });
    const [labels, { pairs }] = [arrays.labels.subarray(0, rowCount), arrays];
    const scores = this.initialScores.map((_score, output) =>
      arrays.scores.subarray(output * even, output * even + rowCount),
    );
    labels.set(problem.labels);
    scores.forEach((own, output) => own.set(slotOf(start, output)));
    const heldSeed = mixSeed(seed, 2);
    const trained = new Float64Array(rowCount).map((_weight, row) =>
      chanceAt(heldSeed, firstRow + row) < this.heldOutShare ? 0 : (weights?.[row] ?? 1),
    );

    const derived = { team: new Team(loadKernels()), labels, scores, normalizers: arrays.normalizers };
    let writePairs = loss.derive(derived);
    const leaves = latest.map((tree, index) => {
      const [own, sums] = [scores[index % outputs], new Float64Array(2 * tree.feature.length)];
      writePairs(index % outputs, pairs);
      for (let row = 0; row < rowCount; row++) {
        const leaf = (nodes as DenseVectors).values[row * latest.length + index] | 0;
        sums[2 * leaf] += trained[row] * pairs[2 * row];
        sums[2 * leaf + 1] += trained[row] * pairs[2 * row + 1];
        own[row] += learningRate * tree.value[leaf];
      }
      if (index % outputs === outputs - 1) writePairs = loss.derive(derived);
      return sums;
    });

    const sizes = new Float64Array(rowCount);
    scores.forEach((_scores, output) => {
      writePairs(output, pairs);
      for (let row = 0; row < rowCount; row++) sizes[row] += trained[row] * Math.abs(pairs[2 * row]);
    });
    const evenChance = this.sampleRows / this.rowCount;
    const chances = sizes.map((own) =>
      Math.min(
        1,
        size > 0
          ? LEAST_CHANCE_SHARE * evenChance + ((1 - LEAST_CHANCE_SHARE) * this.sampleRows * own) / size
          : evenChance,
      ),
    );
    const sampleSeed = mixSeed(seed, pass, 3);
    const drawn = rowsWhere(
      rounds > 0 ? rowCount : 0,
      (row) => trained[row] > 0 && chanceAt(sampleSeed, firstRow + row) < chances[row],
    );
    let heldOutLoss = 0;
    for (let row = 0; row < rowCount; row++)
      if (trained[row] === 0) heldOutLoss += (weights?.[row] ?? 1) * loss.of(labels, scores, row);
    const sample = Frame.of(drawn.length, [
      ['features', takeColumn(features, drawn)],
      ['label', numberColumn(takeNumbers(labels, drawn))],
      ['weight', numberColumn(Float64Array.from(drawn, (row) => trained[row] / chances[row]))],
    ]);
    return { sums: { leaves, size: sum(sizes), weight: sum(trained), heldOutLoss }, sample: plainFrame(sample) };
  }

  private score(trees: Tree[], { features: { vectors } }: Instances): DenseVectors {
    const ensemble = memo(trees, 'ensemble', () => weightedSum(this.stateOf(trees), this.initialScores));
    return (trees.length > 0 ? predictEnsemble : walkEnsemble)(ensemble, vectors);
  }

  private settle(tree: Tree, sums: Float64Array, batchTrees: number, weight: number): Tree {
    const { learningRate, l2Regularization } = this.params;
    // A quantile's leaf is no Newton step, and keeps the sample's value.
    if (this.pose(this.data.read(this.data.rows.head)).loss.leafValue) return tree;
    const damping = Math.min(1, this.initialScores.length / (batchTrees * learningRate));
    const value = tree.value.map((own, node) => {
      const hessian = sums[2 * node + 1];
      if (tree.feature[node] >= 0 || hessian <= (LEAST_HESSIAN * weight) / this.rowCount) return own;
      return own + damping * (sums[2 * node] / (hessian + l2Regularization) - own);
    });
    return { ...tree, value };
  }

  private grow(sample: Frame, before: Tree[], rounds: number): Tree[] {
    const instances = {
      features: sample.vectors('features'),
      labels: sample.numbers('label').values,
      weights: sample.numbers('weight').values,
    };
    const problem = { ...this.pose(this.data.read(this.data.rows.head)), ...instances };
    const earlier = { scores: this.score(before, instances), rounds: before.length / this.initialScores.length };
    return [...boost(problem, { ...this.params, maxIter: rounds, earlyStopping: false }, earlier).trees];
  }
}

/** An ensemble whose outputs are the nodes that a row reaches in each tree. */
function nodeNumbers(trees: readonly Tree[]): Ensemble {
  const terms = trees.map((tree, index) => ({
    tree,
    scores: Float64Array.from(tree.feature.keys()),
    width: 1,
    firstOutput: index,
  }));
  return { initialScores: trees.map(() => 0), terms };
}

function takeProblem(problem: Problem, rows: Int32Array): Problem {
  const { features, labels, weights } = problem;
  return {
    ...problem,
    features: takeColumn(features, rows) as typeof features,
    labels: takeNumbers(labels, rows),
    weights: weights && takeNumbers(weights, rows),
  };
}
