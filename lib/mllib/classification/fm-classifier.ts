import { InputError } from '../../base/errors';
import {
  countClasses,
  estimatorOf,
  modelOf,
  readFeatures,
  readInstances,
  withClassScores,
  type Frame,
  type StageSpec,
} from '../core';
import { probabilityCol, rawPredictionCol, thresholds } from '../core/shared-params';
import { splitRows } from '../linalg/rows';
import {
  fitMachine,
  machineLearner,
  machineMargins,
  machineParams,
  type Machine,
} from '../linear/factorization-machine';
import { mirrored, predictOne, rejectMissing } from '../linear/scoring';

const spec = {
  name: 'FMClassifier',
  summary: 'A factorization machine for two classes: logistic regression with a term for every pair of features.',
  learner: machineLearner('classification'),
  params: { ...machineParams, thresholds, rawPredictionCol, probabilityCol },
} satisfies StageSpec;

const sigmoid = (margin: number): number => 1 / (1 + Math.exp(-margin));

export class FMClassifier extends estimatorOf(spec) {
  fitFrame(frame: Frame): FMClassificationModel {
    const { params } = this;
    const instances = readInstances(frame, params);
    const classCount = countClasses(frame, params.labelCol);
    if (classCount > 2)
      throw new InputError(
        `FMClassifier tells two classes apart, but "${params.labelCol}" has ${classCount}. Put it in a OneVsRest.`,
      );
    return new FMClassificationModel(
      params,
      fitMachine(instances, params, (margin, label) => sigmoid(margin) - label),
    );
  }
}

export class FMClassificationModel extends modelOf<typeof spec, Machine>(spec, 'FMClassificationModel') {
  readonly numClasses = 2;

  get intercept(): number {
    return this.state.intercept;
  }

  get linear(): Float64Array {
    return this.state.linear;
  }

  /** A row for each feature. */
  get factors(): Float64Array[] {
    return splitRows(this.state.factors, this.numFeatures);
  }

  get numFeatures(): number {
    return this.state.linear.length;
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  transformFrame(frame: Frame): Frame {
    const { params } = this;
    const margins = machineMargins(this.state, readFeatures(frame, params.featuresCol, this.numFeatures));
    const raw = mirrored(margins);
    return withClassScores(rejectMissing(frame, params.featuresCol), params, raw, {
      ...raw,
      values: raw.values.map(sigmoid),
    });
  }
}
