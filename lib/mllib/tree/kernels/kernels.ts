// The WebAssembly kernels of `assembly/`, where each is documented.

/** The `byteOffset` of an array that `layOut` made. */
type Address = number;

export interface Kernels {
  readonly memory: WebAssembly.Memory;
  firstFreeByte(): Address;
  copyBytes(target: Address, source: Address, bytes: number): void;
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
  quantize(gradientPairs: Address, bagCounts: Address, start: number, end: number, total: Address): void;
  measure(gradientPairs: Address, bagCounts: Address, start: number, end: number, sizes: Address): void;
  addCells(target: Address, source: Address, bytes: number): void;
  chooseUnits(totalSum: number, totalWeight: number, largestSum: number, largestWeight: number, count: number): void;
  summarize(bin: Address, summary: Address): Address;
  listRows(bagCounts: Address, rows: Address, spare: Address): number;
  deriveSquared(labels: Address, scores: Address, rowCount: number, gradientPairs: Address): void;
  deriveLogistic(labels: Address, scores: Address, rowCount: number, gradientPairs: Address): void;
  normalizeScores(scores: Address, stride: number, classes: number, rowCount: number, normalizers: Address): void;
  deriveSoftmax(
    labels: Address,
    scores: Address,
    rowCount: number,
    gradientPairs: Address,
    normalizers: Address,
    label: number,
    overlap: number,
  ): void;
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
  packRows(start: number, end: number): void;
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
