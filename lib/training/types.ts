// What passes between the steps of a run. All of it is plain JSON.
import type { ClassLabel, TableSpec } from '../data/types';
import type { Distribution, Task } from '../scoring/types';

export type Params = Record<string, unknown>;

export interface RowCounts {
  read: number;
  /** After `filter`. */
  filtered: number;
  /** After `sample`. */
  sampled: number;
  /** After dropping the rows that have no label. */
  kept: number;
  train: number;
  test: number;
}

export interface LeftOutColumn {
  column: string;
  reason: string;
}

/** How wide the encoded features are, which is what the time of a fit depends on beside the rows. */
export interface FeatureShape {
  treeSlots: number;
  linearSlots: number;
  /** The slots of a linear model's row that are not zero. */
  linearEntries: number;
  hasText: boolean;
}

export interface TargetPlan {
  name: string;
  task: Task;
  metric: string;
  classes?: ClassLabel[];
  weightCol?: string;
  trainRows: number;
  /** The folds that can judge a model. One whose rows lack a class, say, is not among them. */
  folds: number[];
}

/** What `prepare` learnt of the data. With the recipe, it decides every later step. */
export interface TrainingPlan {
  table: TableSpec;
  rows: RowCounts;
  features: string[];
  /** How to watch each column that the models read for drift. */
  kinds: Record<string, Distribution['kind']>;
  leftOut: LeftOutColumn[];
  notes: string[];
  shape: FeatureShape;
  targets: TargetPlan[];
}

/** The weight of a fold's validation rows of each class, between the thresholds that can be chosen. */
export interface ScoreCounts {
  /** The scores are margins, and not probabilities. */
  ofMargins: boolean;
  negatives: number[];
  positives: number[];
}

/** One fit of one candidate on one fold. */
export interface TrialResult {
  target: string;
  model: string;
  /** Which of the model's candidates. */
  candidate: number;
  /** The values that the grid or search chose. */
  params: Params;
  round: number;
  fold: number;
  /** The fraction of the fold's training rows that it is fitted on, if not all. */
  share?: number;
  /** The target's metric on the fold's validation rows, unless the trial failed. */
  value?: number;
  /** Where the threshold is tuned. `value` is then at this fold's own, and `cv` at the one for all folds. */
  scoreCounts?: ScoreCounts;
  error?: string;
}

export type Trial = Omit<TrialResult, 'value' | 'scoreCounts' | 'error'>;

/** The trials of one activity. */
export interface TrialBatch {
  label: string;
  trials: Trial[];
}

/** A model to fit on all training rows, with the candidate that won and what it scored. */
export interface Refit {
  target: string;
  model: string;
  label: string;
  estimator: string;
  params: Params;
  cv: number | null;
  folds: number[];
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

export interface ModelOutcome {
  estimator: string;
  /** The recipe's fixed parameters, and the chosen ones. */
  params: Params;
  /** The mean of the target's metric over the folds; null without tuning. */
  cv: number | null;
  /** That metric on each fold. */
  folds: number[];
  /** Every metric of the task on the test rows; empty without any. */
  test: Record<string, number>;
  /** Why there is no such model in the version. */
  error?: string;
  diagnostics?: Diagnostics;
}

export interface TargetOutcome {
  task: Task;
  metric: string;
  largerIsBetter: boolean;
  best: string;
  /** The test metrics of always predicting the training mean, or the classes' training shares. */
  baseline: Record<string, number>;
  models: Record<string, ModelOutcome>;
}

/** One activity of a run, for the timeline. Times are epoch milliseconds. */
export interface ActivitySpan {
  step: 'prepare' | 'trial' | 'refit' | 'register';
  label: string;
  /** Tells the processes apart. */
  worker: string;
  start: number;
  end: number;
}
