// The features, labels and weights of some rows, and the sums of them that several estimators want.
import { memo } from '../../base/memo';
import {
  countClasses,
  readInstances,
  requireFinite,
  type Aggregator,
  type Frame,
  type Instances,
  type Rows,
  type VectorColumn,
} from '../core';
import { mergeScatters, scatterOf, type Scatter } from './covariance';
import { columnMoments, mergeMoments, numberMoments, type Moments } from './moments';

interface Columns {
  featuresCol: string;
  labelCol: string;
  weightCol?: string;
}

type InstanceAggregator<Sum, Result> = Omit<Aggregator<Sum, Result>, 'accumulate'> & {
  accumulate(instances: Instances, firstRow: number): Sum;
};

export class InstanceRows {
  /** Those of the rows' head. */
  readonly features: VectorColumn;
  private readonly key: string;

  constructor(
    readonly rows: Rows,
    readonly columns: Columns,
  ) {
    this.key = JSON.stringify([columns.featuresCol, columns.labelCol, columns.weightCol]);
    this.features = this.read(rows.head).features;
  }

  read(frame: Frame): Instances {
    return memo(frame, `instances ${this.key}`, () => readInstances(frame, this.columns));
  }

  sum<Sum, Result = Sum>(key: string, aggregator: InstanceAggregator<Sum, Result>): Result {
    return this.rows.sum(`${key} ${this.key}`, {
      ...aggregator,
      accumulate: (frame, firstRow) => aggregator.accumulate(this.read(frame), firstRow),
    });
  }

  /** Refuses missing and infinite features. */
  moments(): Moments {
    return this.sum('moments', {
      accumulate: (instances) => columnMoments(this.finite(instances).vectors, instances.weights),
      merge: mergeMoments,
    });
  }

  scatter(): Scatter {
    const bytes = 8 * this.features.vectors.size ** 2;
    return this.sum('scatter', {
      accumulate: (instances) => scatterOf(this.finite(instances).vectors, instances.weights),
      merge: mergeScatters,
      bytes,
    });
  }

  labelMoments(): Moments {
    return this.sum('label moments', {
      accumulate: ({ labels, weights }) => numberMoments(labels, weights),
      merge: mergeMoments,
    });
  }

  /** At least 2. */
  classCount(): number {
    const { labelCol } = this.columns;
    const accumulate = (frame: Frame): number => Math.max(2, countClasses(frame, labelCol));
    if (this.rows.head.numbers(labelCol).levels) return accumulate(this.rows.head);
    return this.rows.sum(`classes of ${labelCol}`, { accumulate, merge: Math.max });
  }

  /** The total weight of each class. */
  classWeights(): Float64Array {
    const count = this.classCount();
    return this.sum('class weights', { accumulate: ({ labels, weights }) => classWeights(labels, weights, count) });
  }

  finite({ features }: Instances): VectorColumn {
    requireFinite(features.vectors, this.columns.featuresCol);
    return features;
  }
}

export function classWeights(labels: Float64Array, weights: Float64Array | undefined, count: number): Float64Array {
  const totals = new Float64Array(count);
  for (let row = 0; row < labels.length; row++) totals[labels[row] | 0] += weights ? weights[row] : 1;
  return totals;
}
