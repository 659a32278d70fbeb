import {
  assembler,
  dense,
  importFiles,
  indexer,
  logistic,
  matrix,
  parquet,
  pipeline,
  score,
  stage,
  without,
  type Files,
} from './saved-models';

const named = { features: ['x'], label: 'y' };
const predict = async (files: Files | Promise<Files>, ...cells: number[]) =>
  (
    await score(
      files,
      cells.map((x) => ({ x })),
      named,
    )
  ).map((row) => row.y_prediction);

describe('linear models', () => {
  test.each([
    [{}, [0, 1, 1]],
    [{ threshold: 0.8 }, [0, 0, 1]],
    [{ thresholds: [0.9, 0.1] }, [1, 1, 1]],
    [{ probabilityCol: '', predictionCol: 'p' }, [0, 1, 1]],
  ])('a logistic model honours %j', async (params, expected) => {
    expect(await predict(logistic(params), -1, 1, 2)).toEqual(expected);
  });

  test('a linear SVC honours its threshold', async () => {
    const model = stage(
      'ml.classification.LinearSVCModel',
      { threshold: 1.5 },
      { coefficients: dense(1), intercept: 0 },
    );
    expect(await predict(model, 1, 2)).toEqual([0, 1]);
  });

  // Three classes by two features: [[0, 1], [2, 0], [0, 0]].
  test.each([
    ['dense by row', matrix(3, 2, [0, 1, 2, 0, 0, 0])],
    ['dense by column', matrix(3, 2, [0, 2, 0, 1, 0, 0], false)],
    ['sparse by row', { ...matrix(3, 2, [1, 2]), type: 0, colPtrs: [0, 1, 2, 2], rowIndices: [1, 0] }],
    ['sparse by column', { ...matrix(3, 2, [2, 1], false), type: 0, colPtrs: [0, 1, 2], rowIndices: [1, 0] }],
  ])('a matrix may be %s', async (_layout, coefficientMatrix) => {
    const model = stage(
      'ml.classification.LogisticRegressionModel',
      { labelCol: 'label' },
      { coefficientMatrix, interceptVector: dense(0, 0, 0) },
    );
    const [row] = await score(pipeline(indexer('y', 'label', ['no', 'yes'], 'keep'), assembler('a', 'b'), model), [
      { a: 1, b: 1 },
    ]);
    expect(row.y_prediction).toBe('yes');
    expect(row.y_probability).toBeCloseTo(Math.E ** 2 / (Math.E + Math.E ** 2 + 1), 12);
  });

  test('naive Bayes needs sigma only when it is gaussian, and fails a row that Spark throws for', async () => {
    const data = { pi: dense(Math.log(0.5), Math.log(0.5)), theta: matrix(2, 1, [-2, -1]) };
    const bayes = (modelType: string, extra = {}) =>
      stage('ml.classification.NaiveBayesModel', { modelType }, { ...data, ...extra });
    expect(await predict(bayes('bernoulli'), 0, 1, 2)).toEqual([0, 1, null]);
    expect(await predict(bayes('gaussian', { sigma: matrix(2, 1, [100, 1]) }), -1, 9)).toEqual([1, 0]);
    await expect(importFiles(bayes('gaussian'), named)).rejects.toThrow('damaged');
  });
});

describe('trees', () => {
  const noSplit = { featureIndex: -1, leftCategoriesOrThreshold: [], numCategories: -1 };
  const leaf = (id: number, prediction: number) => ({
    id,
    prediction,
    impurity: 0,
    impurityStats: [1, 0, 0],
    gain: -1,
    leftChild: -1,
    rightChild: -1,
    split: noSplit,
  });
  const stump = (leftCategoriesOrThreshold: number[], numCategories = -1) => [
    {
      ...leaf(0, 0),
      leftChild: 1,
      rightChild: 2,
      split: { featureIndex: 0, leftCategoriesOrThreshold, numCategories },
    },
    leaf(1, 10),
    leaf(2, 20),
  ];
  const tree = (nodes: object[]) => stage('ml.regression.DecisionTreeRegressionModel', {}, [nodes], { numFeatures: 1 });

  test('an unseen category goes to the side that has more', async () => {
    expect(await predict(tree(stump([1], 3)), 0, 1, 7)).toEqual([20, 10, 20]);
    expect(await predict(tree(stump([0, 1], 3)), 0, 2, 7)).toEqual([10, 20, 10]);
  });

  async function boosted() {
    const rows = [stump([1]), stump([2])]
      .flatMap((nodes, treeID) => nodes.map((nodeData) => ({ treeID, nodeData })))
      .reverse();
    return {
      ...(await stage('ml.regression.GBTRegressionModel', {}, [rows.slice(0, 2), rows.slice(2)], {
        numFeatures: 1,
        numTrees: 2,
      })),
      'treesMetadata/part-00000.parquet': await parquet([{ treeID: 1, weights: 0.1 }]),
      'treesMetadata/part-00001.parquet': await parquet([{ treeID: 0, weights: 1 }]),
    };
  }

  test('nodes and weights may come in any order, in several parts', async () => {
    expect(await predict(boosted(), 1, 2, 3)).toEqual([11, 21, 22]);
  });

  test('a lost part, or a node that is its own child, is refused', async () => {
    const files = await boosted();
    await expect(importFiles(without(files, /^data.*00000/))).rejects.toThrow('lacks node 1 of tree 1');
    await expect(importFiles(without(files, /^treesMetadata.*00000/))).rejects.toThrow('does not list each tree');
    await expect(importFiles(tree([{ ...stump([1])[0], leftChild: 0 }]))).rejects.toThrow('lacks node 0');
  });
});

describe('the older format', () => {
  const old = (name: string, data: object, metadata: object = {}) =>
    stage(`mllib.${name}`, {}, data, { sparkVersion: undefined, ...metadata });

  test('asks for the columns, with their count', async () => {
    const lasso = () => old('regression.LassoModel', { weights: dense(1, 2, 3), intercept: 0 });
    await expect(importFiles(lasso())).rejects.toThrow(
      /its 3 features in order with --features, and its label with --label/,
    );
    await expect(importFiles(lasso(), { label: 'y' })).rejects.toThrow('3 features');
    await expect(importFiles(lasso(), { features: ['a', 'b', 'y'], label: 'y' })).rejects.toThrow(
      'also among --features',
    );
  });

  test('an SVM honours its threshold, and gives its margin without one', async () => {
    const svm = (threshold: number | null) =>
      old('classification.SVMModel', { weights: dense(2), intercept: 1, threshold });
    expect(await predict(svm(3), 1, 2)).toEqual([0, 1]);
    expect(await predict(svm(null), 1, 2)).toEqual([3, 5]);
  });

  test.each([
    [2, [1], [0, 0, 1]],
    [3, [1, 2], [0, 2, 2]],
    [3, [1, 0, 2, -3], [0, 1, 2]],
  ])('a logistic model of %d classes has the weights %j', async (numClasses, weights, expected) => {
    const data = { weights: dense(...weights), intercept: 0, threshold: 0.9 };
    expect(
      await predict(old('classification.LogisticRegressionModel', data, { numFeatures: 1, numClasses }), -1, 1, 4),
    ).toEqual(expected);
  });

  const node = (treeId: number, nodeId: number, predict: number, prob = 1) => ({
    treeId,
    nodeId,
    predict: { predict, prob },
    isLeaf: true,
    split: null,
    leftNodeId: null,
    rightNodeId: null,
    infoGain: null,
  });

  test('a tree splits on categories, and takes more features than it uses', async () => {
    const split = { feature: 1, threshold: 0, featureType: 1, categories: [0, 2] };
    const nodes = [
      { ...node(0, 1, 0), isLeaf: false, split, leftNodeId: 2, rightNodeId: 3 },
      node(0, 2, 2, 0.4),
      node(0, 3, 1, 0.3),
    ];
    const tree = await old('tree.DecisionTreeModel', [nodes], { algo: 'Classification' });
    await expect(importFiles(tree)).rejects.toThrow('2 or more features');
    const scored = await score(
      tree,
      [2, 1, 9].map((b) => ({ a: 0, b, c: 0 })),
      { features: ['a', 'b', 'c'], label: 'y' },
    );
    expect(scored.map((row) => row.y_prediction)).toEqual([2, 1, 1]);
    expect(scored[0].y_probability).toBeCloseTo(0.4, 12);
  });

  test('a tied vote goes the way of the Scala that saved it', async () => {
    const metadata = { algo: 'Classification', combiningStrategy: 'Vote', treeWeights: [1, 1] };
    const forest = await old('tree.model.RandomForestModel', [[node(0, 1, 0), node(1, 1, 1)]], { metadata });
    const { 'metadata/part-00000': line, ...rest } = forest;
    expect(await predict(forest, 0)).toEqual([1]);
    expect(await predict({ ...rest, 'metadata/part-00000-c000.txt': line }, 0)).toEqual([0]);
  });
});
