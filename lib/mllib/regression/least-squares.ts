import { InputError } from '../../base/errors';
import { both, Random, rowsWhere, takeNumbers, takeVectors, type Instances } from '../core';
import { dot, scale } from '../linalg/arrays';
import { squaredLoss } from '../linear/losses';
import { descend, meanLoss, meanLossOver, objectiveOf, sumLoss, withL2 } from '../linear/objective';
import { Standardized, type Penalty } from '../linear/standardized';
import { NormalEquations } from '../optim/normal-equations';
import { followPath, type Objective, type Solution, type Stop } from '../optim/objective';
import { sgd } from '../optim/sgd';
import { InstanceRows } from '../stat/instance-rows';
import { memoWeighted, type Moments } from '../stat/moments';

export interface Inference {
  /** Of each coefficient and then of the intercept, if there is one. NaN where the rows do not determine it. */
  readonly standardErrors: Float64Array;
  readonly degreesOfFreedom: number;
}

/** A least-squares problem in standardized features and a standardized label, and the ways to solve it. */
export class LeastSquares {
  readonly space: Standardized;
  readonly labelCentre: number;
  readonly labelUnit: number;
  readonly moments: Moments;
  private readonly labelMoments: Moments;

  /** `key` tells this fit from others of the same rows. */
  constructor(
    readonly data: InstanceRows,
    readonly key: string,
    fitIntercept: boolean,
    varianceKind: 'variance' | 'populationVariance' = 'populationVariance',
  ) {
    [this.moments, this.labelMoments] = both(
      () => data.moments(),
      () => data.labelMoments(),
    );
    const { mean, populationVariance } = this.labelMoments;
    if (!Number.isFinite(populationVariance[0])) throw new InputError('A label is too large to square. Scale it down.');
    this.labelCentre = fitIntercept ? mean[0] : 0;
    this.labelUnit = Math.sqrt(populationVariance[0]) || Math.abs(mean[0]) || 1;
    this.space = new Standardized(data.features, undefined, fitIntercept, varianceKind, 1, this.moments);
  }

  /** The standardized labels. */
  targetsOf({ labels, weights }: Instances): Float64Array {
    const { labelCentre, labelUnit } = this;
    return memoWeighted(labels, weights, `targets ${labelCentre} ${labelUnit}`, () =>
      labels.map((label) => (label - labelCentre) / labelUnit),
    );
  }

  toRaw(x: Float64Array): { coefficients: Float64Array; intercept: number } {
    const { coefficients, intercepts } = this.space.toRaw(x);
    return {
      // Adding 0 turns −0 into 0.
      coefficients: coefficients.map((value) => this.labelUnit * value + 0),
      intercept: this.labelCentre + this.labelUnit * intercepts[0],
    };
  }

  /** The exact minimum under an L2 penalty, and without any penalty its standard errors too. */
  solve(l2: Float64Array): { x: Float64Array; inference?: Inference } {
    const [gram, correlations] = this.normalEquations();
    const entry = (row: number, column: number): number => gram(row, column) + (row === column ? l2[row] : 0);
    const equations = new NormalEquations(this.space.slots.length, entry, this.moments.count);
    const x = this.space.origin();
    x.set(equations.solve(correlations));
    return { x, inference: l2.some((weight) => weight > 0) ? undefined : this.infer(equations, x) };
  }

  /** Iterates on the Gram matrix, which costs the same however many rows there are. */
  iterateOnGram(penalty: Penalty, stops: readonly Stop[]): Solution[] {
    const [gram, correlations] = this.normalEquations();
    const { mean, populationVariance } = this.labelMoments;
    const meanSquare = (populationVariance[0] + (mean[0] - this.labelCentre) ** 2) / this.labelUnit ** 2;
    const loss: Objective = (x, gradient) => {
      let value = meanSquare / 2;
      gradient.fill(0);
      for (let row = 0; row < correlations.length; row++) {
        if (x[row] === 0) continue;
        for (let column = 0; column < correlations.length; column++) gradient[column] += gram(row, column) * x[row];
      }
      for (let row = 0; row < correlations.length; row++) {
        value += x[row] * (gradient[row] / 2 - correlations[row]);
        gradient[row] -= correlations[row];
      }
      return value;
    };
    return followPath(descend(loss, penalty, this.space.origin()), stops);
  }

  iterateOnRows(penalty: Penalty, stops: readonly Stop[]): Solution[] {
    return followPath(descend(this.loss(), penalty, this.space.origin()), stops);
  }

  iterateOnBatches(
    { l1, l2 }: Penalty,
    params: Stop & { stepSize: number; miniBatchFraction: number; seed: number },
  ): Solution {
    if (params.miniBatchFraction < 1 && !this.data.rows.isWhole)
      throw new InputError(
        'LinearRegression: a miniBatchFraction below 1 needs all rows on one instance. Leave it out, or set sample.',
      );
    const instances = this.data.read(this.data.rows.head);
    const { features, weights } = instances;
    const targets = this.targetsOf(instances);
    const random = new Random(params.seed);
    const whole = withL2(this.loss(` ${params.maxIter} ${params.tol}`), l2);
    const counted = rowsWhere(targets.length, (row) => !weights || weights[row] > 0);
    const batchSize = Math.ceil(params.miniBatchFraction * counted.length);
    const nextBatch = (): Objective => {
      if (batchSize === counted.length) return whole;
      const rows = Int32Array.from({ length: batchSize }, () => counted[random.below(counted.length)]).sort();
      const batchWeights = weights && takeNumbers(weights, rows);
      const loss = squaredLoss(takeNumbers(targets, rows), batchWeights);
      return withL2(meanLoss(this.space, takeVectors(features.vectors, rows), batchWeights, loss), l2);
    };
    const { x, objectiveHistory } = sgd(nextBatch, l1, this.space.origin(), params);
    const valueAt = (point: Float64Array): number => whole(point, point.slice()) + dot(l1, point.map(Math.abs));
    const [before, after] = [valueAt(this.space.origin()), valueAt(x)];
    // Batches leave some noise in the solution, so a fit that learnt nothing may end a little above its start.
    const allowance = batchSize === counted.length ? 1 + 1e-9 : 1.25;
    if (after <= allowance * before && objectiveHistory.every(Number.isFinite))
      return { x, objectiveHistory: [...objectiveHistory, after] };
    throw new InputError(
      `LinearRegression diverged: with stepSize ${params.stepSize} the loss grew instead of falling. Lower stepSize, or use the solver "auto".`,
    );
  }

  private loss(variant: string = ''): Objective {
    return meanLossOver(this.space, this.data, `squared ${this.key}${variant}`, (instances) =>
      squaredLoss(this.targetsOf(instances), instances.weights),
    );
  }

  /** One pass gives both, for a whole grid. */
  private normalEquations(): [gram: (row: number, column: number) => number, correlations: Float64Array] {
    return both(
      () => this.gram(),
      () => this.correlations(),
    );
  }

  /** The mean product of two standardized features. */
  private gram(): (row: number, column: number) => number {
    const { size, slots, deviations, centres } = this.space;
    const { covariance } = this.data.scatter();
    const { mean } = this.moments;
    const offsets = centres.map((centre, index) => mean[slots[index]] - centre);
    return (row, column) =>
      (covariance[slots[row] * size + slots[column]] + offsets[row] * offsets[column]) /
      (deviations[row] * deviations[column]);
  }

  /** The mean product of each standardized feature and the target: the loss's gradient at the origin, reversed. */
  private correlations(): Float64Array {
    const { space, data } = this;
    const gradient = space.origin();
    const atOrigin = objectiveOf(space, this.moments.weightSum, (raw, intercepts) =>
      data.sum(`correlations ${space.fitIntercept}`, {
        accumulate: (instances) =>
          sumLoss(
            instances.features.vectors,
            raw,
            intercepts,
            squaredLoss(this.targetsOf(instances), instances.weights),
          ),
        isShared: true,
      }),
    );
    atOrigin(space.origin(), gradient);
    return scale(gradient.slice(0, -1), -1);
  }

  private infer(equations: NormalEquations, x: Float64Array): Inference {
    const { size, slots, deviations, centres, fitIntercept } = this.space;
    const degreesOfFreedom = this.moments.count - equations.rank - +fitIntercept;
    const noise = degreesOfFreedom > 0 ? (2 * this.loss()(x, x.slice())) / degreesOfFreedom : NaN;
    const errorOf = (variance: number): number => this.labelUnit * Math.sqrt(noise * variance);
    const standardErrors = new Float64Array(size + +fitIntercept).fill(NaN);
    slots.forEach((slot, index) => {
      const alone = new Float64Array(slots.length).fill(1 / deviations[index], index, index + 1);
      standardErrors[slot] = errorOf(equations.varianceOf(alone));
    });
    if (fitIntercept)
      standardErrors[size] = errorOf(1 + equations.varianceOf(centres.map((centre, at) => centre / deviations[at])));
    return { standardErrors, degreesOfFreedom };
  }
}
