import { z } from 'zod';
import {
  estimatorOf,
  modelOf,
  Random,
  type Estimator,
  type Frame,
  type GivenParams,
  type Model,
  type ParamMap,
  type StageSpec,
} from '../core';
import { paramMapsOf, validate, validatorParams, type ModelOf, type Tuned } from './validation';

const spec = {
  name: 'TrainValidationSplit',
  summary: 'Picks the setting with the best metric on one random split, and fits it on all the rows.',
  params: {
    ...validatorParams,
    trainRatio: z.number().gt(0).lt(1).default(0.75).describe('The share of the rows to fit on; the rest validate.'),
  },
} satisfies StageSpec;

export class TrainValidationSplit<Of extends Estimator = Estimator> extends estimatorOf(spec) {
  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- It infers the type of `bestModel`.
  constructor(params?: Omit<GivenParams<typeof spec>, 'estimator'> & { estimator?: Of }) {
    super(params);
  }

  fitFrame(frame: Frame): TrainValidationSplitModel<ModelOf<Of>> {
    const { trainRatio, seed } = this.params;
    const folds = new Random(seed).shuffle(
      new Int32Array(frame.rowCount).fill(1, 0, Math.round(trainRatio * frame.rowCount)),
    );
    const { bestModel, grid, avgMetrics, subModels } = validate(this, frame, folds, 1);
    return new TrainValidationSplitModel(
      { ...this.params, estimatorParamMaps: undefined },
      { bestModel, grid, validationMetrics: avgMetrics, subModels: subModels?.[0] },
    );
  }
}

export interface TrainValidationSplitState extends Tuned {
  readonly validationMetrics: readonly number[];
  readonly subModels?: readonly Model[];
}

export class TrainValidationSplitModel<Best extends Model = Model> extends modelOf<
  typeof spec,
  TrainValidationSplitState
>(spec, 'TrainValidationSplitModel') {
  override getEstimatorParamMaps = (): ParamMap[] => paramMapsOf(this.state);

  get bestModel(): Best {
    return this.state.bestModel as Best;
  }

  /** Each setting's metric. */
  get validationMetrics(): readonly number[] {
    return this.state.validationMetrics;
  }

  get subModels(): TrainValidationSplitState['subModels'] {
    return this.state.subModels;
  }

  transformFrame(frame: Frame): Frame {
    return this.bestModel.transformFrame(frame);
  }
}
