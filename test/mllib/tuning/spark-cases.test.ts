import { Float64, Table, vectorFromArray } from 'apache-arrow';
import {
  BinaryClassificationEvaluator,
  CrossValidator,
  ParamGridBuilder,
  Pipeline,
  type LogisticRegression,
} from '../../../lib/mllib';
import { cellsOf, expectClose, sparkJson, sparkStages, sparkTable } from '../../support/spark';

describe("Spark's cross-validation", () => {
  test('gives the same grid, means and deviations on the same folds', () => {
    const recorded = sparkJson('tuning');
    const stages = sparkStages(recorded.stages);
    const lr = stages.at(-1) as LogisticRegression;
    const grid = new ParamGridBuilder()
      .addGrid(lr.regParam, [0.01, 0.1, 0.3])
      .addGrid(lr.elasticNetParam, [0.25, 0.75])
      .build();
    const train = sparkTable('train');
    const folds = cellsOf(train, 'id').map((id) => id % 3);
    const model = new CrossValidator({
      estimator: new Pipeline({ stages }),
      estimatorParamMaps: grid,
      evaluator: new BinaryClassificationEvaluator({ labelCol: 'flag' }),
      foldCol: 'fold',
    }).fit(train.assign(new Table({ fold: vectorFromArray(folds, new Float64()) })));

    const settings = grid.map((map) => Object.fromEntries([...map].map(([param, value]) => [param.name, value])));
    expect(settings).toEqual(recorded.grid);
    expectClose(model.avgMetrics, recorded.avgMetrics, 1e-5);
    expectClose(model.stdMetrics, recorded.stdMetrics, 1e-5);
  });
});
