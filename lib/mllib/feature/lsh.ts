// Locality-sensitive hashing. The output is one vector with a slot for each table, where Spark has a list of vectors.
import type { Table } from 'apache-arrow';
import { z } from 'zod';
import {
  denseVectors,
  estimatorOf,
  modelOf,
  Random,
  readFeatures,
  required,
  vectorColumn,
  type Frame,
  type RowFailures,
  type StageSpec,
} from '../core';
import { seed } from '../core/shared-params';
import { addScaled, norm, scale } from '../linalg/arrays';
import { forEachInRow, joinRows } from '../linalg/rows';
import { marginsOf, rejectMissing } from '../linear/scoring';
import { drawNormal } from '../stat/distributions';
import { columnPair, oneColumn } from './column-params';
import { nearestNeighbors, similarityJoin } from './lsh-search';
import { commonSource } from './slots';

const shared = {
  ...oneColumn,
  numHashTables: z.int().min(1).default(1).describe('The number of hashes of a row. More find more neighbours.'),
  seed,
};

const projectionSpec = {
  name: 'BucketedRandomProjectionLSH',
  summary: 'Hashes vectors so that those at a short Euclidean distance tend to share a hash.',
  params: {
    ...shared,
    bucketLength: z.number().positive().optional().describe('The width of a bucket along each direction.'),
  },
} satisfies StageSpec;

export class BucketedRandomProjectionLSH extends estimatorOf(projectionSpec) {
  fitFrame(frame: Frame): BucketedRandomProjectionLSHModel {
    const { params } = this;
    required(params.bucketLength, projectionSpec.name, 'bucketLength');
    const { size } = frame.vectors(columnPair(this).input).vectors;
    const random = new Random(params.seed);
    const directions = Array.from({ length: params.numHashTables }, () => {
      const direction = new Float64Array(size).map(() => drawNormal(random));
      return scale(direction, 1 / norm(direction));
    });
    return new BucketedRandomProjectionLSHModel(params, { directions: joinRows(directions), size });
  }
}

export class BucketedRandomProjectionLSHModel extends modelOf<
  typeof projectionSpec,
  { directions: Float64Array; size: number }
>(projectionSpec, 'BucketedRandomProjectionLSHModel') {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { directions, size } = this.state;
    const bucketLength = required(this.params.bucketLength, projectionSpec.name, 'bucketLength');
    const intercepts = new Float64Array(directions.length / size);
    const lengths = marginsOf(readFeatures(frame, input, size), { coefficients: directions, intercepts });
    const hashes = { ...lengths, values: lengths.values.map((length) => Math.floor(length / bucketLength)) };
    return rejectMissing(frame, input).with(
      output,
      vectorColumn(hashes, output, commonSource(frame.vectors(input).groups, input)),
    );
  }

  keyDistance(left: Float64Array, right: Float64Array): number {
    return norm(addScaled(left.slice(), -1, right));
  }

  /** Up to `count` of the rows that share a hash with `key`, nearest first. */
  approxNearestNeighbors(table: Table, key: ArrayLike<number>, count: number, distCol: string = 'distCol'): Table {
    return nearestNeighbors(this, table, key, count, distCol);
  }

  /** The pairs that share a hash and are nearer than `threshold`, with columns such as `datasetA.id` and `datasetB.id`. */
  approxSimilarityJoin(tableA: Table, tableB: Table, threshold: number, distCol: string = 'distCol'): Table {
    return similarityJoin(this, tableA, tableB, threshold, distCol);
  }
}

const minHashSpec = {
  name: 'MinHashLSH',
  summary: 'Hashes the sets of slots that are not 0, so that those at a short Jaccard distance tend to share a hash.',
  params: shared,
} satisfies StageSpec;

const PRIME = 2_038_074_743;

/** (a × x + b) mod the prime, in two halves so that no product passes 2⁵³. */
const permute = (x: number, a: number, b: number): number =>
  (((a * (x >>> 16)) % PRIME) * 65_536 + a * (x & 65_535) + b) % PRIME;

export class MinHashLSH extends estimatorOf(minHashSpec) {
  fitFrame(frame: Frame): MinHashLSHModel {
    frame.vectors(columnPair(this).input);
    const random = new Random(this.params.seed);
    const coefficients = Array.from({ length: 2 * this.params.numHashTables }, () => 1 + random.below(PRIME - 1));
    return new MinHashLSHModel(this.params, { coefficients });
  }
}

/** Its coefficients are a factor and a shift for each table. */
export class MinHashLSHModel extends modelOf<typeof minHashSpec, { coefficients: readonly number[] }>(
  minHashSpec,
  'MinHashLSHModel',
) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { vectors, groups } = frame.vectors(input);
    const { coefficients } = this.state;
    const hashes = denseVectors(frame.rowCount, coefficients.length / 2);
    const { size, values } = hashes;
    const source = commonSource(groups, input);
    const empty: RowFailures = new Map();
    values.fill(PRIME);
    for (let row = 0; row < frame.rowCount; row++) {
      forEachInRow(vectors, row, (slot, value) => {
        for (let table = 0, at = row * size; table < size && value !== 0; table++, at++)
          values[at] = Math.min(values[at], permute(slot + 1, coefficients[2 * table], coefficients[2 * table + 1]));
      });
      if (values[row * size] === PRIME) empty.set(row, `"${source}" gives an empty set, which has no MinHash.`);
    }
    return frame.with(output, vectorColumn(hashes, output, source)).rejecting(empty);
  }

  keyDistance(left: Float64Array, right: Float64Array): number {
    let [both, either] = [0, 0];
    for (let slot = 0; slot < left.length; slot++) {
      if (left[slot] !== 0 && right[slot] !== 0) both++;
      if (left[slot] !== 0 || right[slot] !== 0) either++;
    }
    return 1 - both / either;
  }

  /** Up to `count` of the rows that share a hash with `key`, nearest first. */
  approxNearestNeighbors(table: Table, key: ArrayLike<number>, count: number, distCol: string = 'distCol'): Table {
    return nearestNeighbors(this, table, key, count, distCol);
  }

  /** The pairs that share a hash and are nearer than `threshold`, with columns such as `datasetA.id` and `datasetB.id`. */
  approxSimilarityJoin(tableA: Table, tableB: Table, threshold: number, distCol: string = 'distCol'): Table {
    return similarityJoin(this, tableA, tableB, threshold, distCol);
  }
}
