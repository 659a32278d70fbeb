// Recommenders, topic models and word vectors.
import { z } from 'zod';
import { ALSModel, LDAModel, Word2VecModel } from '../../../mllib';
import type { Topics } from '../../../mllib/topics/inference';
import type { Folder } from '../folder';
import { double, doubles, index, matrix, vector } from '../linalg';
import type { SavedStage } from '../saved-stages';
import type { StageReader, Step } from '../step';

const alsParams = z.object({
  userCol: z.string().default('user'),
  itemCol: z.string().default('item'),
  predictionCol: z.string().default('prediction'),
});

async function readFactors(folder: Folder, table: string, rank: number): Promise<[Float64Array, Float32Array]> {
  const rows = await folder.rows(z.object({ id: z.int(), features: doubles }), table);
  rows.sort((left, right) => left.id - right.id);
  return [
    Float64Array.from(rows, ({ id }) => id),
    joinFloats(
      folder,
      rows.map(({ features }) => features),
      rank,
    ),
  ];
}

function joinFloats(folder: Folder, rows: number[][], size: number): Float32Array {
  if (rows.some((row) => row.length !== size)) throw folder.damaged('has vectors of different lengths');
  const joined = new Float32Array(rows.length * size);
  rows.forEach((row, at) => joined.set(row, at * size));
  return joined;
}

const readAls: StageReader = async ({ folder, params, metadata }) => {
  const columns = folder.parse(alsParams, params, 'columns');
  const rank = folder.parse(index, metadata.rank, 'a rank');
  const [users, ofUsers] = await readFactors(folder, 'userFactors', rank);
  const [items, ofItems] = await readFactors(folder, 'itemFactors', rank);
  // Whether Spark gives an unknown pair NaN or drops it, it has no prediction. `drop` makes scoring say why.
  const stage = new ALSModel(
    { ...columns, rank, coldStartStrategy: 'drop' },
    { users, items, factors: { rank, users: ofUsers, items: ofItems } },
  );
  const predicts = { task: 'recommendation', labelCol: 'rating' } as const;
  return [
    { stage, inputs: [columns.userCol, columns.itemCol], reads: 'number', outputs: [columns.predictionCol], predicts },
  ];
};

const ldaParams = z.object({
  featuresCol: z.string().default('features'),
  topicDistributionCol: z.string().default('topicDistribution'),
});

/** Its `predicts` counts only where no later stage predicts from the topics. */
function ldaStep({ folder, params }: SavedStage, topics: Topics): Step[] {
  const columns = folder.parse(ldaParams, params, 'columns');
  const { featuresCol, topicDistributionCol } = columns;
  const stage = new LDAModel(
    {
      ...columns,
      k: topics.alpha.length,
      probabilityCol: topicDistributionCol,
      predictionCol: `${topicDistributionCol}_likeliest`,
    },
    topics,
  );
  return [
    {
      stage,
      inputs: [featuresCol],
      reads: 'vector',
      size: stage.vocabSize(),
      outputs: [topicDistributionCol],
      predicts: { task: 'topics' },
    },
  ];
}

const readLocalLda: StageReader = async (saved) => {
  const { topicsMatrix, docConcentration, topicConcentration } = await saved.folder.row({
    topicsMatrix: matrix,
    docConcentration: vector,
    topicConcentration: double,
  });
  if (topicsMatrix.columns !== docConcentration.length)
    throw saved.folder.damaged('does not have a prior for each topic');
  return ldaStep(saved, { lambda: topicsMatrix.byRow, alpha: docConcentration, eta: topicConcentration });
};

/** Spark too predicts with the local model that these counts make. In its graph, word w has the id -(w + 1). */
const readDistributedLda: StageReader = async (saved) => {
  const folder = saved.folder.child('oldModel');
  const { k, vocabSize, docConcentration, topicConcentration } = await folder.metadata(
    z.object({ k: index, vocabSize: index, docConcentration: doubles, topicConcentration: double }),
  );
  const vertices = await folder.rows(z.object({ id: z.number(), topicWeights: vector }), 'data/topicCounts');
  const words = vertices.filter(({ id }) => id < 0);
  if (
    docConcentration.length !== k ||
    words.some(({ id, topicWeights }) => -id > vocabSize || topicWeights.length !== k)
  )
    throw folder.damaged('has counts that do not fit its words and topics');
  const lambda = new Float64Array(vocabSize * k);
  for (const { id, topicWeights } of words) lambda.set(topicWeights, -(id + 1) * k);
  return ldaStep(saved, { lambda, alpha: Float64Array.from(docConcentration), eta: topicConcentration });
};

const wordRow = z.object({ word: z.string(), vector: doubles }).transform((row) => [row]);

/** Before Spark 2.2, one row held all the words. */
const allWordsRow = z
  .object({ wordIndex: z.array(z.object({ key: z.string(), value: index })), wordVectors: doubles })
  .transform(({ wordIndex, wordVectors }) => {
    const size = wordVectors.length / wordIndex.length;
    return wordIndex.map(({ key, value }) => ({
      word: key,
      vector: wordVectors.slice(value * size, (value + 1) * size),
    }));
  });

const readWord2Vec: StageReader = async ({ folder, params }) => {
  const columns = folder.parse(z.object({ inputCol: z.string(), outputCol: z.string() }), params, 'columns');
  const rows = (await folder.rows(z.union([wordRow, allWordsRow]))).flat();
  const vectorSize = rows[0].vector.length;
  const state = {
    words: rows.map(({ word }) => word),
    vectors: joinFloats(
      folder,
      rows.map((row) => row.vector),
      vectorSize,
    ),
  };
  return [
    {
      stage: new Word2VecModel({ ...columns, vectorSize }, state),
      inputs: [columns.inputCol],
      reads: 'tokens',
      outputs: [columns.outputCol],
    },
  ];
};

export const factorReaders: Record<string, StageReader> = {
  'recommendation.ALSModel': readAls,
  'clustering.LocalLDAModel': readLocalLda,
  'clustering.DistributedLDAModel': readDistributedLda,
  'feature.Word2VecModel': readWord2Vec,
};
