import {
  CrossValidator,
  LinearRegression,
  loadModel,
  ParamGridBuilder,
  RegressionEvaluator,
  saveModel,
  TrainValidationSplit,
} from '../../../lib/mllib';
import { frameOf, predictionsOf, sampleRows } from '../../support/numeric';

const { rows, y } = sampleRows(90);
const frame = frameOf(rows, { label: y, fold: rows.map((_, row) => row % 2) });
const estimator = new LinearRegression();
const estimatorParamMaps = new ParamGridBuilder()
  .baseOn([estimator.elasticNetParam, 1])
  .addGrid(estimator.regParam, [5, 0.01, 1])
  .build();
const params = { estimator, estimatorParamMaps, evaluator: new RegressionEvaluator() };

describe.each([CrossValidator, TrainValidationSplit])('%p', (Validator) => {
  test.each(['rmse', 'r2'] as const)('refits the best setting by %s on all the rows', (metricName) => {
    const model = new Validator({ ...params, evaluator: new RegressionEvaluator({ metricName }) }).fitFrame(frame);
    expect(saveModel(model.bestModel)).toBe(saveModel(estimator.copy(estimatorParamMaps[1]).fitFrame(frame)));
  });

  test('its model saves and loads with its grid', () => {
    const model = new Validator({ ...params, collectSubModels: true }).fitFrame(frame);
    const loaded = loadModel<typeof model>(saveModel(model));
    expect(predictionsOf(loaded, frame)).toEqual(predictionsOf(model, frame));
    expect(loaded.getEstimatorParamMaps().map((map) => [...map.values()])).toEqual([
      [1, 5],
      [1, 0.01],
      [1, 1],
    ]);
    expect(loaded.subModels).toHaveLength(3);
  });

  test('the seed decides the split', () => {
    const stateOf = (seed: number) =>
      JSON.stringify({ ...new Validator({ ...params, seed }).fitFrame(frame).state, bestModel: null, grid: null });
    expect(stateOf(1)).toBe(stateOf(1));
    expect(stateOf(1)).not.toBe(stateOf(2));
  });
});

test.each([
  [() => new CrossValidator({ ...params, foldCol: 'fold' }).fitFrame(frame), 'split 2 has 90 rows to fit on and 0'],
  [() => new CrossValidator({ ...params, foldCol: 'label' }).fitFrame(frame), 'must be 0 to 2'],
  [
    () => new CrossValidator({ ...params, estimator: new LinearRegression() }).fitFrame(frame),
    'not part of the estimator',
  ],
  [() => new CrossValidator({ estimator }).fitFrame(frame), 'evaluator: this parameter must be set'],
  [() => new ParamGridBuilder().addGrid(estimator.regParam, [-1]), 'regParam: must be at least 0'],
  [() => new ParamGridBuilder().addGrid('regParam' as any, [1]), 'such as lr.regParam'],
])('wrong use %# is named', (act, message) => {
  expect(act).toThrow(message);
});
