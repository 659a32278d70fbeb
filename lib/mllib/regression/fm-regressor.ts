import { estimatorOf, modelOf, numberColumn, readFeatures, readInstances, type Frame, type StageSpec } from '../core';
import { splitRows } from '../linalg/rows';
import {
  fitMachine,
  machineLearner,
  machineMargins,
  machineParams,
  type Machine,
} from '../linear/factorization-machine';
import { predictOne, rejectMissing } from '../linear/scoring';

const spec = {
  name: 'FMRegressor',
  summary: 'A factorization machine with the squared error: a linear model with a term for every pair of features.',
  learner: machineLearner('regression'),
  params: machineParams,
} satisfies StageSpec;

export class FMRegressor extends estimatorOf(spec) {
  fitFrame(frame: Frame): FMRegressionModel {
    const { params } = this;
    return new FMRegressionModel(
      params,
      fitMachine(readInstances(frame, params), params, (margin, label) => 2 * (margin - label)),
    );
  }
}

export class FMRegressionModel extends modelOf<typeof spec, Machine>(spec, 'FMRegressionModel') {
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
    return rejectMissing(frame, params.featuresCol)
      .with(params.predictionCol, numberColumn(margins.values))
      .without('');
  }
}
