// Online variational Bayes (Hoffman, Blei and Bach, 2010), from a good start.
//
// Spark starts from noise, and its default steps are too small to leave it. Here the documents are first clustered by
// the cosine of their TF-IDF, each cluster's word counts become a topic, and a few whole steps on those documents settle
// the topics. Then come Spark's steps: infer a sample of documents, and move lambda a little towards what they imply.
import { Random, rowsWhere, takeVectors, type SparseVectors } from '../core';
import { sum } from '../linalg/arrays';
import { digamma, trigamma } from './gamma';
import { Inference, type Topics } from './inference';

export interface OnlineOptions {
  maxIter: number;
  subsamplingRate: number;
  learningOffset: number;
  learningDecay: number;
  optimizeDocConcentration: boolean;
  seed: number;
}

const START_DOCUMENTS = 10_000;
const STARTS = 4;
const CLUSTERING_PASSES = 15;
const SETTLING_STEPS = 3;
/** While the topics still move, a document need not be inferred to the end. */
const TRAINING_UPDATES = 25;

export function fitTopics(documents: SparseVectors, alpha: Float64Array, eta: number, options: OnlineOptions): Topics {
  const random = new Random(options.seed);
  const filled = rowsWhere(documents.rowCount, (row) => documents.offsets[row + 1] > documents.offsets[row]);
  const draw = (count: number): Int32Array => random.shuffle(filled.slice()).slice(0, Math.ceil(count)).sort();
  const first = draw(START_DOCUMENTS);
  const counts = countsOfClusters(takeVectors(documents, first) as SparseVectors, alpha.length, random);
  const topics = {
    lambda: counts.map((count) => eta + (count * filled.length) / first.length),
    alpha: alpha.slice(),
    eta,
  };
  for (let step = 0; step < SETTLING_STEPS; step++) takeStep(topics, documents, first, filled.length, 1, false);
  for (let step = 1; step <= options.maxIter; step++) {
    const rate = (options.learningOffset + step) ** -options.learningDecay;
    takeStep(
      topics,
      documents,
      draw(options.subsamplingRate * filled.length),
      filled.length,
      rate,
      options.optimizeDocConcentration,
    );
  }
  return topics;
}

function takeStep(
  topics: Topics,
  documents: SparseVectors,
  rows: Int32Array,
  corpusSize: number,
  rate: number,
  movesAlpha: boolean,
): void {
  const { lambda, alpha, eta } = topics;
  const inference = new Inference(topics);
  const [counts, meanLogShares] = [new Float64Array(lambda.length), new Float64Array(alpha.length)];
  for (const row of rows) {
    inference.infer(documents, row, TRAINING_UPDATES);
    inference.addExpectedCounts(documents, row, counts);
    const logTotal = digamma(sum(inference.gamma));
    inference.gamma.forEach((value, topic) => (meanLogShares[topic] += (digamma(value) - logTotal) / rows.length));
  }
  const scale = corpusSize / rows.length;
  for (let at = 0; at < lambda.length; at++) lambda[at] += rate * (eta + scale * counts[at] - lambda[at]);
  if (movesAlpha) moveAlpha(alpha, meanLogShares, rate);
}

/** A damped step of Newton's method, whose Hessian is a diagonal plus a constant (Minka, 2000). */
function moveAlpha(alpha: Float64Array, meanLogShares: Float64Array, rate: number): void {
  const total = sum(alpha);
  const gradient = alpha.map((value, topic) => digamma(total) - digamma(value) + meanLogShares[topic]);
  const inverse = alpha.map((value) => -1 / trigamma(value));
  const common = sum(gradient.map((value, topic) => value * inverse[topic])) / (1 / trigamma(total) + sum(inverse));
  const next = alpha.map((value, topic) => value - rate * (gradient[topic] - common) * inverse[topic]);
  if (next.every((value) => value > 0)) alpha.set(next);
}

/** The word counts of each cluster, laid out as lambda is, from the best of a few runs of spherical k-means. */
function countsOfClusters(documents: SparseVectors, k: number, random: Random): Float64Array {
  const directions = unitTfIdf(documents);
  const runs = Array.from({ length: STARTS }, () => cluster(directions, k, random));
  return sumByCluster(documents, runs.reduce((best, run) => (run.cohesion > best.cohesion ? run : best)).clusters, k);
}

function unitTfIdf(documents: SparseVectors): SparseVectors {
  const { rowCount, size, offsets, indices } = documents;
  const frequencies = new Float64Array(size);
  for (const word of indices) frequencies[word]++;
  const values = documents.values.map(
    (count, at) => Math.log1p(count) * Math.log((rowCount + 1) / frequencies[indices[at]]),
  );
  for (let row = 0; row < rowCount; row++) {
    const own = values.subarray(offsets[row], offsets[row + 1]);
    const length = Math.sqrt(own.reduce((total, value) => total + value * value, 0)) || 1;
    own.forEach((value, at) => (own[at] = value / length));
  }
  return { ...documents, values };
}

function sumByCluster(
  { rowCount, size, offsets, indices, values }: SparseVectors,
  clusters: Int32Array,
  k: number,
): Float64Array {
  const sums = new Float64Array(size * k);
  for (let row = 0; row < rowCount; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++) sums[indices[at] * k + clusters[row]] += values[at];
  return sums;
}

/**
 * Hartigan's form: a document moves at once to the cluster where it adds most to the lengths of the clusters' sums.
 * Lloyd's form would stall, since a sparse document is most like the centre that holds its own rare words.
 */
function cluster(directions: SparseVectors, k: number, random: Random): { clusters: Int32Array; cohesion: number } {
  const { rowCount, offsets, indices, values } = directions;
  const clusters = random.shuffle(new Int32Array(rowCount).map((_cluster, row) => row % k));
  const sums = sumByCluster(directions, clusters, k);
  const [squares, dots] = [new Float64Array(k), new Float64Array(k)];
  for (let at = 0; at < sums.length; at++) squares[at % k] += sums[at] ** 2;
  for (let pass = 0, moved = true; pass < CLUSTERING_PASSES && moved; pass++) {
    moved = false;
    for (let row = 0; row < rowCount; row++) {
      const [start, end, from] = [offsets[row], offsets[row + 1], clusters[row]];
      dots.fill(0);
      for (let at = start; at < end; at++) {
        const [word, value] = [indices[at] * k, values[at]];
        sums[word + from] -= value;
        for (let each = 0; each < k; each++) dots[each] += value * sums[word + each];
      }
      squares[from] = Math.max(0, squares[from] - 2 * dots[from] - 1);
      const gain = (each: number): number => Math.sqrt(squares[each] + 2 * dots[each] + 1) - Math.sqrt(squares[each]);
      let to = from;
      for (let each = 0; each < k; each++) if (gain(each) > gain(to)) to = each;
      for (let at = start; at < end; at++) sums[indices[at] * k + to] += values[at];
      squares[to] += 2 * dots[to] + 1;
      clusters[row] = to;
      moved ||= to !== from;
    }
  }
  return { clusters, cohesion: sum(squares.map(Math.sqrt)) };
}
