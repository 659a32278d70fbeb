import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  denseVectors,
  estimatorOf,
  Frame,
  modelOf,
  numberColumn,
  ParamError,
  textColumn,
  toArrow,
  vectorColumn,
  type StageSpec,
} from '../core';
import { ignored, maxIter, seed } from '../core/shared-params';
import { columnPair, oneColumn } from '../feature/column-params';
import { compareLabels, quote } from '../feature/labels';
import { trainSkipGram } from './skip-gram';

const spec = {
  name: 'Word2Vec',
  summary: "Learns a vector for each word from its neighbours, and gives a row the mean of its words' vectors.",
  params: {
    ...oneColumn,
    vectorSize: z.int().min(1).default(100).describe('The length of a vector.'),
    windowSize: z.int().min(1).default(5).describe('The most neighbours on each side of a word.'),
    minCount: z.int().min(0).default(5).describe('A word with fewer occurrences gets no vector.'),
    maxSentenceLength: z.int().min(1).default(1000).describe('A longer row is cut into sentences of this many words.'),
    stepSize: z.number().positive().default(0.025).describe('The learning rate at the start; it falls to 0.'),
    maxIter: maxIter(1),
    seed,
    numPartitions: ignored(z.int().min(1).default(1)),
  },
} satisfies StageSpec;

export interface Word2VecState {
  readonly words: readonly string[];
  /** A row for each word. */
  readonly vectors: Float32Array;
}

export class Word2Vec extends estimatorOf(spec) {
  fitFrame(frame: Frame): Word2VecModel {
    const { minCount, maxSentenceLength } = this.params;
    const { codes, offsets: rowOffsets, dictionary } = frame.tokens(columnPair(this).input);
    const counts = new Int32Array(dictionary.length);
    for (const code of codes) counts[code]++;
    const kept = [...dictionary.keys()]
      .filter((code) => counts[code] >= Math.max(1, minCount))
      .sort((left, right) => counts[right] - counts[left] || compareLabels(dictionary[left], dictionary[right]));
    if (kept.length === 0) throw new ParamError(spec.name, 'minCount', `no word occurs ${minCount} times. Lower it.`);
    const wordOf = new Int32Array(dictionary.length).fill(-1);
    kept.forEach((code, word) => (wordOf[code] = word));

    const [words, offsets] = [new Int32Array(codes.length), [0]];
    let end = 0;
    for (let row = 0; row < frame.rowCount; row++) {
      for (let at = rowOffsets[row]; at < rowOffsets[row + 1]; at++) {
        if (wordOf[codes[at]] >= 0) words[end++] = wordOf[codes[at]];
        if (end - offsets[offsets.length - 1] === maxSentenceLength) offsets.push(end);
      }
      offsets.push(end);
    }
    const corpus = { words: words.subarray(0, end), offsets, counts: kept.map((code) => counts[code]) };
    const vectors = trainSkipGram(corpus, this.params);
    if (!vectors.every(Number.isFinite))
      throw new ParamError(spec.name, 'stepSize', 'the vectors grew without bound. Lower it.');
    return new Word2VecModel(this.params, { words: kept.map((code) => dictionary[code]), vectors });
  }
}

export class Word2VecModel extends modelOf<typeof spec, Word2VecState>(spec, 'Word2VecModel') {
  getVectors(): Table {
    const { words, vectors } = this.state;
    const vector = vectorColumn(denseVectors(words.length, this.size, new Float64Array(vectors)), 'vector');
    return toArrow(Frame.of(words.length, Object.entries({ word: textColumn(words), vector })));
  }

  /** The nearest words by cosine, nearest first. A word is not its own synonym. */
  findSynonymsArray(sought: string | ArrayLike<number>, num: number): [word: string, similarity: number][] {
    const own = typeof sought === 'string' ? this.indices.get(sought) : undefined;
    if (typeof sought === 'string' && own === undefined)
      throw new InputError(`${quote(sought)} is not in the vocabulary.`);
    const vector = own === undefined ? Float32Array.from(sought as ArrayLike<number>) : this.vectorOf(own);
    if (vector.length !== this.size)
      throw new InputError(`The vector has ${vector.length} numbers, but a word's has ${this.size}.`);
    const dot = (left: Float32Array, right: Float32Array): number =>
      left.reduce((total, value, at) => total + value * right[at], 0);
    const square = dot(vector, vector);
    return this.state.words
      .map((word, index): [string, number] => {
        const other = this.vectorOf(index);
        return [word, dot(vector, other) / Math.sqrt(square * dot(other, other)) || 0];
      })
      .filter((_entry, index) => index !== own)
      .sort((left, right) => right[1] - left[1])
      .slice(0, num);
  }

  findSynonyms(sought: string | ArrayLike<number>, num: number): Table {
    const found = this.findSynonymsArray(sought, num);
    const word = textColumn(found.map(([text]) => text));
    const similarity = numberColumn(Float64Array.from(found, ([, value]) => value));
    return toArrow(Frame.of(found.length, Object.entries({ word, similarity })));
  }

  /** As in Spark, a word without a vector counts in the mean, as zeros. */
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { codes, offsets, dictionary, source = input } = frame.tokens(input);
    const { size, indices } = this;
    const { vectors } = this.state;
    const wordOf = Int32Array.from(dictionary, (word) => indices.get(word) ?? -1);
    const means = new Float64Array(frame.rowCount * size);
    for (let row = 0; row < frame.rowCount; row++) {
      const share = 1 / (offsets[row + 1] - offsets[row]);
      for (let at = offsets[row]; at < offsets[row + 1]; at++) {
        const start = wordOf[codes[at]] * size;
        if (start >= 0)
          for (let slot = 0; slot < size; slot++) means[row * size + slot] += share * vectors[start + slot];
      }
    }
    return frame.with(output, vectorColumn(denseVectors(frame.rowCount, size, means), output, source));
  }

  private get size(): number {
    return this.state.vectors.length / this.state.words.length;
  }

  private get indices(): Map<string, number> {
    return memo(this.state, 'indices', () => new Map(this.state.words.map((word, index) => [word, index])));
  }

  private vectorOf(index: number): Float32Array {
    return this.state.vectors.subarray(index * this.size, (index + 1) * this.size);
  }
}
