import {
  assembler,
  dense,
  importFiles,
  indexer,
  json,
  linear,
  logistic,
  matrix,
  pipeline,
  score,
  sparse,
  stage,
  under,
  type Files,
} from './saved-models';

const feature = (name: string, ...rest: [object, object?, object?]) => stage(`ml.feature.${name}`, ...rest);
const predictions = async (files: Promise<Files>, rows: Record<string, unknown>[]) =>
  (await score(files, rows)).map((row) => row.score_error || Object.values(row)[0]);
const SPARK_2 = { sparkVersion: '2.4.8' };

describe('the label', () => {
  test('is not needed when it shares an indexer with a feature, and comes back in its spelling', async () => {
    const columns = { inputCols: ['churned', 'plan'], outputCols: ['label', 'planIndex'], handleInvalid: 'skip' };
    const labelsArray = [
      ['yes', 'no'],
      ['free', 'paid'],
    ];
    const model = pipeline(feature('StringIndexerModel', columns, { labelsArray }), assembler('planIndex'), logistic());
    expect(await score(model, [{ plan: 'free', churned: 'maybe' }, { plan: 'paid' }])).toMatchObject([
      { churned_prediction: 'yes', churned_probability: 0.5 },
      { churned_prediction: 'no' },
    ]);
  });

  test.each([
    [['1.0', '0.0'], 'number', [1, 0]],
    [['7', '-3'], 'integer', [7, -3]],
    [['true', 'false'], 'boolean', [true, false]],
    [['007', '8'], 'text', ['007', '8']],
  ])('%j is of type %s', async (labels, type, values) => {
    const { spec } = await importFiles(pipeline(indexer('y', 'label', labels), assembler('x'), logistic()));
    expect(spec.table.columns).toContainEqual(expect.objectContaining({ name: 'y', type }));
    expect(spec.targets[0].classes).toEqual(labels.map((spelling, index) => ({ spelling, value: values[index] })));
  });

  test('takes its spelling from an IndexToString when it was indexed outside the pipeline', async () => {
    const decoder = feature('IndexToString', { inputCol: 'prediction', outputCol: 'name', labels: ['ham', 'spam'] });
    expect(await predictions(pipeline(assembler('x'), logistic(), decoder), [{ x: -1 }, { x: 1 }])).toEqual([
      'ham',
      'spam',
    ]);
  });

  test('is not needed when other stages made it', async () => {
    const buckets = feature('Bucketizer', {
      inputCol: 'tip',
      outputCol: 'label',
      splits: [0, 1, 'Inf'],
      handleInvalid: 'skip',
    });
    const { spec } = await importFiles(pipeline(buckets, assembler('x'), logistic()));
    expect(spec.targets[0]).toMatchObject({ name: 'label', inputs: ['x'] });
  });

  test('is the left side of a formula, whose interactions are run', async () => {
    const inner = await pipeline(
      indexer('c', 'index', ['a', 'b']),
      feature('Interaction', { inputCols: ['index', 'x'], outputCol: 'both' }),
      assembler('both'),
      feature('VectorSlicer', { inputCol: 'features', outputCol: 'second', indices: [1] }),
      feature('ColumnPruner', {}),
      indexer('kind', 'label', ['no', 'yes'], 'skip'),
    );
    const formula = {
      ...(await feature('RFormulaModel', { labelCol: 'label' }, { label: 'kind' })),
      ...under('pipelineModel', inner),
    };
    const scored = await score(pipeline(formula, logistic({ featuresCol: 'second' })), [
      { c: 'a', x: 2 },
      { c: 'b', x: 2 },
    ]);
    expect(scored.map((row) => row.kind_prediction)).toEqual(['no', 'yes']);
  });
});

describe('categories', () => {
  test.each([
    [
      ['3', '10'],
      [10, '10', '10.0', '010', 'ten'],
      [1, 1, 1, 1, 2],
    ],
    [
      ['3.0', '1.0E7'],
      [1e7, '10000000', '3', null],
      [1, 1, 0, 2],
    ],
    [
      ['false', 'true'],
      [true, 'True', 'false'],
      [1, 1, 0],
    ],
    [
      ['x', '01'],
      ['01', '1.0'],
      [1, 2],
    ],
    [
      ['a', 'a ', ''],
      ['a', 'a ', '', null],
      [0, 1, 2, 3],
    ],
    [
      [' Private', 'NA'],
      [' Private', 'Private', 'NA'],
      [0, 2, 1],
    ],
  ])('with the labels %j, %j are indexed %j', async (labels, cells, expected) => {
    const model = pipeline(indexer('c', 'index', labels, 'keep'), assembler('index'), linear(1));
    expect(
      await predictions(
        model,
        cells.map((c) => ({ c })),
      ),
    ).toEqual(expected);
  });

  test.each(['error', 'skip'])('with handleInvalid %s a row fails alone', async (handleInvalid) => {
    const model = pipeline(indexer('c', 'index', ['a', 'b'], handleInvalid), assembler('index', 'x'), linear(1, 10));
    const rows = [
      { c: 'z', x: 1 },
      { c: 'b', x: 2 },
      { c: 'a', x: null },
    ];
    expect(await predictions(model, rows)).toEqual([expect.stringContaining('"c" is "z"'), 21, '"x" is empty.']);
  });

  test('a stage that feeds nothing counts only if it skips rows', async () => {
    const model = pipeline(indexer('a', 'i', ['v']), indexer('b', 'j', ['v'], 'skip'), assembler('x'), linear(1));
    expect((await importFiles(model)).spec.targets[0].inputs).toEqual(['b', 'x']);
  });

  test("Spark 2's encoder takes its size from the indexer, with the extra one of keep", async () => {
    const model = (input: string) =>
      pipeline(
        feature(
          'StringIndexerModel',
          { inputCol: 'c', outputCol: 'index', handleInvalid: 'keep' },
          { labels: ['a', 'b'] },
          SPARK_2,
        ),
        feature('OneHotEncoder', { inputCol: input, outputCol: 'features' }, undefined, SPARK_2),
        linear(1, 10),
      );
    expect(await predictions(model('index'), [{ c: 'a' }, { c: 'b' }, { c: 'z' }])).toEqual([1, 10, 0]);
    await expect(importFiles(model('raw'))).rejects.toThrow('OneHotEncoder of "raw" did not save its size');
  });
});

describe('text', () => {
  const words = () => feature('Tokenizer', { inputCol: 'text', outputCol: 'words' });

  test.each([
    ['2.4.8', 0 + 1 + 2],
    ['3.0.0', 5 + 7 + 8],
  ])('is hashed as Spark %s did', async (sparkVersion, slotSum) => {
    const hashing = feature('HashingTF', { inputCol: 'words', outputCol: 'features', numFeatures: 10 }, undefined, {
      sparkVersion,
    });
    expect(await predictions(pipeline(words(), hashing, linear(...Array(10).keys())), [{ text: 'a b c' }])).toEqual([
      slotSum,
    ]);
  });

  test('reaches the tokenizer as it is, with its spaces', async () => {
    const counts = feature(
      'CountVectorizerModel',
      { inputCol: 'words', outputCol: 'features', maxDF: 9.223372036854776e18 },
      { vocabulary: ['', 'a'] },
    );
    expect(await predictions(pipeline(words(), counts, linear(1, 10)), [{ text: ' a' }, { text: 'a\r\na' }])).toEqual([
      11, 21,
    ]);
  });
});

describe('numbers and vectors', () => {
  const io = { inputCol: 'features', outputCol: 'out' };
  const reading = (coefficients: object) =>
    stage(
      'ml.regression.LinearRegressionModel',
      { labelCol: 'y', featuresCol: 'out', loss: 'huber' },
      { intercept: 0, coefficients },
    );

  test.each<[string, object, object | undefined, number]>([
    ['MaxAbsScalerModel', {}, { maxAbs: dense(6, 0) }, 0.5 - 40],
    ['RobustScalerModel', { withCentering: true }, { median: dense(1, 0), range: dense(4, 2) }, 0.5 - 20],
    ['StandardScalerModel', { withMean: true }, { mean: sparse(2, [0], [1]), std: dense(2, 0) }, 1],
    ['PCAModel', { k: 2 }, { pc: matrix(2, 2, [0, 1, 2, 0], false), explainedVariance: dense(0.6, 0.4) }, -4 + 60],
    ['Normalizer', { p: 'Inf' }, undefined, 0.75 - 10],
    ['ElementwiseProduct', { scalingVec: { type: 1, values: [2, 1] } }, undefined, 6 - 40],
    ['Binarizer', { threshold: -5 }, undefined, 11],
    ['VectorSlicer', { names: ['b', 'a'] }, undefined, -4 + 30],
    [
      'VectorIndexerModel',
      {},
      {
        numFeatures: 2,
        categoryMaps: new Map([
          [
            1,
            new Map([
              [-4, 1],
              [0, 0],
            ]),
          ],
        ]),
      },
      3 + 10,
    ],
  ])('%s', async (name, params, data, expected) => {
    const model = pipeline(assembler('a', 'b'), feature(name, { ...io, ...params }, data), reading(dense(1, 10)));
    expect(await predictions(model, [{ a: 3, b: -4 }])).toEqual([expected]);
  });

  test('a selector slices, and sparse coefficients are spread out', async () => {
    const selector = feature(
      'ChiSqSelectorModel',
      { featuresCol: 'features', outputCol: 'out' },
      { selectedFeatures: [2, 0] },
    );
    const model = pipeline(assembler('a', 'b', 'c'), selector, reading(sparse(2, [1], [10])));
    expect(await predictions(model, [{ a: 1, b: 2, c: 3 }])).toEqual([30]);
  });

  test('stages of many columns give each its own values', async () => {
    const model = pipeline(
      feature('ImputerModel', { inputCols: ['a', 'b'], outputCols: ['a', 'b'], missingValue: -1 }, { b: 7, a: 1 }),
      feature('Bucketizer', {
        inputCols: ['a', 'b'],
        outputCols: ['c', 'd'],
        splitsArray: [
          ['-Inf', 2, 'Inf'],
          [0, 1, 5, 9],
        ],
      }),
      assembler('c', 'd'),
      linear(1, 10),
    );
    const rows = [
      { a: null, b: -1 },
      { a: 2, b: 1 },
      { a: 2, b: 10 },
    ];
    expect(await predictions(model, rows)).toEqual([20, 11, expect.stringContaining('"b" is 10, outside')]);
  });

  test('a lone model reads a column of vectors, or the features that are named', async () => {
    expect(await predictions(linear(1, 10), [{ features: [1, 2] }, { features: sparse(2, [1], [3]) }])).toEqual([
      21, 30,
    ]);
    expect(await score(linear(1, 10), [{ a: 1, b: true }], { features: ['a', 'b'], label: 'z' })).toMatchObject([
      { z_prediction: 11 },
    ]);
    await expect(importFiles(linear(1, 10), { features: ['a'] })).rejects.toThrow(
      'takes 2 features, but --features names 1',
    );
    await expect(importFiles(pipeline(assembler('x'), linear(1)), { features: ['a'] })).rejects.toThrow(
      'names its own columns (x)',
    );
  });

  test('an assembled column of vectors needs its hint', async () => {
    const hint = feature('VectorSizeHint', { inputCol: 'v', size: 2 });
    expect(await predictions(pipeline(hint, assembler('v', 'x'), linear(1, 10, 100)), [{ v: [1, 2], x: 3 }])).toEqual([
      321,
    ]);
    await expect(importFiles(pipeline(assembler('v', 'x'), linear(1, 10, 100)))).rejects.toThrow('VectorSizeHint');
  });
});

describe('containers', () => {
  test('nest, whether Scala or Python saved them', async () => {
    const tuned = {
      ...(await stage('ml.tuning.TrainValidationSplitModel', {})),
      ...under('bestModel', await pipeline(linear(2))),
    };
    const files = await pipeline(pipeline(assembler('x')), tuned);
    const paramMap = { stageUids: ['stage0', 'stage1'], language: 'Python' };
    const imported = await importFiles({
      ...files,
      'metadata/part-00000': json({ class: 'pyspark.ml.pipeline.PipelineModel', paramMap }),
    });
    expect(imported.stages).toEqual(['VectorAssembler', 'LinearRegressionModel']);
  });

  test('may hold a model that feeds another', async () => {
    const centres = [[{ clusterIdx: 1, clusterCenter: dense(10) }], [{ clusterIdx: 0, clusterCenter: dense(0) }]];
    const model = pipeline(
      feature('VectorAssembler', { inputCols: ['x'], outputCol: 'point' }),
      stage('ml.clustering.KMeansModel', { featuresCol: 'point', predictionCol: 'cluster' }, centres),
      assembler('cluster'),
      linear(5),
    );
    expect(await predictions(model, [{ x: 1 }, { x: 9 }])).toEqual([0, 5]);
  });
});

test.each<[string, () => Promise<Files>]>([
  [
    'cannot run CrystalBall, TeaLeavesModel',
    () => pipeline(feature('CrystalBall', {}), feature('TeaLeavesModel', {}), linear(1)),
  ],
  [
    'cannot run com.acme.VectorAssembler',
    () => pipeline(stage('', {}, undefined, { class: 'com.acme.VectorAssembler' }), linear(1)),
  ],
  ['never fitted', () => stage('ml.Pipeline', { stageUids: [] })],
  ['predicts nothing', () => pipeline(assembler('x'))],
  [
    'Tokenizer.novelty: there is no such parameter',
    () => feature('Tokenizer', { inputCol: 'a', outputCol: 'b', novelty: 1 }),
  ],
  [
    'lists of words from "w"',
    () => pipeline(feature('HashingTF', { inputCol: 'w', outputCol: 'features', numFeatures: 1 }), linear(1)),
  ],
])('refuses: %s', async (message, files) => {
  await expect(importFiles(files())).rejects.toThrow(message);
});
