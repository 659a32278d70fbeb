// The WebAssembly kernels of `assembly/`, where each is documented, and the memory that they work in.
import { InputError } from '../../../base/errors';
import { wasmBase64 } from './kernels.built';

/** The `byteOffset` of an array that `layOut` made. */
type Address = number;

export interface Kernels {
  readonly memory: WebAssembly.Memory;
  firstFreeByte(): Address;
  useData(
    codes: Address,
    codeBytes: number,
    rowStarts: Address,
    rowCount: number,
    featureTable: Address,
    featureCount: number,
    rowCells: Address,
    classCount: number,
  ): void;
  useCriterion(entropy: boolean, minCount: number, minWeight: number, l2: number): void;
  useSearch(
    goesLeft: Address,
    report: Address,
    listing: Address,
    mostBins: number,
    spareBins: Address,
    guardCategories: boolean,
    mostForSubsets: number,
    randomThresholds: boolean,
    absentFollowMost: boolean,
  ): void;
  quantize(gradientPairs: Address, bagCounts: Address, spareBin: Address, summary: Address): void;
  measure(gradientPairs: Address, bagCounts: Address, sizes: Address): void;
  chooseUnits(totalSum: number, totalWeight: number, largestSum: number, largestWeight: number, count: number): void;
  quantizeInUnits(gradientPairs: Address, bagCounts: Address, spareBin: Address, summary: Address): void;
  summarize(bin: Address, summary: Address): Address;
  listRows(bagCounts: Address, rows: Address, spare: Address): number;
  deriveSquared(labels: Address, scores: Address, rowCount: number, gradientPairs: Address): void;
  deriveLogistic(labels: Address, scores: Address, rowCount: number, gradientPairs: Address): void;
  markRows(rows: Address, end: Address, mark: number, marks: Address): void;
  addSteps(marks: Address, steps: Address, rowCount: number, scores: Address): void;
  fillHistogram(
    histogram: Address,
    rows: Address,
    end: Address,
    features: Address,
    count: number,
    spare: Address,
  ): void;
  usePackedBins(digits: Address, groupCount: number, words: Address, sums: Address): void;
  fillFromPackedBins(histogram: Address, rows: Address, end: Address): void;
  encode(
    values: Address,
    stride: number,
    count: number,
    cuts: Address,
    cutSlots: number,
    exact: boolean,
    missingCode: number,
    codes: Address,
    codeBytes: number,
  ): void;
  useBlock(codes: Address, sets: Address, places: Address, spare: Address, sums: Address, outputCount: number): void;
  addTree(
    rowCount: number,
    records: Address,
    recordsEnd: Address,
    isSwept: boolean,
    scores: Address,
    width: number,
    firstOutput: number,
  ): void;
  subtractHistogram(parent: Address, child: Address): void;
  findSplit(histogram: Address, rows: Address, end: Address, features: Address, count: number, seed: number): number;
  partition(rows: Address, end: Address, feature: number, goesLeft: Address, spare: Address): number;
  markInBag(bagCounts: Address, bits: Address): void;
  takeSide(bits: Address, feature: number, goesLeft: Address, takesLeft: boolean, taken: Address): void;
  listBits(bits: Address, rows: Address): number;
}

/** More than this is worth giving back between jobs, though fresh memory is slow to touch. */
const MOST_KEPT_BYTES = 2 ** 26;

let compiled: WebAssembly.Module | undefined;
let loaded: Kernels | undefined;

export function loadKernels(): Kernels {
  compiled ??= new WebAssembly.Module(Buffer.from(wasmBase64, 'base64'));
  loaded ??= new WebAssembly.Instance(compiled).exports as unknown as Kernels;
  return loaded;
}

/** WebAssembly's memory never shrinks, so a large one goes with its instance. Call this between jobs only. */
export function releaseKernels(): void {
  if (loaded && loaded.memory.buffer.byteLength > MOST_KEPT_BYTES) loaded = undefined;
}

interface ArrayType {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: ArrayBufferView;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView;
}

type Plan = Record<string, readonly [type: ArrayType, length: number]>;
export type Arrays<Planned extends Plan> = { readonly [Name in keyof Planned]: Planned[Name][0]['prototype'] };

const PAGE_BYTES = 65_536;
const CACHE_LINE_BYTES = 64;
/** Lets a kernel that takes rows in groups run past the end. */
const SLACK_BYTES = 64;
const MOST_BYTES = 2 ** 31;

/**
 * Places arrays, not cleared, in the kernels' memory. Each call takes that memory over from the one before, so a process
 * holds no more than its largest job needed; a job must be done with its arrays before another begins.
 */
export function layOut<Planned extends Plan>(plan: Planned): Arrays<Planned> {
  const { memory, firstFreeByte } = loadKernels();
  let end = firstFreeByte() + 1;
  const placed = Object.entries(plan).map(([name, [type, length]]) => {
    const start = Math.ceil(end / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    end = start + length * type.BYTES_PER_ELEMENT + SLACK_BYTES;
    return { name, type, start, length };
  });
  if (end > MOST_BYTES) {
    throw new InputError(
      `These trees would need ${(end / 2 ** 30).toFixed(1)} GB of working memory, and can have 2. Use fewer rows, features, classes or bins.`,
    );
  }
  if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES));
  const arrays = placed.map(({ name, type, start, length }) => [name, new type(memory.buffer, start, length)]);
  return Object.fromEntries(arrays) as Arrays<Planned>;
}
