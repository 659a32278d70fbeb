// The binned training rows, as `BinnedFeatures` in ../binning.ts describes them.

export let codes: usize = 0;
export let codeBytes: usize = 1;
/** 0 unless the rows are sparse. */
export let rowStarts: usize = 0;
export let rowCount: usize = 0;
export let featureCount: i32 = 0;
/** One cell a row. */
export let rowCells: usize = 0;
/** 0 unless the cells count classes. */
export let classCount: usize = 0;
/** A histogram's bin is one cell, or one for each class. */
export let binBytes: usize = 16;
let featureTable: usize = 0;

export function useData(
  codesAt: usize,
  bytesPerCode: usize,
  rowStartsAt: usize,
  rows: usize,
  featureTableAt: usize,
  features: i32,
  rowCellsAt: usize,
  classes: usize,
): void {
  codes = codesAt;
  codeBytes = bytesPerCode;
  rowStarts = rowStartsAt;
  rowCount = rows;
  featureTable = featureTableAt;
  featureCount = features;
  rowCells = rowCellsAt;
  classCount = classes;
  binBytes = max<usize>(classes, 1) << 4;
}

/** Where the feature's bins start in a histogram. */
export function firstBinOf(feature: i32): usize {
  return load<u32>(featureTable + feature * 16, 0);
}

/** The last of them holds the missing values. */
export function binCountOf(feature: i32): i32 {
  return load<i32>(featureTable + feature * 16, 4);
}

/** The bin of the rows that a sparse feature leaves out. */
export function zeroBinOf(feature: i32): usize {
  return load<u32>(featureTable + feature * 16, 8);
}

export function isCategorical(feature: i32): bool {
  return load<i32>(featureTable + feature * 16, 12) !== 0;
}

export function columnOf(feature: i32): usize {
  return codes + feature * rowCount * codeBytes;
}
