// Predicts with an ensemble in the kernels, a block of rows at a time.
import { memo } from '../../../base/memo';
import { denseVectors, type DenseVectors, type Vectors } from '../../core';
import { ROW_GROUP } from '../binning/encoder';
import { layOut, loadKernels } from '../kernels';
import { compileTrees, isSwept, type CompiledTrees } from './compile-trees';
import { walkEnsemble, type Ensemble } from './ensemble';

/** Wider sparse rows cost more to spread out than to walk. */
const WIDEST_SPARSE = 2048;

/** Each row's sums. The kernels give exactly what walking gives, and take over once a batch repays loading them. */
export function predictEnsemble(ensemble: Ensemble, vectors: Vectors): DenseVectors {
  const nodesPerTree = ensemble.terms[0].tree.feature.length;
  const pays =
    vectors.rowCount >= 4 + nodesPerTree / 16 && (vectors.layout === 'dense' || vectors.size <= WIDEST_SPARSE);
  const compiled =
    pays &&
    memo(ensemble, 'compiled', () =>
      compileTrees(
        ensemble.terms.map(({ tree }) => tree),
        vectors.size,
      ),
    );
  return compiled ? run(compiled, ensemble, vectors) : walkEnsemble(ensemble, vectors);
}

function run(
  { encoder, columnCount, shelfCount, records, starts, sets }: CompiledTrees,
  { initialScores, terms }: Ensemble,
  vectors: Vectors,
): DenseVectors {
  const { useBlock, addTree } = loadKernels();
  const { blockRows } = encoder;
  const outputs = initialScores.length;
  const arrays = layOut({
    ...encoder.plan,
    codes: [Uint8Array, blockRows * Math.max(columnCount, 1)],
    records: [Int32Array, records.length],
    sets: [Uint8Array, sets.length],
    scores: [Float64Array, terms.reduce((sum, { scores }) => sum + scores.length, 0)],
    places: [Uint8Array, blockRows * Math.max(shelfCount, Int32Array.BYTES_PER_ELEMENT)],
    spare: [Int32Array, blockRows],
    sums: [Float64Array, blockRows * outputs],
  });
  arrays.records.set(records);
  arrays.sets.set(sets);
  let scoreCount = 0;
  for (const { scores } of terms) {
    arrays.scores.set(scores, scoreCount);
    scoreCount += scores.length;
  }
  useBlock(
    arrays.codes.byteOffset,
    arrays.sets.byteOffset,
    arrays.places.byteOffset,
    arrays.spare.byteOffset,
    arrays.sums.byteOffset,
    outputs,
  );

  const sums = denseVectors(vectors.rowCount, outputs);
  const startingSums = memo(initialScores, `for ${blockRows} rows`, () =>
    arrays.sums.map((_sum, at) => initialScores[at % outputs]),
  );
  const recordsOf = (term: number): number => arrays.records.byteOffset + starts[term] * records.BYTES_PER_ELEMENT;
  encoder.forEachBlock(vectors, arrays, (firstRow, rowCount) => {
    const paddedCount = Math.ceil(rowCount / ROW_GROUP) * ROW_GROUP;
    arrays.sums.set(startingSums);
    let scoresAt = arrays.scores.byteOffset;
    terms.forEach(({ tree, scores, width, firstOutput }, term) => {
      addTree(paddedCount, recordsOf(term), recordsOf(term + 1), isSwept(tree), scoresAt, width, firstOutput);
      scoresAt += scores.byteLength;
    });
    sums.values.set(arrays.sums.subarray(0, rowCount * outputs), firstRow * outputs);
  });
  return sums;
}
