import { z } from 'zod';
import { memo } from '../../base/memo';
import { numberColumn, required, transformerOf, type Frame, type RowFailures, type StageSpec } from '../core';
import { columnPairs, handleInvalid, oneOrManyColumns, onePerColumn } from './column-params';
import { javaDouble, UNKNOWN_LEVEL } from './labels';
import { emptyCell, reject } from './missing-values';
import { anyDouble } from './number-param';

const splits = z
  .array(anyDouble)
  .refine(
    (points) => points.length >= 3 && points.every((point, index) => index === 0 || points[index - 1] < point),
    'Expected three or more numbers, each above the one before',
  );

export const handleEmptyCell = handleInvalid('an empty cell', 'give it one extra bucket');

const spec = {
  name: 'Bucketizer',
  summary: 'Turns numbers into the indices of the buckets that they fall in.',
  params: {
    ...oneOrManyColumns,
    splits: splits
      .optional()
      .describe('The edges. A bucket holds its lower edge, the last also its upper; a value outside is an error.'),
    splitsArray: z.array(splits).optional().describe('The edges for each of inputCols.'),
    handleInvalid: handleEmptyCell,
  },
} satisfies StageSpec;

export class Bucketizer extends transformerOf(spec) {
  /** It is also a QuantileDiscretizer's model, whose parameters hold all that was learnt. */
  readonly state = undefined;

  transformFrame(frame: Frame): Frame {
    const { inputCols, splitsArray, handleInvalid } = this.params;
    const keep = handleInvalid === 'keep';
    const pairs = columnPairs(this);
    const edgesOfColumns = inputCols
      ? onePerColumn(splitsArray, pairs.length, spec.name, 'splitsArray')
      : [required(this.params.splits, spec.name, 'splits')];
    const empty: RowFailures = new Map();
    const outside: RowFailures = new Map();
    let result = frame;
    pairs.forEach(({ input, output }, position) => {
      const { values, source = input } = frame.numbers(input);
      const edges = edgesOfColumns[position];
      const last = edges.length - 1;
      const buckets = new Float64Array(values.length);
      for (let row = 0; row < values.length; row++) {
        const value = values[row];
        if (value >= edges[0] && value <= edges[last]) buckets[row] = bucketOf(value, edges);
        else if (!Number.isNaN(value))
          reject(outside, row, `"${source}" is ${value}, outside the buckets from ${edges[0]} to ${edges[last]}.`);
        else if (keep) buckets[row] = last;
        else reject(empty, row, emptyCell(source));
      }
      const levels = memo(edges, `levels ${keep}`, () => [...nameBuckets(edges), ...(keep ? [UNKNOWN_LEVEL] : [])]);
      result = result.with(output, numberColumn(buckets, { levels, source }));
    });
    for (const row of empty.keys()) outside.delete(row);
    return result.rejecting(outside).rejecting(empty, handleInvalid);
  }
}

function bucketOf(value: number, edges: readonly number[]): number {
  let low = 0;
  let high = edges.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (edges[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

function nameBuckets(edges: readonly number[]): string[] {
  return edges.slice(1).map((upper, bucket) => `${javaDouble(edges[bucket])}, ${javaDouble(upper)}`);
}
