import { checkSparkCase } from '../../support/spark';

describe("Spark's linear regressions", () => {
  test.each([
    'linear-plain',
    'linear-ridge',
    'linear-lasso',
    'linear-elastic',
    'linear-no-intercept',
    'linear-weighted',
    'linear-constant-column',
  ])('%s', (name) => {
    checkSparkCase(name, { tolerance: 1e-5, fittedTolerance: 1e-4 });
  });
});
