// Skip-gram with hierarchical softmax (Mikolov et al., 2013), as in Spark. The words are the leaves of a Huffman tree,
// and each word near another learns to predict that one's path from the root.
//
// Nearly all the time goes to `trainPair` in `assembly/`: pairs x the length of a path x vectorSize.
import { InputError } from '../../base/errors';
import { Random } from '../core';
import { wasmBase64 } from './kernels.built';

export interface Corpus {
  /** Indices of words. Sentence s is entries offsets[s] to offsets[s + 1]. */
  readonly words: Int32Array;
  readonly offsets: readonly number[];
  /** Of each word, descending. */
  readonly counts: readonly number[];
}

export interface SkipGramOptions {
  vectorSize: number;
  windowSize: number;
  maxIter: number;
  stepSize: number;
  seed: number;
}

interface Kernels {
  readonly memory: WebAssembly.Memory;
  firstFreeByte(): number;
  trainPair(
    word: number,
    path: number,
    pathEnd: number,
    bytes: number,
    rate: number,
    sigmoid: number,
    tableSize: number,
    change: number,
  ): void;
}

const TABLE_SIZE = 1024;
const MOST_MARGIN = 6;
const LONGEST_PATH = 64;
const LEAST_RATE = 1e-4;
const PAGE_BYTES = 65_536;

let compiled: WebAssembly.Module | undefined;

/** A row of `vectorSize` numbers for each word. */
export function trainSkipGram({ words, offsets, counts }: Corpus, options: SkipGramOptions): Float32Array {
  const { vectorSize, windowSize, maxIter, stepSize, seed } = options;
  const random = new Random(seed);
  const paths = huffmanPaths(counts);
  const bytes = 16 * Math.ceil(vectorSize / 4);
  compiled ??= new WebAssembly.Module(Buffer.from(wasmBase64, 'base64'));
  const { memory, firstFreeByte, trainPair } = new WebAssembly.Instance(compiled).exports as unknown as Kernels;

  let end = 64 * Math.ceil((firstFreeByte() + 1) / 64);
  const place = (size: number): number => (end += size) - size;
  const [vectors, nodes] = [place(counts.length * bytes), place(counts.length * bytes)];
  const [change, sigmoid] = [place(bytes + 4 * LONGEST_PATH), place(4 * TABLE_SIZE)];
  const pathStarts = Int32Array.from([...paths.map((path) => place(4 * path.length)), end]);
  if (end >= 2 ** 31)
    throw new InputError('These word vectors would need over 2 GB. Raise minCount, or lower vectorSize.');
  memory.grow(Math.ceil(end / PAGE_BYTES));
  const [floats, integers] = [new Float32Array(memory.buffer), new Int32Array(memory.buffer)];
  const vectorOf = (word: number): Float32Array =>
    floats.subarray((vectors + word * bytes) / 4).subarray(0, vectorSize);
  for (let at = 0; at < TABLE_SIZE; at++)
    floats[sigmoid / 4 + at] = 1 / (1 + Math.exp(MOST_MARGIN * (1 - (2 * at) / (TABLE_SIZE - 1))));
  paths.forEach((path, word) => {
    integers.set(
      path.map((step) => nodes + (step >> 1) * bytes + (step & 1)),
      pathStarts[word] / 4,
    );
    vectorOf(word).set(Array.from({ length: vectorSize }, () => (random.next() - 0.5) / vectorSize));
  });

  for (let pass = 0; pass < maxIter; pass++) {
    // A file in order of its subject would leave the vectors leaning towards the last one.
    let done = pass * words.length;
    for (const sentence of random.shuffle(new Int32Array(offsets.length - 1).map((_value, at) => at))) {
      const rate = stepSize * Math.max(LEAST_RATE, 1 - done / (maxIter * words.length));
      const own = words.subarray(offsets[sentence], offsets[sentence + 1]);
      done += own.length;
      for (let centre = 0; centre < own.length; centre++) {
        const reach = 1 + random.below(windowSize);
        const path = pathStarts[own[centre]];
        const pathEnd = pathStarts[own[centre] + 1];
        for (let near = Math.max(0, centre - reach); near <= Math.min(own.length - 1, centre + reach); near++)
          if (near !== centre)
            trainPair(vectors + own[near] * bytes, path, pathEnd, bytes, rate, sigmoid, TABLE_SIZE, change);
      }
    }
  }
  const learnt = new Float32Array(counts.length * vectorSize);
  counts.forEach((_count, word) => learnt.set(vectorOf(word), word * vectorSize));
  return learnt;
}

/** For each word, its steps between leaf and root: twice the number of an inner node, plus the branch. */
function huffmanPaths(counts: readonly number[]): number[][] {
  const size = counts.length;
  const weights = [...counts];
  const stepAbove = new Int32Array(2 * size - 1).fill(-1);
  // The leaves are sorted and the inner nodes are made in order, so the lightest is at the head of one of the two.
  let [leaf, inner] = [size - 1, size];
  const lightest = (): number => (leaf >= 0 && !(weights[inner] < weights[leaf]) ? leaf-- : inner++);
  for (let node = 0; node < size - 1; node++) {
    const pair = [lightest(), lightest()];
    pair.forEach((child, branch) => (stepAbove[child] = 2 * node + branch));
    weights.push(weights[pair[0]] + weights[pair[1]]);
  }
  return counts.map((_count, word) => {
    const path: number[] = [];
    for (let step = stepAbove[word]; step >= 0; step = stepAbove[size + (step >> 1)]) path.push(step);
    return path;
  });
}
