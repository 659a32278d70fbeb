import {
  BinaryClassificationEvaluator,
  collect,
  createDataFrame,
  CrossValidator,
  LogisticRegression,
  ParamGridBuilder,
  Pipeline,
  RegexTokenizer,
  RegressionEvaluator,
  VectorAssembler,
} from '../../../lib/mllib';

const table = createDataFrame(
  Array.from({ length: 60 }, (_, x) => ({ x, label: Number((x % 7 === 0) !== x > 30), guess: 2 })),
);
const positives = (scored: typeof table) => collect(scored).filter(({ prediction }) => prediction === 1).length;

test('evaluate honours its parameters, and leaves the evaluator as it was', () => {
  const evaluator = new RegressionEvaluator({ labelCol: 'x', predictionCol: 'guess', metricName: 'mse' });
  const mae = (2 + 1 + (57 * 58) / 2) / 60;
  expect(evaluator.evaluate(table, { metricName: 'mae' })).toBeCloseTo(mae, 12);
  expect(evaluator.evaluate(table, new Map([[evaluator.metricName, 'mae']]))).toBeCloseTo(mae, 12);
  expect(evaluator.getMetricName()).toBe('mse');
});

test("transform honours the estimator's parameters, also within a pipeline and a tuner", () => {
  const [assembler, lr] = [new VectorAssembler({ inputCols: ['x'], outputCol: 'features' }), new LogisticRegression()];
  const pipeline = new Pipeline({ stages: [assembler, lr] });
  const tuner = new CrossValidator({
    estimator: pipeline,
    evaluator: new BinaryClassificationEvaluator(),
    estimatorParamMaps: new ParamGridBuilder().addGrid(lr.regParam, [0.1]).build(),
  });
  const assembled = assembler.transform(table);
  const everyRow = new Map([[lr.threshold, 0.001]]);
  expect(positives(lr.fit(assembled).transform(assembled, { threshold: 0.001 }))).toBe(60);
  expect(positives(lr.fit(assembled).transform(assembled, everyRow))).toBe(60);
  for (const model of [pipeline.fit(table), tuner.fit(table)]) {
    expect(positives(model.transform(table, everyRow))).toBe(60);
    expect(positives(model.transform(table))).toBeLessThan(40);
  }
});

test.each([
  ['iPhone很好用', ['iphone', '很', '好', '用', '很好', '好用']],
  ['ｽｼが', ['ス', 'シ', 'が', 'スシ', 'シが']],
  ['ดีมาก', ['ดีม', 'มา', 'าก', 'ดีมา', 'มาก']],
  ['plain words', ['plain', 'words']],
])('%s is cut into terms', (text, words) => {
  const tokenizer = new RegexTokenizer({ inputCol: 'text', outputCol: 'words' });
  expect(collect(tokenizer.transform(createDataFrame([{ text }]), { unspacedNGrams: true }))[0].words).toEqual(words);
});
