import { z } from 'zod';
import { InputError } from '../../base/errors';
import { estimatorOf, fromSorted, together, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { Bucketizer, handleEmptyCell } from './bucketizer';
import { columnPairs, oneOrManyColumns, onePerColumn } from './column-params';
import { presentValues } from './missing-values';
import { quantileOfSorted, relativeError } from './quantiles';

const bucketCount = z.int().min(2).max(1_000_000);

const spec = {
  name: 'QuantileDiscretizer',
  summary: 'Fits a Bucketizer whose buckets hold equally many rows.',
  params: {
    ...oneOrManyColumns,
    numBuckets: bucketCount.default(2).describe('The most buckets; repeated values can leave fewer.'),
    numBucketsArray: z.array(bucketCount).optional().describe('The most buckets for each of inputCols.'),
    handleInvalid: handleEmptyCell,
    relativeError,
  },
} satisfies StageSpec;

export class QuantileDiscretizer extends estimatorOf(spec) {
  fitFrame(frame: Frame): Bucketizer {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): Bucketizer {
    const { numBuckets, numBucketsArray, relativeError, ...shared } = this.params;
    const pairs = columnPairs(this);
    const counts = numBucketsArray && onePerColumn(numBucketsArray, pairs.length, spec.name, 'numBucketsArray');
    const splitsArray = together(pairs, ({ input }, position) =>
      fromSorted(rows, `${counts?.[position] ?? numBuckets} buckets`, [input], (frame) => {
        const sorted = presentValues(frame.numbers(input).values).toSorted();
        if (sorted.length === 0) throw new InputError(`Column "${input}" has no value to take quantiles of.`);
        const count = counts?.[position] ?? numBuckets;
        const inner = Array.from({ length: count - 1 }, (_, edge) => quantileOfSorted(sorted, (edge + 1) / count));
        return [...new Set([-Infinity, ...inner, Infinity])];
      }),
    );
    return new Bucketizer(shared.inputCols ? { ...shared, splitsArray } : { ...shared, splits: splitsArray[0] });
  }
}
