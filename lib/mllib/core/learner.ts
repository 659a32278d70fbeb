// What an estimator that predicts says of itself, so that a recipe can use it without knowing its name.

/** How wide the encoded features are, which is what the time of a fit depends on beside the rows. */
export interface FeatureShape {
  treeSlots: number;
  linearSlots: number;
  /** The slots of a linear model's row that are not zero. */
  linearEntries: number;
  hasText: boolean;
}

export interface Workload extends FeatureShape {
  rows: number;
  classifies: boolean;
  /** How many scores a model has for a row: one, or one for each of three or more classes. */
  outputs: number;
}

/** Nanoseconds of one core to fit, and to predict one row. */
export interface Cost {
  fit: number;
  row: number;
}

/** A parameter as a number, or `fallback` (1 unless given) where the estimator has no such number. */
export type ReadParam = (param: string, fallback?: number) => number;

/** `scaled` is `linear` with standardized numbers, and `booster` is `tree` with the missing values left in. */
export const ENCODING_STYLES = ['linear', 'scaled', 'tree', 'booster'] as const;
export type EncodingStyle = (typeof ENCODING_STYLES)[number];

export interface Learner {
  /** One of those that `lib/tasks` lists. */
  readonly task: string;
  readonly encoding: EncodingStyle;
  /** Searches and batches are sized by it, so that no result depends on a clock. */
  cost(read: ReadParam, workload: Workload): Cost;
  /** The parameters in which `fitMultiple`'s candidates can differ, and still cost about what the dearest does. */
  readonly sharedParams?: readonly string[];
}
