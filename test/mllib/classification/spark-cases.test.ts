import { checkSparkCase } from '../../support/spark';

describe("Spark's linear and Bayes classifiers", () => {
  test.each([
    'logistic-plain',
    'logistic-l1',
    'logistic-l2',
    'logistic-elastic',
    'logistic-no-intercept',
    'logistic-unstandardized',
    'logistic-weighted',
    'logistic-threshold',
    'logistic-constant-column',
    'multinomial-plain',
    'multinomial-l2',
    'multinomial-elastic',
  ])('%s', (name) => {
    checkSparkCase(name, { tolerance: 1e-5, fittedTolerance: 1e-4 });
  });

  test.each(['bayes-multinomial', 'bayes-complement', 'bayes-bernoulli', 'bayes-gaussian'])('%s', (name) => {
    checkSparkCase(name, { tolerance: 1e-9 });
  });

  test('svc', () => {
    checkSparkCase('svc', { tolerance: 0.1 });
  });
});
