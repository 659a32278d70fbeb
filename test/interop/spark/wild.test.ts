import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { memoryFile } from '../../../lib/data';
import { checkImport, importSparkModel } from '../../../lib/interop/spark';
import { stepsOfStatement } from '../../../lib/interop/spark/readers/sql';
import { largestBelow } from '../../../lib/interop/spark/readers/xgboost';
import { PipelineModel } from '../../../lib/mllib';
import { Frame, textAt } from '../../../lib/mllib/core';
import { fixture } from '../../support/shared';
import { cellsOf, expectClose, sparkTable } from '../../support/spark';
import {
  assembler,
  dense,
  importFiles,
  indexer,
  linear,
  pipeline,
  readFolder,
  score,
  scorerOf,
  stage,
  under,
  type Files,
} from './saved-models';

const fileAt = (...path: string[]) => memoryFile(path.join('/'), readFileSync(fixture(path.join('/'))));
const jsonAt = (path: string) => JSON.parse(readFileSync(fixture(path), 'utf8'));
const sql = (statement: string) => stage('ml.feature.SQLTransformer', { statement });

describe('types', () => {
  test.each(readdirSync(fixture('spark-more/differences')))('%s equals Spark from CSV and Parquet', async (name) => {
    const [csv, parquet] = ['csv', 'parquet'].map((format) =>
      fileAt('spark-more/differences', name, `input.${format}`),
    );
    const imported = await importFiles(readFolder(fixture('spark-more/differences', name, 'model')), {
      typesFrom: parquet,
    });
    for (const file of [csv, parquet])
      expect((await checkImport(imported, [file])).largestDifference).toBeLessThan(1e-9);
  });

  const modelOf = (name: string) => readFolder(fixture('spark-more/differences', name, 'model'));

  test('a null through a Bucketizer and a skipping assembler has no prediction', async () => {
    expect((await score(modelOf('bucket-null-then-skip'), [{ x: null }]))[0].score_error).toMatch(/"x"/);
  });

  test('saved edges give floats away, and an Imputer without a type warns', async () => {
    const imported = await importFiles(modelOf('float32-quantile-edge'));
    expect(
      (await checkImport(imported, [fileAt('spark-more/differences/float32-quantile-edge/input.csv')]))
        .largestDifference,
    ).toBeLessThan(1e-9);
    expect((await importFiles(modelOf('imputer-integer'))).warnings.join()).toMatch(/Imputer/);
    await expect(importFiles(modelOf('imputer-integer'), { types: { z: 'int' } })).rejects.toThrow(/no column "z"/);
  });

  test("MLflow's signature has them", async () => {
    const MLmodel = Buffer.from(`signature:\n  inputs: '[{"type": "integer", "name": "x"}]'\n`);
    const imported = await importFiles({ ...under('sparkml', modelOf('imputer-integer')), MLmodel });
    expect(imported.warnings).toEqual([]);
    expectClose(
      (await scorerOf(imported).predict([{ x: null }])).predictions.map((row) => Object.values(row)[0]),
      [6.923076923076923],
      1e-9,
    );
  });

  test('a FeatureHasher takes digits as a category only in a column of strings', async () => {
    const files = await pipeline(
      stage('ml.feature.FeatureHasher', { inputCols: ['zip'], outputCol: 'features', numFeatures: 1 }),
      linear(1),
    );
    expect(await score(files, [{ zip: '7' }], { types: { zip: 'string' } })).toMatchObject([{ y_prediction: 1 }]);
    expect(await score(files, [{ zip: '7' }], { types: { zip: 'int' } })).toMatchObject([{ y_prediction: 7 }]);
    expect((await importFiles(files)).warnings.join()).toMatch(/FeatureHasher/);
  });
});

describe('SQL', () => {
  const stagesOf = (statement: string, types = new Map()) =>
    stepsOfStatement(statement, { before: [], types, guessed: new Set() }, true).map((step) => step.stage);

  test.each(Object.entries(jsonAt('spark-wild/expressions.json')).filter(([text]) => !text.includes("'abc', ''")))(
    '%s is %j',
    (text, expected) => {
      const [only] = stagesOf(`SELECT CAST((${text}) AS STRING) AS out FROM __THIS__`);
      const run = () => textAt(only.transformFrame(Frame.of(1, [])).text('out'), 0);
      if (expected && typeof expected === 'object') expect(run).toThrow(/cannot be computed/);
      else expect(run()).toBe(expected);
    },
  );

  test.each(['dates', 'numbers', 'text', 'where'])('the case sql-%s', (name) => {
    const { stages, fitted, day, ...columns } = jsonAt(`spark-more/cases/sql-${name}.json`);
    const model = new PipelineModel({}, { stages: stages.flatMap((each: any) => stagesOf(each.params.statement)) });
    const table = model.transform(sparkTable('test'));
    for (const [path, cells] of Object.entries(columns))
      expectClose(
        cellsOf(table, path).map((cell) => (Number.isNaN(cell) ? null : cell)),
        cells,
        1e-9,
        { path },
      );
  });

  test('every item reads the columns as they were', async () => {
    const files = pipeline(sql('SELECT a + 1 AS a, a * 10 AS b FROM __THIS__'), assembler('a', 'b'), linear(1, 1));
    expect(await score(files, [{ a: 1 }])).toMatchObject([{ y_prediction: 12 }]);
  });

  test.each([
    ['SELECT *, rand() AS a FROM __THIS__', /function rand/],
    ['SELECT avg(x) AS a FROM __THIS__', /function avg/],
    ['SELECT x AS a FROM __THIS__ GROUP BY x', /GROUP/],
    ['SELECT DISTINCT x AS a FROM __THIS__', /DISTINCT/],
  ])('%s is refused', async (statement, message) => {
    await expect(importFiles(pipeline(sql(statement), assembler('a'), linear(1)))).rejects.toThrow(message);
  });
});

describe('boosters', () => {
  test.each(['binary', 'multiclass', 'poisson'])('XGBoost, %s', async (name) => {
    const imported = await importFiles(readFolder(fixture(`spark-wild/xgboost-${name}`)));
    expect((await checkImport(imported, [fileAt(`spark-wild/xgboost-${name}.csv`)])).largestDifference).toBeLessThan(
      1e-6,
    );
  });

  test("a threshold parts the doubles as XGBoost's floats are parted", () => {
    fc.assert(
      fc.property(fc.float({ noNaN: true, min: -(2 ** 100), max: 2 ** 100 }), (condition) => {
        const last = largestBelow(condition);
        return Math.fround(last) < condition && Math.fround(last + Math.abs(last) * 2 ** -52) >= condition;
      }),
      { seed: 1 },
    );
  });

  test.each([
    ['binary', 'Classification'],
    ['multiclass', 'Classification'],
    ['tweedie', 'Regression'],
    ['regression', 'Regression'],
  ])('LightGBM, %s', async (name, kind) => {
    const metadata = await stage('', { labelCol: 'y' }, undefined, {
      class: `com.microsoft.azure.synapse.ml.lightgbm.LightGBM${kind}Model`,
    });
    const booster = Buffer.concat([
      Buffer.from('aced0005', 'hex'),
      readFileSync(fixture(`spark-wild/lightgbm-${name}.txt`)),
    ]);
    const imported = await importFiles(
      { ...metadata, 'complexParams/lightGBMBooster': booster },
      { features: [...'abcde'] },
    );
    expect((await checkImport(imported, [fileAt(`spark-wild/lightgbm-${name}.csv`)])).largestDifference).toBeLessThan(
      1e-9,
    );
  });
});

describe('folders', () => {
  const scaler = () =>
    stage(
      'ml.feature.StandardScalerModel',
      { inputCol: 'features', outputCol: 'scaledFeatures' },
      { mean: dense(0, 0), std: dense(2, 4) },
    );
  const bare = () =>
    stage(
      'ml.regression.LinearRegressionModel',
      { labelCol: 'y', featuresCol: 'scaledFeatures' },
      { intercept: 0, coefficients: dense(1, 1) },
    );
  const chain = async (features: string[], ...folders: Promise<Files>[]) =>
    importSparkModel(
      (await Promise.all(folders)).map((files) =>
        Object.entries(files).map(([path, bytes]) => memoryFile(path, bytes)),
      ),
      { features },
    );

  test('run in turn, with --features in place of the assembler that nobody saved', async () => {
    const imported = await chain(['index', 'x'], indexer('colour', 'index', ['red', 'blue']), scaler(), bare());
    expect((await scorerOf(imported).predict([{ colour: 'blue', x: 8 }])).predictions).toMatchObject([
      { y_prediction: 2.5 },
    ]);
    expect(imported.warnings.join()).not.toMatch(/scaled/);
    await expect(chain(['a', 'b'], bare(), scaler())).rejects.toThrow(/in the order/);
    expect((await chain(['a', 'b'], bare())).warnings[0]).toMatch(/"scaledFeatures"/);
  });

  test('an estimator was never fitted', async () => {
    await expect(importFiles(stage('ml.classification.RandomForestClassifier', {}))).rejects.toThrow(/never fitted/);
  });

  test("Spark 2.0's logistic regression has one vector", async () => {
    const data = { numClasses: 2, numFeatures: 1, intercept: 1, coefficients: dense(2) };
    const files = stage('ml.classification.LogisticRegressionModel', { labelCol: 'y', threshold: 0.5 }, data, {
      sparkVersion: '2.0.2',
    });
    expect((await score(files, [{ x: 1 }], { features: ['x'] }))[0].y_probability).toBeCloseTo(
      1 / (1 + Math.exp(-3)),
      12,
    );
  });
});
