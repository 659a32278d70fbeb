import { tableFromArrays } from 'apache-arrow';
import { catalog } from '../../../lib/mllib/catalog';
import { denseVectors, type Evaluator } from '../../../lib/mllib/core';
import { metricsOf, tally } from '../../../lib/mllib/evaluation/tally';
import { expectClose, sparkJson } from '../../support/spark';

const TASKS = [
  ['BinaryClassificationEvaluator', 'binary'],
  ['MulticlassClassificationEvaluator', 'multiclass'],
  ['RegressionEvaluator', 'regression'],
] as const;

describe("Spark's evaluators", () => {
  describe.each(['metrics', 'weightedMetrics'])('%s', (key) => {
    const weightCol = key === 'metrics' ? undefined : 'weight';

    test.each(TASKS)('%s', (name) => {
      const { params, input, [key]: expected } = sparkJson('evaluators')[name];
      const table = tableFromArrays(input);
      for (const metricName of Object.keys(expected)) {
        const evaluator = new (catalog.get(name)!)({ ...params, metricName, weightCol }) as Evaluator;
        expectClose(evaluator.evaluate(table), expected[metricName], 1e-9, { path: metricName });
      }
    });

    test.each(TASKS)('a tally agrees with %s', (name, task) => {
      const { input, [key]: expected } = sparkJson('evaluators')[name];
      const { label, prediction = label, rawPrediction, probability, weight } = input;
      const metrics = metricsOf(
        tally(task, {
          label: Float64Array.from(label),
          prediction: Float64Array.from(prediction),
          score: rawPrediction && Float64Array.from(rawPrediction),
          probability: probability && denseVectors(label.length, 3, Float64Array.from(probability.flat())),
          weight: weightCol && Float64Array.from(weight),
        }),
      );
      for (const metric of Object.keys(expected).filter((each) => !each.endsWith('ByLabel')))
        expectClose(metrics[metric], expected[metric], 1e-9, { path: metric });
    });
  });
});
