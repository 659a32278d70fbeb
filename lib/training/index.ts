export { conclude, type Conclusion, type Refitted } from './conclude';
export { trainingRows } from './prepare/folds';
export { planTrials } from './search/plan-trials';
export { prepare, type Prepared } from './prepare/prepare';
export { planRefits, refit } from './fit/refit';
export { runTrials } from './search/run-trials';
export type * from './types';
