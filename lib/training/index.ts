export { conclude, type Conclusion, type Refitted } from './conclude';
export { trainingRows } from './folds';
export { planTrials } from './plan-trials';
export { prepare, type Prepared } from './prepare';
export { planRefits, refit } from './refit';
export { runTrials } from './run-trials';
export type * from './types';
