import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  denseVectors,
  estimatorOf,
  Frame,
  fromArrow,
  largestOfEachRow,
  modelOf,
  numberColumn,
  ParamError,
  readFeatures,
  sparseVectors,
  toArrow,
  vectorColumn,
  type Column,
  type RowFailures,
  type SparseVectors,
  type StageSpec,
  type Vectors,
} from '../core';
import { featuresCol, ignored, maxIter, seed } from '../core/shared-params';
import { sum } from '../linalg/arrays';
import { forEachInRow, splitRows } from '../linalg/rows';
import { boundOfTopics, Inference, topicTotals, type Topics } from './inference';
import { fitTopics } from './online';

const positive = z.number().positive();

const spec = {
  name: 'LDA',
  summary: 'Finds topics in counts of words, by latent Dirichlet allocation.',
  learner: {
    task: 'topics',
    encoding: 'linear',
    cost: (read, { rows, linearEntries }) => ({
      fit: 60 * rows * linearEntries * read('k') * (5 + read('maxIter') * read('subsamplingRate')),
      row: 100 * linearEntries * read('k'),
    }),
  },
  params: {
    k: z.int().min(2).max(10_000).default(10).describe('The number of topics.'),
    optimizer: z
      .enum(['online'])
      .default('online')
      .describe('Online variational Bayes, started from clusters of the documents.'),
    docConcentration: z
      .union([positive, z.array(positive).min(1)])
      .optional()
      .describe("The prior on a document's topics: one number, or one for each topic. By default 1 / k."),
    topicConcentration: positive.optional().describe("The prior on a topic's words. By default 1 / k."),
    optimizeDocConcentration: z.boolean().default(true).describe('Whether to learn docConcentration too.'),
    subsamplingRate: positive.max(1).default(0.05).describe('The share of the documents in each iteration.'),
    learningOffset: positive.default(1024).describe('The larger, the less the first iterations count.'),
    learningDecay: positive.default(0.51).describe('How fast the steps shrink; between 0.5 and 1, they converge.'),
    maxIter: maxIter(20),
    seed,
    featuresCol,
    topicDistributionCol: z
      .string()
      .default('topicDistribution')
      .describe("The column of each topic's share of a document."),
    predictionCol: z
      .string()
      .default('')
      .describe('Beyond Spark: a column for the likeliest topic. A document then needs a known word.'),
    probabilityCol: z
      .string()
      .default('')
      .describe("Beyond Spark: a second name for the column of the topics' shares."),
    checkpointInterval: ignored(z.int().default(10)),
    keepLastCheckpoint: ignored(z.boolean().default(true)),
  },
} satisfies StageSpec;

export class LDA extends estimatorOf(spec) {
  fitFrame(frame: Frame): LDAModel {
    const { params } = this;
    const { k, docConcentration = 1 / k, topicConcentration = 1 / k } = params;
    const given = [docConcentration].flat();
    if (given.length !== 1 && given.length !== k)
      throw new ParamError(spec.name, 'docConcentration', `expected 1 or ${k} numbers, but got ${given.length}.`);
    const documents = asDocuments(frame.vectors(params.featuresCol).vectors, params.featuresCol);
    if (documents.values.length === 0) throw new InputError('No row has a word to find topics in.');
    const alpha = new Float64Array(k).map((_value, topic) => given[topic % given.length]);
    return new LDAModel(params, fitTopics(documents, alpha, topicConcentration, params));
  }
}

export class LDAModel extends modelOf<typeof spec, Topics>(spec, 'LDAModel') {
  vocabSize(): number {
    return this.state.lambda.length / this.state.alpha.length;
  }

  isDistributed(): boolean {
    return false;
  }

  estimatedDocConcentration(): Float64Array {
    return this.state.alpha;
  }

  /** A row for each word, with a weight for each topic. */
  topicsMatrix(): Float64Array[] {
    return splitRows(this.state.lambda, this.vocabSize());
  }

  /** Each topic's heaviest words, by their slots, with their shares of it. */
  topTerms(most: number): { term: number; weight: number }[][] {
    const { lambda, alpha } = this.state;
    return Array.from(topicTotals(this.state), (total, topic) =>
      Array.from({ length: this.vocabSize() }, (_, term) => ({
        term,
        weight: lambda[term * alpha.length + topic] / total,
      }))
        .sort((left, right) => right.weight - left.weight)
        .slice(0, most),
    );
  }

  describeTopics(maxTermsPerTopic: number = 10): Table {
    const topics = this.topTerms(maxTermsPerTopic);
    const lists = (name: string, key: 'term' | 'weight'): [string, Column] => {
      const values = Float64Array.from(topics.flat(), (each) => each[key]);
      return [name, vectorColumn(denseVectors(topics.length, topics[0].length, values), name)];
    };
    const topic = numberColumn(Float64Array.from(topics.keys()), { origin: 'integer' });
    return toArrow(
      Frame.of(topics.length, [['topic', topic], lists('termIndices', 'term'), lists('termWeights', 'weight')]),
    );
  }

  /** A lower bound. As in Spark, it includes a term for the topics themselves, however few the documents. */
  logLikelihood(table: Table): number {
    return sum(this.boundsOf(fromArrow(table)).bounds) + boundOfTopics(this.state);
  }

  logPerplexity(table: Table): number {
    return -this.logLikelihood(table) / sum(this.documentsOf(fromArrow(table)).values);
  }

  /** For each document, the lower bound on its log likelihood and its number of words. */
  boundsOf(frame: Frame): { bounds: Float64Array; words: Float64Array } {
    const [bounds, words] = [new Float64Array(frame.rowCount), new Float64Array(frame.rowCount)];
    this.inferEach(frame, (inference, documents, row) => {
      bounds[row] = inference.bound(documents, row);
      words[row] = sum(documents.values.subarray(documents.offsets[row], documents.offsets[row + 1]));
    });
    return { bounds, words };
  }

  transformFrame(frame: Frame): Frame {
    const { topicDistributionCol, probabilityCol, predictionCol } = this.params;
    const shares = denseVectors(frame.rowCount, this.state.alpha.length);
    const isInferred = new Uint8Array(frame.rowCount);
    this.inferEach(frame, ({ gamma }, _documents, row) => {
      const total = sum(gamma);
      gamma.forEach((value, topic) => (shares.values[row * shares.size + topic] = value / total));
      isInferred[row] = 1;
    });
    const wordless: RowFailures = new Map();
    if (predictionCol)
      isInferred.forEach((is, row) => is || wordless.set(row, 'The text has no word that the topics know.'));
    return frame
      .with(topicDistributionCol, vectorColumn(shares, topicDistributionCol))
      .with(probabilityCol, vectorColumn(shares, probabilityCol))
      .with(predictionCol, numberColumn(largestOfEachRow(shares), { origin: 'integer' }))
      .without('')
      .rejecting(wordless);
  }

  private documentsOf(frame: Frame): SparseVectors {
    return asDocuments(readFeatures(frame, this.params.featuresCol, this.vocabSize()), this.params.featuresCol);
  }

  /** Skips the documents without words. */
  private inferEach(frame: Frame, use: (inference: Inference, documents: SparseVectors, row: number) => void): void {
    const documents = this.documentsOf(frame);
    const inference = memo(this.state, 'inference', () => new Inference(this.state));
    for (let row = 0; row < frame.rowCount; row++) {
      if (documents.offsets[row] === documents.offsets[row + 1]) continue;
      inference.infer(documents, row);
      use(inference, documents, row);
    }
  }
}

/** Sparse, with no zero among the entries. */
function asDocuments(vectors: Vectors, name: string): SparseVectors {
  return memo(vectors, 'documents', () => {
    const offsets = new Int32Array(vectors.rowCount + 1);
    const [indices, values] = [new Int32Array(vectors.values.length), new Float64Array(vectors.values.length)];
    let end = 0;
    for (let row = 0; row < vectors.rowCount; offsets[++row] = end) {
      forEachInRow(vectors, row, (slot, count) => {
        if (!(count >= 0 && count < Infinity))
          throw new InputError(`Row ${row + 1}: "${name}" holds ${count}, but LDA needs counts of 0 or more.`);
        if (count === 0) return;
        indices[end] = slot;
        values[end++] = count;
      });
    }
    return sparseVectors(vectors.size, offsets, indices.slice(0, end), values.slice(0, end));
  });
}
