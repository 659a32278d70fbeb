// Generalized linear, survival and isotonic models, factorization machines, perceptrons, one-vs-rest and bisecting k-means.
import { z } from 'zod';
import { InputError } from '../../../base/errors';
import * as ml from '../../../mllib';
import type { Machine } from '../../../mllib/linear/factorization-machine';
import { countWeights } from '../../../mllib/neural/network';
import { double, doubles, index, joinArrays, matrix, vector } from '../linalg';
import { listStages, shortName, type SavedStage } from '../saved-stages';
import type { StageReader, Step } from '../step';
import { readLinearSvc, readLogisticRegression, readNaiveBayes } from './linear';
import { predictor } from './predictor';
import { treeReaders } from './trees';

const pick = ({ params }: SavedStage, ...names: string[]): Record<string, unknown> =>
  Object.fromEntries(names.map((name) => [name, params[name]]));

const readGlm: StageReader = async (saved) => {
  const state = await saved.folder.row({ coefficients: vector, intercept: double });
  const params = pick(saved, 'family', 'link', 'variancePower', 'linkPower', 'offsetCol', 'linkPredictionCol');
  const [step] = predictor(saved, ml.GeneralizedLinearRegressionModel, state, {
    task: 'regression',
    size: state.coefficients.length,
    params,
  });
  const { offsetCol, linkPredictionCol } = (step.stage as ml.GeneralizedLinearRegressionModel).params;
  const outputs = linkPredictionCol ? [...step.outputs, linkPredictionCol] : step.outputs;
  if (!offsetCol) return [{ ...step, outputs }];
  // A step reads one kind of column, so the offset gets a step of its own, which also refuses an empty one.
  const outputCol = `${offsetCol}:offset`;
  const check = new ml.VectorAssembler({ inputCols: [offsetCol], outputCol });
  return [
    { stage: check, inputs: [offsetCol], reads: 'number', outputs: [outputCol] },
    { ...step, outputs, inputs: [...step.inputs, outputCol] },
  ];
};

const readAft: StageReader = async (saved) => {
  const state = await saved.folder.row({ coefficients: vector, intercept: double, scale: double });
  return predictor(saved, ml.AFTSurvivalRegressionModel, state, {
    task: 'regression',
    size: state.coefficients.length,
  });
};

const readIsotonic: StageReader = async (saved) => {
  const { boundaries, predictions } = await saved.folder.row({ boundaries: doubles, predictions: doubles });
  if (boundaries.length === 0 || boundaries.length !== predictions.length)
    throw saved.folder.damaged('does not have a prediction for each boundary');
  const columns = z.object({ featuresCol: z.string().default('features'), featureIndex: index.default(0) });
  const { featuresCol: input, featureIndex } = saved.folder.parse(columns, saved.params, 'columns');
  // Its feature may be a number or a vector, and scoring expects a vector.
  const featuresCol = `${input}:vector`;
  const stage = new ml.VectorAssembler({ inputCols: [input], outputCol: featuresCol });
  const state = { boundaries: Float64Array.from(boundaries), predictions: Float64Array.from(predictions) };
  const params = { featuresCol, featureIndex };
  const [step] = predictor(saved, ml.IsotonicRegressionModel, state, {
    task: 'regression',
    size: featureIndex + 1,
    params,
  });
  return [
    { stage, inputs: [input], reads: featureIndex > 0 ? 'vector' : 'operand', outputs: [featuresCol] },
    { ...step, inputs: [featuresCol] },
  ];
};

async function machineOf({ folder }: SavedStage): Promise<Machine> {
  const { intercept, linear, factors } = await folder.row({ intercept: double, linear: vector, factors: matrix });
  if (factors.rows !== linear.length) throw folder.damaged('does not have factors for each feature');
  return { intercept, linear, factors: factors.byRow };
}

const readPerceptron: StageReader = async (saved) => {
  // Before Spark 3 the layers were data, and since then a parameter.
  const { weights, ...data } = await saved.folder.row({ weights: vector, layers: doubles.optional() });
  const layers = saved.folder.parse(z.array(z.int().min(1)).min(2), data.layers ?? saved.params.layers, 'layers');
  if (weights.length !== countWeights(layers)) throw saved.folder.damaged('has weights that do not fit its layers');
  const shape = { task: 'classification', classCount: layers.at(-1), size: layers[0], params: { layers } } as const;
  return predictor(saved, ml.MultilayerPerceptronClassificationModel, { layers, weights }, shape);
};

const readOneVsRest: StageReader = async (saved, context) => {
  const classCount = saved.folder.parse(z.int().min(1), saved.metadata.numClasses, 'numClasses');
  const readers: Partial<Record<string, StageReader>> = {
    ...treeReaders,
    ...otherPredictorReaders,
    'classification.LogisticRegressionModel': readLogisticRegression,
    'classification.LinearSVCModel': readLinearSvc,
    'classification.NaiveBayesModel': readNaiveBayes,
  };
  const steps: Step[] = [];
  for (let own = 0; own < classCount; own++) {
    const [inner] = await listStages(saved.folder.child(`model_${own}`));
    const read = readers[inner.className.replace(/^ml\./, '')];
    if (!read) throw new InputError(`Fanfold cannot run ${shortName(inner)}, in ${inner.folder.path}.`);
    steps.push(...(await read(inner, context)));
  }
  const models = steps.map(({ stage }) => stage);
  return predictor(
    saved,
    ml.OneVsRestModel,
    { models },
    { task: 'classification', classCount, size: steps[0].size ?? 0 },
  );
};

const readBisectingKMeans: StageReader = async (saved) => {
  const folder = saved.folder.child('data');
  const { rootId } = await folder.metadata(z.object({ rootId: z.int() }));
  const rows = await folder.rows(z.object({ index: z.int(), center: vector, children: doubles }));
  const unvisited = new Map(rows.map((row) => [row.index, row]));
  const [centres, children, leaves]: [Float64Array[], number[][], number[]] = [[], [], []];
  const visit = (id: number): number => {
    const row = unvisited.get(id);
    if (!row || row.center.length !== rows[0].center.length) throw folder.damaged('lacks a centre');
    unvisited.delete(id);
    const node = centres.push(row.center) - 1;
    if (row.children.length === 0) leaves[id] = node;
    children[node] = row.children.map(visit);
    return node;
  };
  visit(rootId);
  const state = { centres: joinArrays(centres), children, leaves };
  return predictor(saved, ml.BisectingKMeansModel, state, { task: 'clustering', size: centres[0].length });
};

export const otherPredictorReaders: Record<string, StageReader> = {
  'regression.GeneralizedLinearRegressionModel': readGlm,
  'regression.AFTSurvivalRegressionModel': readAft,
  'regression.IsotonicRegressionModel': readIsotonic,
  async 'regression.FMRegressionModel'(saved) {
    const state = await machineOf(saved);
    return predictor(saved, ml.FMRegressionModel, state, { task: 'regression', size: state.linear.length });
  },
  async 'classification.FMClassificationModel'(saved) {
    const state = await machineOf(saved);
    return predictor(saved, ml.FMClassificationModel, state, {
      task: 'classification',
      classCount: 2,
      size: state.linear.length,
    });
  },
  'classification.MultilayerPerceptronClassificationModel': readPerceptron,
  'classification.OneVsRestModel': readOneVsRest,
  'clustering.BisectingKMeansModel': readBisectingKMeans,
  async 'fpm.FPGrowthModel'(saved) {
    const rows = await saved.folder.rows(z.object({ items: z.array(z.union([z.string(), z.number()])), freq: index }));
    const itemsets = rows.map(({ items, freq }) => ({ items: items.map(String).sort(), freq }));
    const state = { itemsets, rowCount: Number(saved.metadata.numTrainingRecords) };
    const stage = new ml.FPGrowthModel(pick(saved, 'itemsCol', 'minConfidence', 'predictionCol'), state);
    return [{ stage, inputs: [stage.params.itemsCol], reads: 'tokens', outputs: [stage.params.predictionCol] }];
  },
};
