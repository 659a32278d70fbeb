import {
  collect,
  createDataFrame,
  CrossValidator,
  LinearRegressionModel,
  loadModel,
  LogisticRegression,
  ParamGridBuilder,
  Pipeline,
  saveModel,
  StandardScaler,
  StringIndexer,
  VectorAssembler,
  type LogisticRegressionModel,
} from '../../../lib/mllib';
import { fromArrow } from '../../../lib/mllib/core';

const table = createDataFrame(
  Array.from({ length: 40 }, (_, row) => ({ x: row % 10, label: +((row * 7) % 10 < row % 10) })),
);

function stages() {
  return [
    new VectorAssembler({ inputCols: ['x'], outputCol: 'raw' }),
    new StandardScaler({ inputCol: 'raw', outputCol: 'features' }),
    new LogisticRegression(),
  ] as const;
}

describe('parameters', () => {
  test.each([
    [{ regParm: 1 }, 'LogisticRegression.regParm: there is no such parameter. Did you mean "regParam"?'],
    [{ elasticNetParam: 2 }, 'must be at most 1, but is 2'],
    [{ maxIter: 1.5 }, 'expected a whole number'],
    [{ family: 'binomal' }, 'Did you mean "binomial"?'],
    [{ lowerBoundsOnIntercepts: [0] }, 'does not honour'],
    [{ constructor: 1 }, 'no such parameter'],
  ])('%j is refused', (params, message) => {
    expect(() => new LogisticRegression(params as any)).toThrow(message);
  });

  test('a refused change leaves the stage as it was', () => {
    const lr = new LogisticRegression().setMaxIter(5);
    expect(() => lr.setMaxIter(-1)).toThrow('at least 0');
    expect([lr.getMaxIter(), lr.isSet('maxIter'), lr.isSet('tol')]).toEqual([5, true, false]);
  });

  test("a handle finds its value in a grid's maps", () => {
    const lr = new LogisticRegression();
    const grid = new ParamGridBuilder().addGrid(lr.regParam, [1, 2]).build();
    expect(grid.map((map) => map.get(lr.regParam))).toEqual([1, 2]);
  });

  test('a copy reaches the stages within, and leaves the original alone', () => {
    const lr = new LogisticRegression();
    const validator = new CrossValidator({ estimator: new Pipeline({ stages: [lr] }) });
    const [inner] = (validator.copy(new Map([[lr.maxIter, 2]])).getEstimator() as Pipeline).getStages();
    expect([inner.params.maxIter, lr.copy({ maxIter: 3 }).getMaxIter(), lr.getMaxIter()]).toEqual([2, 3, 100]);
  });
});

describe('pipelines', () => {
  test('a grid gives the models of separate fits', () => {
    const [assembler, scaler, lr] = stages();
    const pipeline = new Pipeline({ stages: [assembler, scaler, lr] });
    const grid = new ParamGridBuilder().addGrid(lr.regParam, [0, 1]).addGrid(scaler.withMean, [true, false]).build();
    const together = pipeline.fit(table, grid).map(saveModel);
    expect(together).toEqual(grid.map((map) => saveModel(pipeline.fit(table, map))));
    expect(new Set(together).size).toBe(4);
  });

  test('a grid may range over the stages themselves', () => {
    const [assembler, scaler, lr] = stages();
    const pipeline = new Pipeline();
    const grid = new ParamGridBuilder()
      .addGrid(pipeline.stages, [[assembler], [assembler, scaler, lr]])
      .baseOn([lr.maxIter, 1]);
    const [short, long] = pipeline.fit(table, grid.build());
    expect([short.stages.length, long.stages.length, long.stages[2].params.maxIter]).toEqual([1, 3, 1]);
  });

  test("changing a model's copy leaves the model alone", () => {
    const model = new Pipeline({ stages: [...stages()] }).fit(table);
    (model.copy().stages[2] as LogisticRegressionModel).setThreshold(0.9);
    expect(model.stages[2].params.threshold).toBe(0.5);
  });

  test('a row that cannot be transformed is refused, skipped or noted', () => {
    const indexer = new StringIndexer({ inputCol: 'c', outputCol: 'i' }).fit(createDataFrame([{ c: 'a' }]));
    const rows = createDataFrame([{ c: null }, { c: 'a' }]);
    expect(() => indexer.transform(rows)).toThrow('Row 1');
    expect(collect(indexer.setHandleInvalid('skip').transform(rows))).toEqual([{ c: 'a', i: 0 }]);
    const failures = new Map();
    expect(indexer.transformFrame(fromArrow(rows).keepingFailures(failures)).rowCount).toBe(2);
    expect([...failures.keys()]).toEqual([0]);
  });
});

describe('saving', () => {
  test('a model predicts the same afterwards, and a pipeline fits the same', () => {
    const pipeline = new Pipeline({ stages: [...stages()] });
    const saved = saveModel(pipeline.fit(table));
    expect(collect(loadModel(saved).transform(table))).toEqual(collect(pipeline.fit(table).transform(table)));
    expect(saveModel(loadModel<Pipeline>(saveModel(pipeline)).fit(table))).toBe(saved);
  });

  test('non-finite numbers and views of arrays are kept', () => {
    const state = { coefficients: Float64Array.of(9, NaN, 0.1).subarray(1), intercept: -Infinity };
    const loaded = loadModel<LinearRegressionModel>(saveModel(new LinearRegressionModel({}, state)));
    expect([...loaded.coefficients, loaded.intercept]).toEqual([NaN, 0.1, -Infinity]);
  });

  test.each([
    [() => '{}', 'not a model'],
    [(saved: string) => saved.slice(0, -5), 'damaged'],
    [(saved: string) => saved.replace('"formatVersion":2', '"formatVersion":99'), 'Upgrade'],
    [(saved: string) => saved.replace('LogisticRegression', 'FutureRegression'), 'FutureRegression'],
  ])('a wrong file is named: %#', (spoil, message) => {
    expect(() => loadModel(spoil(saveModel(new LogisticRegression())))).toThrow(message);
  });
});
