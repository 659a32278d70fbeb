export { LinearRegression, LinearRegressionModel } from './linear-regression';
export type { CoefficientRow, LinearRegressionSummary } from './summary';
export { TransformedTargetModel } from './transformed-target';
