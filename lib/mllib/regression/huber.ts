import { objectiveOf, sumLoss, withL2, type Loss } from '../linear/objective';
import { lbfgs } from '../optim/lbfgs';
import type { Objective, Point } from '../optim/objective';
import type { LeastSquares } from './least-squares';

/**
 * The path to Owen's (2007) robust fit, in which the scale σ of the errors is fitted along with the coefficients.
 * Each point ends with log σ, which keeps σ positive without a bound.
 */
export function huberPath(problem: LeastSquares, epsilon: number, l2: Float64Array): Iterable<Point> {
  const { space, data, key, moments } = problem;
  let step = 0;
  const objective: Objective = (x, gradient) => {
    const sigma = Math.exp(x[space.dimension]);
    let slope = 0;
    const atFixedScale = objectiveOf(space, moments.weightSum, (raw, intercepts) => {
      const sums = data.sum(`huber ${key} step ${step++}`, {
        accumulate(instances) {
          const scale = { sigma, slope: 0 };
          const loss = huberLoss(problem.targetsOf(instances), instances.weights, epsilon, scale);
          return { ...sumLoss(instances.features.vectors, raw, intercepts, loss), slope: scale.slope };
        },
      });
      slope = sums.slope;
      return sums;
    });
    const value = withL2(atFixedScale, l2)(x, gradient);
    gradient[space.dimension] = (sigma * slope) / moments.weightSum;
    return value;
  };
  return lbfgs(objective, new Float64Array(space.dimension + 1));
}

/** It adds its derivative by σ to `scale.slope`. */
function huberLoss(
  targets: Float64Array,
  weights: Float64Array | undefined,
  epsilon: number,
  scale: { sigma: number; slope: number },
): Loss {
  return (margins, first, count) => {
    const { sigma } = scale;
    let [total, slope] = [0, 0];
    for (let row = 0; row < count; row++) {
      const weight = weights ? weights[first + row] : 1;
      const error = margins[row] - targets[first + row];
      const clipped = Math.min(Math.max(error / sigma, -epsilon), epsilon);
      const bySigma = (1 - clipped * clipped) / 2;
      total += weight * (sigma * bySigma + clipped * error);
      slope += weight * bySigma;
      margins[row] = weight * clipped;
    }
    scale.slope += slope;
    return total;
  };
}
