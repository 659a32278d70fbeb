import { ParamError, type Rows } from '../core';
import { runKey } from '../linear/objective';
import { followPath, type Solution } from '../optim/objective';
import { InstanceRows } from '../stat/instance-rows';
import { huberPath } from './huber';
import { LeastSquares } from './least-squares';
import type { LinearParams, LinearState } from './linear-spec';

/** Up to here Spark solves the normal equations. */
const MOST_NORMAL_FEATURES = 4096;
/** Above this, iterating to convergence reaches the same solution sooner than factoring the Gram matrix. */
const MOST_FACTORED_FEATURES = 1024;
const TO_CONVERGENCE = { maxIter: 2000, tol: 1e-12 };

/** The state of each of some settings that differ only in when they stop. */
export function fitLinear(rows: Rows, run: readonly LinearParams[]): LinearState[] {
  const [params] = run;
  const instances = new InstanceRows(rows, params);
  const { size } = instances.features.vectors;
  if (params.loss === 'huber') return fitHuber(instances, run);
  if (params.solver === 'normal' && size > MOST_NORMAL_FEATURES)
    refuse('solver', `"normal" takes at most ${MOST_NORMAL_FEATURES} features, but there are ${size}. Use "auto".`);

  const problem = new LeastSquares(instances, runKey(params), params.fitIntercept);
  const penalty = problem.space.penalty(params, 1 / problem.labelUnit);
  const toState = ({ x, objectiveHistory }: Solution): LinearState => ({
    ...problem.toRaw(x),
    training: { objectiveHistory },
  });
  if (params.solver === 'sgd') return run.map((each) => toState(problem.iterateOnBatches(penalty, each)));

  const usesGram = params.solver === 'normal' || (params.solver === 'auto' && size <= MOST_FACTORED_FEATURES);
  if (params.regParam * params.elasticNetParam > 0 || params.solver === 'l-bfgs' || size > MOST_NORMAL_FEATURES)
    return (usesGram ? problem.iterateOnGram(penalty, run) : problem.iterateOnRows(penalty, run)).map(toState);
  if (!usesGram)
    return problem
      .iterateOnRows(
        penalty,
        Array.from(run, () => TO_CONVERGENCE),
      )
      .map(toState);

  const { x, inference } = problem.solve(penalty.l2);
  return run.map(() => ({ ...problem.toRaw(x), training: { objectiveHistory: [0], ...inference } }));
}

function fitHuber(instances: InstanceRows, run: readonly LinearParams[]): LinearState[] {
  const [params] = run;
  if (params.solver === 'normal' || params.solver === 'sgd')
    refuse('solver', 'the Huber loss needs "auto" or "l-bfgs".');
  if (params.elasticNetParam > 0)
    refuse('elasticNetParam', 'the Huber loss takes only an L2 penalty, so it must be 0.');
  const problem = new LeastSquares(instances, runKey(params), params.fitIntercept, 'variance');
  const { space, labelUnit } = problem;
  const path = huberPath(problem, params.epsilon, space.penalty(params, labelUnit).l2);
  return followPath(path, run).map(({ x, objectiveHistory }) => ({
    ...problem.toRaw(x),
    scale: labelUnit * Math.exp(x[space.dimension]),
    training: { objectiveHistory: objectiveHistory.map((value) => labelUnit * value) },
  }));
}

function refuse(param: string, problem: string): never {
  throw new ParamError('LinearRegression', param, problem);
}
