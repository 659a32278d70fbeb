// The kernels of the trees, in AssemblyScript. Their hot loops test at the end (do...while) and take at least one row,
// since V8 moves the arithmetic before a loop that may not run into that loop.
export { useData } from './data';
export { addCells, chooseUnits, measure, quantize, summarize } from './cells';
export { fillHistogram, subtractHistogram } from './histogram';
export { fillFromPackedBins, packRows, usePackedBins } from './packed-bins';
export { encode } from './encode';
export { addTree, useBlock } from './predict';
export { addSteps, deriveLogistic, deriveSoftmax, deriveSquared, markRows, normalizeScores } from './boosting';
export { listRows, partition } from './partition';
export { listBits, markInBag, takeSide } from './row-bits';
export { findSplit, useSearch } from './search';
export { useCriterion } from './sweep';

/** Memory from here on is the caller's to lay out. */
export function firstFreeByte(): usize {
  return __heap_base;
}

/** JavaScript copies shared memory a word at a time. */
export function copyBytes(target: usize, source: usize, bytes: usize): void {
  memory.copy(target, source, bytes);
}
