// The contract of a task. Everything that differs between one kind of prediction and another is behind it.
import type { KeyPath } from '../base/key-errors';
import type { GuessCounter } from '../data/schema/cells/guesses';
import type { ClassLabel, ColumnUse, LoadedTable, OutputColumn, OutputValues } from '../data/types';
import type { EncodingStyle, Frame, NumberColumn, PipelineModel, Prediction, Workload } from '../mllib/core';
import type { Outcomes, Tally, Truth } from '../mllib/evaluation/tally';
import type { Strata } from '../mllib/tuning/folds';
import type { Predicted } from './prediction';

export type Params = Record<string, unknown>;

/** One thing that a recipe predicts. */
export interface Target {
  /** The label's column, or for a task without labels only the name of the result. */
  name: string;
  task: string;
  metric: string;
  /** Prediction i means `classes[i]`. With two classes, the second is the positive one. */
  classes?: ClassLabel[];
  weightCol?: string;
  /** The columns that its models read. While training, only a task with `columns` has them, in that order. */
  inputs?: string[];
  /** How many items a list holds. */
  top?: number;
}

export interface PlannedTarget extends Target {
  trainRows: number;
  /** The folds that can judge a model. One whose rows lack a class, say, is not among them. */
  folds: number[];
}

/** What to tune a threshold for. An object has one of its two keys. */
export type ThresholdGoal = 'f1' | { precision?: number; recall?: number };

/** What a recipe may say of a target's label. */
export interface TargetKeys {
  metric?: string;
  positiveLabel?: string | number | boolean;
  threshold?: number | ThresholdGoal;
  calibrate?: boolean;
  interval?: number;
  transform?: 'log';
  user?: string;
  item?: string;
  top?: number;
  models?: Record<string, ModelOutline>;
}

/** What a task sees of a recipe's model. */
export interface ModelOutline {
  estimator: string;
  params: Params;
  stages: { stage: string; params: Params }[];
}

/** A column that a task reads, and the recipe key that names it. */
export interface OwnColumn {
  name: string;
  path: KeyPath;
  use: ColumnUse;
}

export interface Label extends Pick<Target, 'metric' | 'classes' | 'top'> {
  /** The other columns in which a row needs a value. */
  needs?: string[];
  /** NaN where a row has no label. */
  column?: NumberColumn;
  notes?: string[];
}

/** A column that scoring adds, and where it gets its values. */
export interface Output {
  column: OutputColumn;
  read: (predicted: Predicted) => OutputValues;
}

/** How a model answers an upload that lacks one of its inputs. */
export interface Listing {
  lacks: string;
  outputs(prefix: string): Output[];
  predict(input: Frame): Predicted;
}

/** Named columns with a number for each row. */
export type Measures = Record<string, Float64Array>;

/** Where rows were gathered from several batches, their `measures` stand in for the model. */
export type Judged = Outcomes & Predicted & { readonly measures?: Measures };

export interface DefaultModel {
  name: string;
  estimator: string;
  params?: Params;
  style?: EncodingStyle;
  /** The first values are those to use without tuning. */
  grid: Record<string, unknown[]>;
}

/** Families that the budget is shared among and whose best are blended, or models over their grids. */
export type DefaultSearch = { families: readonly ModelFamily[] } | { models: readonly DefaultModel[] };

export interface Task {
  readonly name: string;
  /** All that a target may name. */
  readonly metrics: readonly string[];

  /** What the reader takes the target's column for. Absent if the target is no column. */
  readonly labelUse?: ColumnUse;
  /** The keys of a target that no other task takes. */
  readonly keys?: readonly (keyof TargetKeys)[];
  /** The columns that it reads in place of the recipe's features. It refuses keys that leave them open. */
  columns?(name: string, keys: TargetKeys, text: readonly string[]): OwnColumn[];
  encodeLabel(name: string, keys: TargetKeys, table: LoadedTable): Label;
  /** The groups of rows of which every fold gets its share. Without it, there is one. */
  strata?(target: Target, frame: Frame): Strata;

  defaultSearch(target: PlannedTarget): DefaultSearch;
  /** Ties a model to the task's `columns`. The columns that it adds start with `prefix`. */
  completeModel?(model: ModelOutline, target: PlannedTarget, prefix: string): ModelOutline;
  /** What to tune in a model that the recipe lists, where its `params` leave it open. */
  defaultGrid?(trainRows: number, params: Params): Record<string, unknown[]>;

  /** The target's own metric; NaN where these rows leave it undefined. */
  metric(target: Target, outcomes: Judged): number;
  /** What `metric` needs of each row, where the prediction is not enough. */
  measure?(target: Target, predicted: Predicted): Measures;
  /** In place of those of the tally. */
  allMetrics?(target: Target, outcomes: Judged): Record<string, number>;
  /** The counts behind all its metrics, which merge over shards. Absent if its metrics need the rows themselves. */
  tally?(target: Target, outcomes: Outcomes): Tally | undefined;
  /** What a model that uses no feature predicts for so many rows. */
  baseline?(target: Target, training: Truth, rowCount: number): Prediction;
  /** In its place, an estimator to fit. */
  readonly baselineEstimator?: string;
  /** What the report draws. */
  describe(target: Target, outcomes: Judged): Diagnostics;

  outputs(prefix: string, target: Target, model: PipelineModel): Output[];
  listing?(target: Target, model: PipelineModel): Listing | undefined;
  /** Counts the scored rows that got a fallback in place of the model's own answer. */
  countFallbacks?(predicted: Predicted, isScored: Uint8Array, guesses: GuessCounter): void;
  /** How its predictions are watched for drift. */
  driftKind(predicted: Prediction): 'numbers' | 'categories';
}

export interface Allowance {
  workload: Workload;
  /** For one fit on all training rows, if the family is to try only one setting. */
  seconds: number;
  secondsOf(params: Params): number;
  /** To predict one row. */
  rowSecondsOf(params: Params): number;
  /** Whether the folds are fitted on all their rows. */
  seesAllRows: boolean;
}

export interface ModelFamily {
  name: string;
  /** It runs even where it is over its budget. */
  essential?: boolean;
  /** It follows a trend beyond its training rows by itself. */
  extrapolates?: boolean;
  /** The settings, beside every other one, that learn a skewed label's logarithm. Boosters chase its few large values. */
  favoursLog?(position: number): boolean;
  /** Its part of the budget, beside the others' parts. With 0 it sits out. */
  part(workload: Workload): number;
  estimator(workload: Workload): string;
  /** The likeliest first. Each is one candidate, or the steps of one booster from the shortest to the longest. */
  settings(allowance: Allowance): Params[][];
}

export interface Curve {
  x: number[];
  y: number[];
}

export interface TreeSketch {
  /** The test, such as `fare_amount <= 7.25`, or a leaf's prediction. */
  text: string;
  rows?: number;
  /** The branch where the test holds, then the other. */
  children?: [TreeSketch, TreeSketch];
}

interface IntervalQuality {
  rows: number;
  coverage: number;
  intervalWidth: number;
}

/** What the report draws of one model, from the test rows. Curves and samples are thinned to a few hundred points. */
export interface Diagnostics {
  /** `evidence` is how far the predictions agree with the labels beyond chance, in standard errors. */
  skill?: { isConstant: boolean; evidence: number };
  roc?: Curve;
  precisionRecall?: Curve;
  calibration?: { predicted: number; observed: number; rows: number }[];
  /** `counts[actual][predicted]`. */
  confusion?: { labels: string[]; counts: number[][] };
  /** A sample of rows, and the least-squares line of predicted on actual through all of them. */
  fit?: { actual: number[]; predicted: number[]; slope: number; intercept: number };
  /** By rising threshold. `flagged` is a share; `rows` is absent where the shares are of weights. */
  thresholds?: {
    inUse: number;
    ofMargins: boolean;
    rows?: number;
    points: { threshold: number; precision: number | null; recall: number; flagged: number }[];
  };
  /** `thirds` go from the narrowest intervals to the widest, and are empty where all are as wide. */
  intervals?: { level: number; all: IntervalQuality; thirds: IntervalQuality[] };
  /** The metric in the largest groups of each category. A `group` of null is the empty cells. */
  groups?: {
    metric: string;
    overall: number;
    columns: {
      name: string;
      groups: { group: string | null; rows: number; value: number | null; isWorse: boolean }[];
    }[];
  };
  clusterSizes?: number[];
  /** The rows of which each topic is the likeliest, and its heaviest words. */
  topics?: { rows: number; words: { word: string; weight: number }[] }[];
  /** By the user's columns, largest first. */
  importances?: { name: string; value: number }[];
  /** The largest ones by their effect. */
  coefficients?: { name: string; value: number; label?: string; standardError?: number; pValue?: number }[];
  objectiveHistory?: number[];
  /** The top of the model's first tree. */
  tree?: TreeSketch;
}
