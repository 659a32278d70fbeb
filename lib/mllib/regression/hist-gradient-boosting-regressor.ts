import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  estimatorOf,
  required,
  wholeRows,
  type Frame,
  type Instances,
  type ParamMap,
  type ParamsOf,
  type Rows,
  type StageSpec,
} from '../core';
import { boosterParams, refusedBoosterParams } from '../tree/booster-params';
import type { BoosterState, Problem } from '../tree/grow/booster';
import { gamma, pinball, poisson, squaredError, type Loss } from '../tree/grow/booster-losses';
import { fitBoosters } from '../tree/grow/fit-boosters';
import { boosterLearner } from '../tree/learners';
import { treeModelOf } from '../tree/model';
import { addPrediction, weightedSum } from '../tree/predict/combinations';

const spec = {
  name: 'HistGradientBoostingRegressor',
  summary: "Boosted trees of LightGBM's kind, for a number. They take missing values and categories as they are.",
  learner: boosterLearner('regression'),
  params: {
    ...boosterParams,
    loss: z
      .enum(['squared_error', 'absolute_error', 'quantile', 'poisson', 'gamma'])
      .default('squared_error')
      .describe(
        'The loss that boosting lowers. With poisson and gamma, the trees add up to the logarithm of the prediction.',
      ),
    quantile: z.number().gt(0).lt(1).optional().describe('Which quantile the quantile loss predicts.'),
  },
  refused: refusedBoosterParams,
} satisfies StageSpec;

type Params = ParamsOf<typeof spec>;

export class HistGradientBoostingRegressor extends estimatorOf(spec) {
  fitFrame(frame: Frame): HistGradientBoostingRegressionModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): HistGradientBoostingRegressionModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): HistGradientBoostingRegressionModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): HistGradientBoostingRegressionModel[] {
    const settings = paramMaps.map((paramMap) => this.copy(paramMap).params);
    return fitBoosters(rows, settings, (_data, params) => (instances) => problemOf(instances, params)).map(
      (state, index) => new HistGradientBoostingRegressionModel(settings[index], state),
    );
  }
}

export class HistGradientBoostingRegressionModel extends treeModelOf(spec, 'HistGradientBoostingRegressionModel', {
  kind: 'booster',
  ensembleOf: (state: BoosterState) => weightedSum(state, state.baseline),
  addColumns(frame, sums, params) {
    const isLogarithm = params.loss === 'poisson' || params.loss === 'gamma';
    return addPrediction(frame, isLogarithm ? { ...sums, values: sums.values.map(Math.exp) } : sums, params);
  },
}) {
  /** The rounds of boosting, which early stopping may have made fewer than `maxIter`. */
  get numIterations(): number {
    return this.numTrees;
  }
}

function problemOf(instances: Instances, params: Params): Problem {
  const { loss, labelCol } = params;
  const wrong = instances.labels.findIndex(
    (label) => (loss === 'poisson' && label < 0) || (loss === 'gamma' && label <= 0),
  );
  if (wrong >= 0) {
    const allowed = loss === 'poisson' ? '0 or more' : 'above 0';
    throw new InputError(
      `Row ${wrong + 1}: the ${loss} loss needs labels ${allowed}, but "${labelCol}" is ${instances.labels[wrong]}.`,
    );
  }
  return { ...instances, loss: lossOf(params), stratified: false };
}

function lossOf({ loss, quantile }: Params): Loss {
  if (loss === 'quantile') return pinball(required(quantile, spec.name, 'quantile'));
  return { squared_error: squaredError, absolute_error: pinball(0.5), poisson, gamma }[loss];
}
