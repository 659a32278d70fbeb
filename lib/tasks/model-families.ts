// The kinds of model in the default search. They err in different ways, which is what makes a blend of them good.
import { everyPoint } from '../base/collections';
import type { Workload } from '../mllib/core';
import type { ForestParams } from '../mllib/tree/spark-params';
import type { Allowance, ModelFamily, Params } from './task';

const suffix = ({ classifies }: Workload): string => (classifies ? 'Classifier' : 'Regressor');
const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** What one model may take to predict a row, so that a blend of three can still be served. */
const ROW_SECONDS = 16e-6;

type BoosterSetting = [
  maxLeafNodes: number,
  minSamplesLeaf: number,
  maxFeatures: number,
  subsample: number,
  l2Regularization: number,
];

const DEEP: BoosterSetting[] = [
  [31, 20, 0.6, 0.9, 1],
  [127, 3, 0.3, 0.8, 1],
  [20, 2, 0.5, 1, 0.1],
  [31, 100, 1, 1, 10],
  [63, 8, 0.9, 0.6, 1],
  [255, 20, 0.6, 0.9, 5],
];

/** Many rows can tell what several columns do together, which takes large trees. */
const DEEPER: BoosterSetting[] = [[127, 20, 0.6, 0.9, 5], DEEP[0], [255, 50, 0.8, 0.9, 10], ...DEEP.slice(1, 5)];

const SHALLOW: BoosterSetting[] = [
  [8, 2, 1, 1, 0.1],
  [6, 8, 0.6, 0.7, 1],
  [10, 30, 1, 0.8, 10],
  [4, 2, 0.3, 0.6, 1],
];

/** With random thresholds, many such trees add up to smooth curves where others make steps. */
const SMOOTH: BoosterSetting[] = [
  [4, 5, 0.5, 0.7, 1],
  [8, 5, 0.5, 0.7, 1],
  [2, 5, 0.5, 0.7, 1],
];

const FEWEST_ROUNDS = 60;
const FASTEST_RATE = 0.3;
/** Below this many rows a booster is done after fewer, smaller steps, and the best thresholds tend to follow the noise. */
const SMALL_TABLE = 2000;
/** From this many rows a booster goes on gaining for longer, and is the best use of the time. */
const LARGE_TABLE = 50_000;
const STEPS = [1 / 16, 1 / 8, 1 / 4, 1 / 2, 1];
const ROWS_TO_STOP_BY = 20_000;

type Splitter = ForestParams['splitter'];

interface TreeKind {
  setting: BoosterSetting;
  splitter: Splitter;
}

const splitting = (splitter: Splitter, table: BoosterSetting[]): TreeKind[] =>
  table.map((setting) => ({ setting, splitter }));

interface Boosting {
  /** The likeliest first. */
  kinds: TreeKind[];
  smallTableKinds: TreeKind[];
  largeTableKinds?: TreeKind[];
  mostRounds: number;
  /** The rounds times the learning rate. It is covered in as many rounds as the time allows. */
  distance: number;
}

function boosters({
  kinds,
  smallTableKinds,
  largeTableKinds = kinds,
  mostRounds,
  distance,
}: Boosting): ModelFamily['settings'] {
  return ({ workload: { rows }, seconds, secondsOf, rowSecondsOf, seesAllRows }) =>
    (rows < SMALL_TABLE ? smallTableKinds : rows < LARGE_TABLE ? kinds : largeTableKinds)
      .filter(({ setting: [, minSamplesLeaf] }, position) => position === 0 || minSamplesLeaf * 20 <= rows)
      .map(({ setting: [maxLeafNodes, leafRows, maxFeatures, subsample, l2Regularization], splitter }) => {
        const minSamplesLeaf = clamp(Math.floor(rows / 20), 1, leafRows);
        const shape = { maxLeafNodes, minSamplesLeaf, maxFeatures, subsample, l2Regularization, splitter };
        const scale = rows < SMALL_TABLE ? 0.5 : 1;
        const hundred = { ...shape, maxIter: 100 };
        const affordable = 100 * Math.min(seconds / secondsOf(hundred), ROW_SECONDS / rowSecondsOf(hundred));
        const rounds = clamp(
          Math.floor(affordable / 40) * 40,
          FEWEST_ROUNDS,
          scale * mostRounds * (seesAllRows ? 1 : 2),
        );
        const learningRate = Number(
          Math.min(
            FASTEST_RATE,
            (scale * distance * (rows < LARGE_TABLE ? 1 : 1.5)) / Math.sqrt(rounds * scale * mostRounds),
          ).toPrecision(2),
        );
        // Cross-validation finds the number of rounds without holding rows back, but only for as many rows as it sees.
        if (seesAllRows)
          return STEPS.map((step) => ({
            ...shape,
            learningRate,
            earlyStopping: false,
            maxIter: Math.round(step * rounds),
          }));
        const validationFraction = Number(clamp(ROWS_TO_STOP_BY / rows, 0.05, 0.1).toPrecision(1));
        return [
          { ...shape, learningRate, earlyStopping: true, validationFraction, nIterNoChange: 30, maxIter: rounds },
        ];
      });
}

type ForestSetting = [minInstancesPerNode: number, featureSubsetStrategy: number, splitter: Splitter];

const FORESTS: ForestSetting[] = [
  [2, 0.4, 'best'],
  [1, 0.5, 'random'],
  [3, 0.9, 'random'],
  [6, 0.6, 'best'],
  [1, 0.2, 'best'],
  [15, 0.4, 'best'],
];

/** The numbers that a forest may hold, which keeps its saved form to some 14 MB. */
const FOREST_SIZE = 1_400_000;
const FEWEST_TREES = 30;
const ENOUGH_TREES = 80;
const MOST_TREES = 150;
const ROWS_OF_A_TREE = 120_000;

function forests({ workload: { rows, outputs, hasText, treeSlots }, seconds, secondsOf }: Allowance): Params[][] {
  const subsamplingRate = Number(Math.min(1, ROWS_OF_A_TREE / rows).toPrecision(1));
  const fullTreeSize = 1.5 * rows * subsamplingRate * (4 + outputs);
  // The kind of tree matters more than their number, so time is left to try several, above all on few rows.
  const fitTime = seconds / (subsamplingRate < 1 ? 1.5 : 4);
  const leastLeaf = Math.max(1, Math.round((ENOUGH_TREES * fullTreeSize) / FOREST_SIZE));
  return FORESTS.filter(([leafRows], position) => position === 0 || leafRows * 20 <= rows).map(
    ([leafRows, share, splitter]) => {
      const minInstancesPerNode = leafRows * leastLeaf;
      // Of many features a tree needs only a few to choose from, unless most of them are rare words.
      const featureSubsetStrategy = Number(
        (hasText ? share / 2 : share * Math.min(1, 6 / Math.sqrt(treeSlots))).toPrecision(2),
      );
      const shape = {
        maxDepth: 30,
        maxBins: 255,
        minInstancesPerNode,
        featureSubsetStrategy,
        splitter,
        bootstrap: splitter === 'best',
        subsamplingRate,
      };
      const affordable = Math.min(
        (100 * fitTime) / secondsOf({ ...shape, numTrees: 100 }),
        (FOREST_SIZE * minInstancesPerNode) / fullTreeSize,
      );
      return [{ ...shape, numTrees: clamp(Math.floor(affordable / 10) * 10, FEWEST_TREES, MOST_TREES) }];
    },
  );
}

function linearModels({ workload: { linearSlots, treeSlots, hasText } }: Allowance): Params[][] {
  const standardized = [...everyPoint({ regParam: [0.01, 0.0001, 0.1, 1] }), { regParam: 0.01, elasticNetParam: 0.8 }];
  // Standardizing lifts rare words and categories to the level of common ones, where they should be shrunk the most.
  const raw = everyPoint({
    standardization: [false],
    standardizeNumbers: [true],
    regParam: hasText ? [0.01, 0.1, 0.001] : [0.0003, 0.003],
  });
  const candidates = hasText
    ? [...raw, ...standardized]
    : linearSlots > treeSlots
      ? standardized.toSpliced(1, 0, ...raw)
      : standardized;
  return candidates.map((params) => [params]);
}

type NetworkSetting = [numBins: number, dropout: number, weightDecay: number, numLayers: number];

/** Ramps let a network follow steps and sharp bends. Without them it is smoother, and wants fewer rows. */
const NETWORKS: NetworkSetting[] = [
  [8, 0.1, 0.1, 2],
  [0, 0.1, 0.05, 2],
  [24, 0.25, 0.5, 2],
  [0, 0, 0.01, 3],
  [4, 0.4, 1, 2],
  [48, 0.1, 0.1, 3],
];

/** Beyond these, a row has too many slots to be worth a network's time, or a kernel's. */
const MOST_NETWORK_SLOTS = 3000;
const MOST_KERNEL_SLOTS = 300;
/** A kernel keeps a few thousand rows at most, and cannot keep up with models that learn from many more. */
const MOST_KERNEL_ROWS = 12_000;
const USUAL_EPOCHS = 60;

function networks({ workload: { rows, linearEntries }, seconds, secondsOf, rowSecondsOf }: Allowance): Params[][] {
  // Time is left to try the second setting, unless the rows are so many that ramps are all but sure to win.
  const fitTime = seconds / (rows < 20_000 ? 2 : 1);
  return NETWORKS.map(([bins, dropout, weightDecay, numLayers]) => {
    const numBins = Math.min(rows < 20_000 ? bins : 3 * bins, Math.floor(1000 / linearEntries));
    const enough = clamp(3e5 / rows, 15, USUAL_EPOCHS);
    // The mean of two narrow networks beats one wide one in the same time.
    const wide = { hiddenUnits: 128, numLayers, numBins, numNetworks: 4, maxIter: enough };
    const hiddenUnits = rows >= SMALL_TABLE && secondsOf(wide) <= fitTime ? 128 : 64;
    const learningRate = rows < SMALL_TABLE ? 0.005 : 0.01;
    const shape = { hiddenUnits, numLayers, numBins, learningRate, dropout, weightDecay };
    const one = { ...shape, numNetworks: 1, maxIter: USUAL_EPOCHS };
    const epochs = (USUAL_EPOCHS * fitTime) / secondsOf(one);
    const numNetworks = clamp(Math.floor(Math.min(epochs / enough, ROW_SECONDS / rowSecondsOf(one))), 1, 6);
    return [{ ...shape, numNetworks, maxIter: clamp(Math.floor(epochs / numNetworks), 4, 2 * USUAL_EPOCHS) }];
  });
}

function kernels({ seconds, secondsOf, rowSecondsOf }: Allowance): Params[][] {
  const fits = (maxRows: number): boolean =>
    secondsOf({ maxRows }) <= 1.5 * seconds && rowSecondsOf({ maxRows }) <= 1.5 * ROW_SECONDS;
  return [[{ maxRows: [5000, 4000, 3000, 2500, 2000, 1500, 1000].find(fits) ?? 700 }]];
}

export const MODEL_FAMILIES: readonly ModelFamily[] = [
  {
    name: 'boosted',
    favoursLog: (position) => position > 0,
    essential: true,
    part: ({ hasText, rows }) => (hasText ? 0.3 : rows < LARGE_TABLE ? 0.28 : 0.8),
    estimator: (workload) => `HistGradientBoosting${suffix(workload)}`,
    settings: boosters({
      kinds: splitting('best', DEEP),
      smallTableKinds: splitting('random', DEEP),
      largeTableKinds: splitting('best', DEEPER),
      mostRounds: 640,
      distance: 20,
    }),
  },
  {
    name: 'shallow',
    favoursLog: () => true,
    part: () => 0.15,
    estimator: (workload) => `HistGradientBoosting${suffix(workload)}`,
    settings: boosters({
      kinds: [...splitting('best', SHALLOW), ...splitting('random', SMOOTH)],
      smallTableKinds: [...splitting('random', SMOOTH), ...splitting('best', SHALLOW)],
      mostRounds: 960,
      distance: 60,
    }),
  },
  {
    name: 'forest',
    part: () => 0.1,
    estimator: (workload) => `RandomForest${suffix(workload)}`,
    settings: forests,
  },
  {
    name: 'linear',
    extrapolates: true,
    essential: true,
    part: ({ hasText }) => (hasText ? 0.45 : 0.04),
    estimator: ({ classifies }) => (classifies ? 'LogisticRegression' : 'LinearRegression'),
    settings: linearModels,
  },
  {
    name: 'neural',
    favoursLog: () => true,
    part: ({ hasText, linearSlots }) => (hasText || linearSlots > MOST_NETWORK_SLOTS ? 0 : 0.3),
    estimator: (workload) => `NeuralNetwork${suffix(workload)}`,
    settings: networks,
  },
  {
    name: 'kernel',
    favoursLog: () => true,
    part: ({ hasText, linearSlots, rows }) =>
      hasText || linearSlots > MOST_KERNEL_SLOTS || rows > MOST_KERNEL_ROWS ? 0 : 0.15,
    estimator: (workload) => `KernelRidge${suffix(workload)}`,
    settings: kernels,
  },
];
