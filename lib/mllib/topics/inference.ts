// Variational inference of one document's topics, in the terms of Hoffman, Blei and Bach (2010): lambda describes each
// topic's words, gamma a document's topics, and alpha and eta are their priors. An update costs distinct words x k.
import type { SparseVectors } from '../core';
import { sum } from '../linalg/arrays';
import { digamma, logGamma } from './gamma';

export interface Topics {
  /** A row of k numbers for each word. */
  readonly lambda: Float64Array;
  readonly alpha: Float64Array;
  readonly eta: number;
}

/** Spark's: the mean change of gamma at which a document is done. */
const TOLERANCE = 1e-3;
const MOST_UPDATES = 5000;
const TINY = 1e-100;

export function topicTotals({ lambda, alpha: { length: k } }: Topics): Float64Array {
  const totals = new Float64Array(k);
  for (let at = 0; at < lambda.length; at++) totals[at % k] += lambda[at];
  return totals;
}

export class Inference {
  readonly gamma: Float64Array;
  /** exp E[log beta], laid out as lambda is. */
  readonly wordWeights: Float64Array;
  /** exp E[log theta]. */
  private readonly topicWeights: Float64Array;
  private readonly sums: Float64Array;

  constructor(private readonly topics: Topics) {
    const k = topics.alpha.length;
    const logTotals = topicTotals(topics).map(digamma);
    this.wordWeights = topics.lambda.map((value, at) => Math.exp(digamma(value) - logTotals[at % k]));
    [this.gamma, this.topicWeights, this.sums] = [0, 1, 2].map(() => new Float64Array(k));
  }

  /** Leaves the answer in `gamma`. It starts from even shares, so a document's topics depend on nothing but its words. */
  infer(documents: SparseVectors, row: number, mostUpdates: number = MOST_UPDATES): void {
    const { gamma, wordWeights, topicWeights, sums } = this;
    const { alpha } = this.topics;
    const { offsets, indices, values } = documents;
    const k = alpha.length;
    gamma.fill(1);
    this.weighTopics();
    for (let update = 0, change = Infinity; update < mostUpdates && change > TOLERANCE * k; update++) {
      sums.fill(0);
      for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) {
        const start = indices[at] * k;
        const ratio = values[at] / this.chanceOf(start);
        for (let topic = 0; topic < k; topic++) sums[topic] += ratio * wordWeights[start + topic];
      }
      change = 0;
      for (let topic = 0; topic < k; topic++) {
        const next = alpha[topic] + topicWeights[topic] * sums[topic];
        change += Math.abs(next - gamma[topic]);
        gamma[topic] = next;
      }
      this.weighTopics();
    }
  }

  /** After `infer`: adds how often each topic is expected to have given each word of the document. */
  addExpectedCounts({ offsets, indices, values }: SparseVectors, row: number, counts: Float64Array): void {
    const { wordWeights, topicWeights } = this;
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const start = indices[at] * topicWeights.length;
      const ratio = values[at] / this.chanceOf(start);
      for (let topic = 0; topic < topicWeights.length; topic++)
        counts[start + topic] += ratio * topicWeights[topic] * wordWeights[start + topic];
    }
  }

  /** After `infer`: the lower bound on the document's log likelihood. */
  bound({ offsets, indices, values }: SparseVectors, row: number): number {
    const { gamma } = this;
    const { alpha } = this.topics;
    const total = sum(gamma);
    let bound = logGamma(sum(alpha)) - logGamma(total);
    for (let at = offsets[row]; at < offsets[row + 1]; at++)
      bound += values[at] * Math.log(this.chanceOf(indices[at] * alpha.length));
    gamma.forEach((value, topic) => {
      bound += (alpha[topic] - value) * (digamma(value) - digamma(total)) + logGamma(value) - logGamma(alpha[topic]);
    });
    return bound;
  }

  private chanceOf(start: number): number {
    const { wordWeights, topicWeights } = this;
    let chance = TINY;
    for (let topic = 0; topic < topicWeights.length; topic++)
      chance += topicWeights[topic] * wordWeights[start + topic];
    return chance;
  }

  private weighTopics(): void {
    const { gamma, topicWeights } = this;
    const logTotal = digamma(sum(gamma));
    for (let topic = 0; topic < gamma.length; topic++) topicWeights[topic] = Math.exp(digamma(gamma[topic]) - logTotal);
  }
}

/** The topics' own part of the bound: E[log p(beta | eta) - log q(beta | lambda)]. */
export function boundOfTopics(topics: Topics): number {
  const { lambda, alpha, eta } = topics;
  const totals = topicTotals(topics);
  const [logTotals, ofPrior] = [totals.map(digamma), logGamma(eta)];
  const ofWords = lambda.reduce(
    (bound, value, at) =>
      bound + (eta - value) * (digamma(value) - logTotals[at % alpha.length]) + logGamma(value) - ofPrior,
    0,
  );
  return totals.reduce(
    (bound, total) => bound + logGamma((eta * lambda.length) / alpha.length) - logGamma(total),
    ofWords,
  );
}
