import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  estimatorOf,
  modelOf,
  Random,
  rowsWhere,
  type Estimator,
  type Frame,
  type GivenParams,
  type Model,
  type ParamMap,
  type StageSpec,
} from '../core';
import { numberMoments } from '../stat/moments';
import { dealFolds, ONE_STRATUM } from './folds';
import { paramMapsOf, validate, validatorParams, type ModelOf, type Tuned } from './validation';

const spec = {
  name: 'CrossValidator',
  summary: 'Picks the setting with the best mean metric over k folds, and fits it on all the rows.',
  params: {
    ...validatorParams,
    numFolds: z.int().min(2).default(3).describe('The number of folds.'),
    foldCol: z.string().default('').describe("The column of each row's fold, from 0; without it folds are random."),
  },
} satisfies StageSpec;

export class CrossValidator<Of extends Estimator = Estimator> extends estimatorOf(spec) {
  // eslint-disable-next-line @typescript-eslint/no-useless-constructor -- It infers the type of `bestModel`.
  constructor(params?: Omit<GivenParams<typeof spec>, 'estimator'> & { estimator?: Of }) {
    super(params);
  }

  fitFrame(frame: Frame): CrossValidatorModel<ModelOf<Of>> {
    const { numFolds } = this.params;
    const { metrics, ...tuned } = validate(this, frame, this.foldsOf(frame), numFolds);
    const stdMetrics = tuned.avgMetrics.map((_, at) =>
      Math.sqrt(numberMoments(Float64Array.from(metrics, (fold) => fold[at])).populationVariance[0]),
    );
    return new CrossValidatorModel({ ...this.params, estimatorParamMaps: undefined }, { ...tuned, stdMetrics });
  }

  private foldsOf(frame: Frame): ArrayLike<number> {
    const { numFolds, foldCol, seed } = this.params;
    if (!foldCol) {
      const turns = new Random(seed).shuffle(rowsWhere(frame.rowCount, () => true));
      const [rows, parts] = [new Int32Array(turns.length), new Float64Array(turns.length)];
      turns.forEach((turn, row) => (rows[turn] = row));
      dealFolds({ folds: numFolds, trainRatio: 1 }, undefined, ONE_STRATUM, rows, parts);
      return parts;
    }
    const folds = frame.numbers(foldCol).values;
    const wrong = folds.findIndex((fold) => !(Number.isInteger(fold) && fold >= 0 && fold < numFolds));
    if (wrong < 0) return folds;
    throw new InputError(
      `Row ${wrong + 1}: the fold "${foldCol}" is ${folds[wrong]}, but must be 0 to ${numFolds - 1}.`,
    );
  }
}

export interface CrossValidatorState extends Tuned {
  readonly avgMetrics: readonly number[];
  readonly stdMetrics?: readonly number[];
  readonly subModels?: readonly (readonly Model[])[];
}

export class CrossValidatorModel<Best extends Model = Model> extends modelOf<typeof spec, CrossValidatorState>(
  spec,
  'CrossValidatorModel',
) {
  override getEstimatorParamMaps = (): ParamMap[] => paramMapsOf(this.state);

  get bestModel(): Best {
    return this.state.bestModel as Best;
  }

  /** Each setting's mean metric over the folds. */
  get avgMetrics(): readonly number[] {
    return this.state.avgMetrics;
  }

  get stdMetrics(): readonly number[] {
    return this.state.stdMetrics ?? [];
  }

  /** By fold, and then by setting. */
  get subModels(): CrossValidatorState['subModels'] {
    return this.state.subModels;
  }

  transformFrame(frame: Frame): Frame {
    return this.bestModel.transformFrame(frame);
  }
}
