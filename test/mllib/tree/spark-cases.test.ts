import { checkSparkCase } from '../../support/spark';

/** The lines of a debug string, each as its words and numbers. */
const tokens = (lines: string[]) =>
  lines.map((line) => line.split(/(?<=Predict: )/).map((part, index) => (index ? Number(part) : part)));

describe("Spark's recorded trees", () => {
  test.each([
    'tree-gini',
    'tree-entropy-multiclass',
    'tree-regression',
    'tree-regression-all-bins',
    'tree-weighted',
    'gbt-squared',
    'gbt-absolute',
    'gbt-classifier',
  ])('%s', (name) => {
    checkSparkCase(name, {
      tolerance: 1e-8,
      fitted: {
        // The recording is text, so a prediction that is within the tolerance is given its recorded spelling.
        debugString: (model, expected: string[]) => {
          const lines: string[] = model.toDebugString.trimEnd().split('\n').slice(1);
          const [found, wanted] = [tokens(lines), tokens(expected)];
          const isClose = (line: number) =>
            found[line][0] === wanted[line]?.[0] && Math.abs(Number(found[line][1]) - Number(wanted[line][1])) < 1e-8;
          return lines.map((line, index) => (isClose(index) ? expected[index] : line));
        },
      },
    });
  });
});
