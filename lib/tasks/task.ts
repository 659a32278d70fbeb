// The contract of a task. Everything that differs between classifying, predicting a number and clustering is behind it.
import type { ClassLabel, ColumnUse, LoadedTable, OutputColumn } from '../data/types';
import type { EncodingStyle, Frame, NumberColumn, PipelineModel, Prediction, Workload } from '../mllib/core';
import type { Outcomes, Tally, Truth } from '../mllib/evaluation/tally';
import type { Strata } from '../mllib/tuning/folds';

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
}

/** What a recipe may say of a target's label. */
export interface TargetKeys {
  metric?: string;
  positiveLabel?: string | number | boolean;
}

export interface Label extends Pick<Target, 'metric' | 'classes'> {
  /** NaN where a row has no label. */
  column?: NumberColumn;
  notes?: string[];
}

/** A column that scoring adds, and where it gets its values. */
export interface Output {
  column: OutputColumn;
  read: (predicted: Prediction) => Float64Array;
}

/** Families that the budget is shared among and whose best are blended, or one model over a grid. */
export type DefaultSearch =
  | { families: readonly ModelFamily[] }
  | { name: string; estimator: string; style?: EncodingStyle; grid: Record<string, unknown[]> };

export interface Task {
  readonly name: string;
  /** All that a target may name. */
  readonly metrics: readonly string[];

  /** What the reader takes the target's column for. Absent if the target is no column. */
  readonly labelUse?: ColumnUse;
  encodeLabel(name: string, keys: TargetKeys, table: LoadedTable): Label;
  /** The groups of rows of which every fold gets its share. Without it, there is one. */
  strata?(target: Target, frame: Frame): Strata;

  defaultSearch(trainRows: number): DefaultSearch;
  /** What to tune in a model that the recipe lists, where its `params` leave it open. */
  defaultGrid?(trainRows: number, params: Params): Record<string, unknown[]>;

  /** The target's own metric; NaN where these rows leave it undefined. */
  metric(target: Target, outcomes: Outcomes): number;
  /** The counts behind all its metrics, which merge over shards. Absent if its metrics need the rows themselves. */
  tally?(target: Target, outcomes: Outcomes): Tally;
  /** What a model that uses no feature predicts for so many rows. */
  baseline?(target: Target, training: Truth, rowCount: number): Prediction;
  /** What the report draws. */
  describe(target: Target, outcomes: Outcomes): Diagnostics;

  outputs(prefix: string, target: Target, model: PipelineModel): Output[];
  /** How its predictions are watched for drift. */
  driftKind(predicted: Prediction): 'numbers' | 'categories';
}

export interface Allowance {
  workload: Workload;
  /** For one fit on all training rows. */
  seconds: number;
  secondsOf(params: Params): number;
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
  /** Its part of the budget. */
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
  clusterSizes?: number[];
  /** By the user's columns, largest first. */
  importances?: { name: string; value: number }[];
  /** The largest ones by their effect. */
  coefficients?: { name: string; value: number; label?: string; standardError?: number; pValue?: number }[];
  objectiveHistory?: number[];
  /** The top of the model's first tree. */
  tree?: TreeSketch;
}
