import fc from 'fast-check';
import { Random } from '../../../lib/mllib/core';
import { binFeatures } from '../../../lib/mllib/tree/binning';
import { LEAST_ROWS_FOR_PACKED_BINS } from '../../../lib/mllib/tree/binning/packed-bins';
import { openWorkspace } from '../../../lib/mllib/tree/grow/workspace';
import { measure, quantize } from '../../../lib/mllib/tree/grow/teamwork';
import { frameOf } from './tables';

test('packed rows sum to the very histogram that the columns give', () => {
  const valueCount = fc.oneof(fc.integer({ min: 2, max: 6 }), fc.integer({ min: 2, max: 14 }), fc.constant(1000));
  fc.assert(
    fc.property(fc.array(valueCount, { minLength: 2, maxLength: 30, size: 'max' }), fc.nat(), (valueCounts, seed) => {
      const random = new Random(seed);
      const table = Array.from({ length: LEAST_ROWS_FOR_PACKED_BINS + random.below(3000) }, () =>
        valueCounts.map((count) => (random.next() < 0.05 ? NaN : random.below(count))),
      );
      const binned = binFeatures(
        frameOf(
          table,
          table.map(() => 0),
        ).vectors('features'),
        { maxBins: 255, rule: 'balanced' },
      );
      const workspace = openWorkspace(binned, { classCount: 0, minCount: 1, minWeight: 0 }, 2);
      fc.pre(workspace.hasPackedBins);

      const { gradientPairs, bagCounts, rows, spareRows, spareBins, allFeatures, histograms } = workspace;
      const [packed, plain] = histograms;
      const kernels = workspace.team.kernels;
      gradientPairs.forEach((_, at) => (gradientPairs[at] = random.next() - (at % 2 ? 0 : 0.5)));
      bagCounts.forEach((_, row) => (bagCounts[row] = random.below(4)));
      quantize(workspace, measure(workspace));
      const end = rows.byteOffset + 4 * kernels.listRows(bagCounts.byteOffset, rows.byteOffset, spareRows.byteOffset);
      kernels.fillFromPackedBins(packed, rows.byteOffset, end);
      kernels.fillHistogram(
        plain,
        rows.byteOffset,
        end,
        allFeatures.byteOffset,
        allFeatures.length,
        spareBins.byteOffset,
      );
      const bytesOf = (histogram: number) => Buffer.from(kernels.memory.buffer, histogram, plain - packed);
      expect(bytesOf(plain).some(Boolean)).toBe(true);
      expect(bytesOf(packed).compare(bytesOf(plain))).toBe(0);
    }),
    { numRuns: 60 },
  );
});
