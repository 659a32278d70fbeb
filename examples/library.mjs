// Fanfold as a library, written as one would for pyspark.ml: node examples/library.mjs
import { readFileSync } from 'node:fs';
import { tableFromJSON } from 'apache-arrow';
import {
  CrossValidator,
  LogisticRegression,
  MulticlassClassificationEvaluator,
  ParamGridBuilder,
  Pipeline,
  StringIndexer,
  VectorAssembler,
  loadModel,
  saveModel,
} from 'fanfold/mllib';

// The Palmer penguins (Gorman, Williams and Fraser, 2014), which come with Fanfold by way of vega-datasets.
const penguins = JSON.parse(readFileSync(new URL('../demo/penguins.json', import.meta.resolve('fanfold/mllib'))));
const train = tableFromJSON(penguins.filter((_, row) => row % 4 !== 0));
const test = tableFromJSON(penguins.filter((_, row) => row % 4 === 0));

const logistic = new LogisticRegression();
const pipeline = new Pipeline({
  stages: [
    new StringIndexer({ inputCol: 'Species', outputCol: 'label' }),
    new VectorAssembler({
      inputCols: ['Beak Length (mm)', 'Beak Depth (mm)', 'Flipper Length (mm)', 'Body Mass (g)'],
      outputCol: 'features',
      handleInvalid: 'skip',
    }),
    logistic,
  ],
});

const evaluator = new MulticlassClassificationEvaluator({ metricName: 'accuracy' });
const tuned = new CrossValidator({
  estimator: pipeline,
  estimatorParamMaps: new ParamGridBuilder().addGrid(logistic.regParam, [0.001, 0.1, 1]).build(),
  evaluator,
}).fit(train);

const model = loadModel(saveModel(tuned.bestModel));
console.log(`Test accuracy: ${evaluator.evaluate(model.transform(test)).toFixed(3)}`);
