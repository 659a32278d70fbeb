import { InputError } from '../../base/errors';
import { rowsWhere, type SlotGroup, type VectorColumn } from '../core';
import { columnMoments, type Moments } from '../stat/moments';

/** Coefficients on the features' own scale: a row for each intercept, row-major. */
export interface RawCoefficients {
  readonly coefficients: Float64Array;
  readonly intercepts: Float64Array;
}

export interface Penalty {
  readonly l1: Float64Array;
  readonly l2: Float64Array;
}

interface PenaltyParams {
  readonly regParam: number;
  readonly elasticNetParam?: number;
  readonly standardization: boolean;
  readonly standardizeNumbers?: boolean;
}

function numberSlots(groups: readonly SlotGroup[]): Set<number> {
  const slots = new Set<number>();
  let slot = 0;
  for (const { size, slotNames } of groups) {
    if (size === 1 && !slotNames) slots.add(slot);
    slot += size;
  }
  return slots;
}

/**
 * The space that the optimisers work in: that of standardized features, without the constant ones. The rows are never
 * copied into it; the coefficients are carried out of it instead, so sparse rows stay sparse.
 * A point in it holds `width` coefficients for each varying slot, and then `width` intercepts.
 */
export class Standardized {
  /** How many slots the vectors have. */
  readonly size: number;
  readonly slots: Int32Array;
  readonly deviations: Float64Array;
  /** The means, or zeros when there is no intercept to make up for taking them off. */
  readonly centres: Float64Array;
  readonly dimension: number;
  private readonly groups: readonly SlotGroup[];

  constructor(
    { vectors, groups }: VectorColumn,
    weights: Float64Array | undefined,
    readonly fitIntercept: boolean,
    varianceKind: 'variance' | 'populationVariance',
    readonly width: number = 1,
    /** Of all the rows, where the vectors are only some. */
    moments: Moments = columnMoments(vectors, weights),
  ) {
    const { mean, [varianceKind]: variance } = moments;
    if (!variance.every(Number.isFinite))
      throw new InputError('A feature is too large to square. Scale it down first.');
    this.size = vectors.size;
    this.groups = groups;
    this.slots = rowsWhere(vectors.size, (slot) => variance[slot] > 0);
    this.deviations = Float64Array.from(this.slots, (slot) => Math.sqrt(variance[slot]));
    this.centres = Float64Array.from(this.slots, (slot) => (fitIntercept ? mean[slot] : 0));
    this.dimension = (this.slots.length + 1) * width;
  }

  /** The point with these intercepts and no other coefficients. */
  origin(intercepts: ArrayLike<number> = []): Float64Array {
    const x = new Float64Array(this.dimension);
    if (this.fitIntercept) x.set(intercepts, this.dimension - this.width);
    return x;
  }

  /** The weight of each coordinate in the L1 and the L2 term. */
  penalty(params: PenaltyParams, unit: number = 1): Penalty {
    const { regParam, elasticNetParam = 0, standardization, standardizeNumbers } = params;
    const numbers = standardizeNumbers ? numberSlots(this.groups) : undefined;
    const [l1, l2] = [new Float64Array(this.dimension), new Float64Array(this.dimension)];
    const spread = (weights: Float64Array, strength: number, power: number): void => {
      // Memory that is never written to costs nothing.
      if (strength === 0) return;
      this.deviations.forEach((deviation, index) =>
        weights.fill(
          standardization || numbers?.has(this.slots[index]) ? strength : strength / deviation ** power,
          index * this.width,
          (index + 1) * this.width,
        ),
      );
    };
    spread(l1, unit * regParam * elasticNetParam, 1);
    spread(l2, unit * regParam * (1 - elasticNetParam), 2);
    return { l1, l2 };
  }

  toRaw(x: Float64Array): RawCoefficients {
    const coefficients = new Float64Array(this.width * this.size);
    return { coefficients, intercepts: this.writeRaw(x, coefficients, 1, this.size) };
  }

  /** Writes the raw coefficients of the varying slots, at the given strides, and returns the raw intercepts. */
  writeRaw(x: Float64Array, into: Float64Array, slotStride: number, classStride: number): Float64Array {
    const { slots, deviations, centres, width, dimension } = this;
    const intercepts = x.slice(dimension - width, dimension);
    for (let index = 0; index < slots.length; index++) {
      for (let column = 0; column < width; column++) {
        const raw = x[index * width + column] / deviations[index];
        into[slots[index] * slotStride + column * classStride] = raw;
        intercepts[column] -= raw * centres[index];
      }
    }
    return intercepts;
  }

  /** Carries a gradient by the raw coefficients (slot-major) and intercepts back into this space. */
  readGradient(byCoefficients: Float64Array, byIntercepts: Float64Array, into: Float64Array): void {
    const { slots, deviations, centres, width } = this;
    for (let index = 0; index < slots.length; index++) {
      for (let column = 0; column < width; column++) {
        const centred = byCoefficients[slots[index] * width + column] - centres[index] * byIntercepts[column];
        into[index * width + column] = centred / deviations[index];
      }
    }
    for (let column = 0; column < width; column++)
      into[slots.length * width + column] = this.fitIntercept ? byIntercepts[column] : 0;
  }
}
