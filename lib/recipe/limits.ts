export const LIMITS = {
  recipeBytes: 1_000_000,
  nesting: 20,
  /** Counted after YAML's aliases are written out. */
  values: 200_000,
  folds: 100,
  /** The items in a list of recommendations. */
  top: 200,
  /** Candidates times folds, over all targets. */
  trials: 20_000,
} as const;
