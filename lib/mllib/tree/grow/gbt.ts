// Spark's gradient-boosted trees: each tree is a regression on the slope of the loss.
import { InputError } from '../../../base/errors';
import { both, mixSeed, rowsWhere, type Frame, type Instances, type Rows } from '../../core';
import { InstanceRows } from '../../stat/instance-rows';
import { firstTrees, type TreeState } from '../model';
import { weightedSum } from '../predict/combinations';
import { predictEnsemble } from '../predict/compiled-ensemble';
import { countFeaturesPerNode, type GbtParams, type TreeParams } from '../spark-params';
import { flattenTree, type Tree } from '../tree';
import { findSeenLevels } from '../unseen';
import { meanOver, softplus } from './booster-losses';
import { fitInGroups } from './fit-in-groups';
import { growLevels } from './level-grower';
import { RowSampler } from './sampling';
import { originOf, sparkGrower, sparkLevels, writeTargets } from './spark-grower';

interface GbtLoss {
  of(label: number, score: number): number;
  /** Writes minus the derivative by each row's score. Each loss has a loop of its own, which V8 can keep in floats. */
  descend(labels: Float64Array, scores: Float64Array, descents: Float64Array): void;
}

const LOSSES = {
  squared: {
    of: (label, score) => (label - score) ** 2,
    descend(labels, scores, descents): void {
      for (let row = 0; row < labels.length; row++) descents[row] = 2 * (labels[row] - scores[row]);
    },
  },
  absolute: {
    of: (label, score) => Math.abs(label - score),
    descend(labels, scores, descents): void {
      for (let row = 0; row < labels.length; row++) descents[row] = labels[row] < scores[row] ? -1 : 1;
    },
  },
  logistic: {
    of: (label, score) => 2 * softplus(-2 * label * score),
    descend(labels, scores, descents): void {
      for (let row = 0; row < labels.length; row++)
        descents[row] = (4 * labels[row]) / (1 + Math.exp(2 * labels[row] * scores[row]));
    },
  },
} satisfies Record<string, GbtLoss>;

type Params = TreeParams & GbtParams & { lossType: keyof typeof LOSSES };

/** Boosters that differ only in `maxIter` are the first trees of the longest. */
export function fitGbts(rows: Rows, settings: readonly Params[]): TreeState[] {
  return fitInGroups(settings, ['maxIter'], (group) => {
    const params = { ...group[0], maxIter: Math.max(...group.map(({ maxIter }) => maxIter)) };
    const longest = (rows.isWhole ? boost : boostLevels)(new InstanceRows(rows, params), params);
    return group.map(({ maxIter }) => firstTrees(longest, maxIter));
  });
}

function boost(data: InstanceRows, params: Params): TreeState {
  const frame = data.rows.head;
  const instances = data.read(frame);
  const labels = labelsOf(instances, params);
  const loss: GbtLoss = LOSSES[params.lossType];
  const { heldOut, weights } = holdOut(frame, instances, params.validationIndicatorCol);
  const numFeatures = instances.features.vectors.size;
  const sampler = new RowSampler(params.subsamplingRate, false, weights, heldOut);
  let origin = originOf(labels);
  const grower = sparkGrower({ ...instances, weights }, params, {
    classCount: 0,
    featuresPerNode: countFeaturesPerNode(params.featureSubsetStrategy, numFeatures),
    scoreCount: 1,
    describeNode: ({ weight, sums }) => ({ weight, value: [origin + sums[0] / weight] }),
  });

  const [scores] = grower.workspace.scores;
  const targets = labels.slice();
  const trees: Tree[] = [];
  let bestError = Infinity;
  while (trees.length < params.maxIter) {
    writeTargets(grower.workspace.gradientPairs, targets, origin, weights);
    sampler.draw(mixSeed(params.seed, trees.length, 0), grower.workspace.bagCounts);
    const { root, leaves } = grower.grow(mixSeed(params.seed, trees.length, 1));
    grower.addToScores(leaves, trees.length === 0 ? 1 : params.stepSize, scores);
    if (heldOut.length > 0) {
      const error = meanOver(heldOut, instances.weights, (row) => loss.of(labels[row], scores[row]));
      if (bestError - error < params.validationTol * Math.max(error, 0.01)) break;
      bestError = error;
    }
    trees.push(flattenTree(root));
    loss.descend(labels, scores, targets);
    origin = 0;
  }
  grower.close();
  return { ...stateOf(trees, numFeatures, params), seenLevels: findSeenLevels(data, params, weights) };
}

/** Each pass predicts with the trees so far, which gives the very scores that one instance keeps. */
function boostLevels(data: InstanceRows, params: Params): TreeState {
  if (params.validationIndicatorCol)
    throw new InputError(
      'validationIndicatorCol needs all rows on one instance. Leave it out and tune maxIter, or set sample.',
    );
  const [seenLevels, { binning, rulesOf, origin: labelOrigin }] = both(
    () => findSeenLevels(data, params),
    () => sparkLevels(data, params),
  );
  const numFeatures = data.features.vectors.size;
  const loss: GbtLoss = LOSSES[params.lossType];
  const sampler = new RowSampler(params.subsamplingRate, false);
  const trees: Tree[] = [];
  for (let index = 0; index < params.maxIter; index++) {
    const origin = index === 0 ? labelOrigin : 0;
    const before = index > 0 && weightedSum(stateOf([...trees], numFeatures, params));
    const [root] = growLevels(data, binning, {
      key: `gbt ${JSON.stringify(params)} tree ${index}`,
      sampler,
      trees: [{ bagSeed: mixSeed(params.seed, index, 0), seed: mixSeed(params.seed, index, 1) }],
      rules: rulesOf({
        classCount: 0,
        featuresPerNode: countFeaturesPerNode(params.featureSubsetStrategy, numFeatures),
        describeNode: ({ weight, sums }) => ({ weight, value: [origin + sums[0] / weight] }),
      }),
      prepare(instances) {
        const labels = labelsOf(instances, params);
        const targets = labels.slice();
        if (before) loss.descend(labels, predictEnsemble(before, instances.features.vectors).values, targets);
        return (gradientPairs) => writeTargets(gradientPairs, targets, origin, instances.weights);
      },
    });
    trees.push(flattenTree(root));
  }
  return { ...stateOf(trees, numFeatures, params), seenLevels };
}

function stateOf(trees: Tree[], numFeatures: number, { stepSize }: Params): TreeState {
  return { numFeatures, trees, treeWeights: trees.map((_, index) => (index === 0 ? 1 : stepSize)) };
}

function labelsOf({ labels }: Instances, { lossType, labelCol }: Params): Float64Array {
  return lossType === 'logistic' ? signsOf(labels, labelCol) : labels;
}

function signsOf(labels: Float64Array, labelCol: string): Float64Array {
  const signs = new Float64Array(labels.length);
  let row = 0;
  for (; row < labels.length && (labels[row] === 0 || labels[row] === 1); row++) signs[row] = 2 * labels[row] - 1;
  if (row === labels.length) return signs;
  throw new InputError(
    `GBTClassifier tells two classes apart, 0 and 1, but "${labelCol}" holds ${labels[row]}. For more classes use HistGradientBoostingClassifier.`,
  );
}

/** The validation rows, and weights in which they count for nothing. */
function holdOut(frame: Frame, instances: Instances, column?: string): { heldOut: Int32Array; weights?: Float64Array } {
  if (!column) return { heldOut: new Int32Array(0), weights: instances.weights };
  const marks = frame.numbers(column).values;
  const heldOut = rowsWhere(marks.length, (row) => marks[row] > 0);
  const weights = marks.map((mark, row) => (mark > 0 ? 0 : (instances.weights?.[row] ?? 1)));
  if (heldOut.length > 0 && weights.some((weight) => weight > 0)) return { heldOut, weights };
  throw new InputError(`The validation indicator "${column}" must be true for some rows and false for others.`);
}
