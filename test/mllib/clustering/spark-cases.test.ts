import { Float64, Table, vectorFromArray } from 'apache-arrow';
import { ClusteringEvaluator, loadModel, Pipeline, saveModel } from '../../../lib/mllib';
import { cellsOf, sparkJson, sparkStages, sparkTable } from '../../support/spark';

function fit(name: string, params: object) {
  const recorded = sparkJson('clustering')[name];
  const [assembler, estimator] = sparkStages(recorded.stages);
  const model = new Pipeline({ stages: [assembler, estimator.setParams(params)] }).fit(sparkTable('train'));
  return { recorded, model, summary: (model.stages[1] as any).summary };
}

describe("Spark's clusterings", () => {
  test.each([1, 2, 3, 4, 5])('k-means costs no more, with seed %d', (seed) => {
    const { recorded, summary } = fit('KMeans', { seed });
    expect(summary.trainingCost).toBeLessThanOrEqual(recorded.trainingCost * (1 + 1e-9));
  });

  test.each([1, 2])('a Gaussian mixture is no less likely, with seed %d', (seed) => {
    const { recorded, summary } = fit('GaussianMixture', { seed });
    expect(summary.logLikelihood).toBeGreaterThanOrEqual(recorded.logLikelihood * (1 + 1e-9));
  });

  test.each(['KMeans', 'GaussianMixture'])("the silhouette of Spark's %s clusters is Spark's", (name) => {
    const { recorded, model } = fit(name, { maxIter: 2 });
    const scored = model.transform(sparkTable('train'));
    const sparks = scored.assign(new Table({ cluster: vectorFromArray(recorded.prediction, new Float64()) }));
    expect(new ClusteringEvaluator({ predictionCol: 'cluster' }).evaluate(sparks)).toBeCloseTo(recorded.silhouette, 9);
    const again = loadModel(saveModel(model)).transform(sparkTable('train'));
    expect(cellsOf(again, 'prediction')).toEqual(cellsOf(scored, 'prediction'));
  });
});
