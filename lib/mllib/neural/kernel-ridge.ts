import { z } from 'zod';
import {
  estimatorOf,
  modelOf,
  type Cost,
  type Frame,
  type ReadParam,
  type StageSpec,
  type Vectors,
  type Workload,
} from '../core';
import {
  featuresCol,
  labelCol,
  predictionCol,
  probabilityCol,
  rawPredictionCol,
  seed,
  thresholds,
  weightCol,
} from '../core/shared-params';
import { fitKernel, kernelMargins, ROWS_OF_A_STEP, type KernelMachine } from './fit-kernel';
import { pathTerms, readProblem, withClasses, withRegression } from './margins';

const params = {
  maxRows: z
    .int()
    .min(1)
    .max(10_000)
    .default(2000)
    .describe('The most rows to learn from and keep. Of more, a sample is drawn.'),
  maxIter: z.int().min(0).default(30).describe("The steps in which each column's scale and the noise are learnt."),
  seed,
  featuresCol,
  labelCol,
  weightCol,
  predictionCol,
};

function cost(read: ReadParam, { rows, linearSlots, outputs }: Workload): Cost {
  const [kept, sampled] = [Math.min(rows, read('maxRows')), Math.min(rows, ROWS_OF_A_STEP)];
  const row = kept * (2 + 0.12 * (linearSlots + outputs));
  const step = sampled ** 2 * (0.6 * sampled + 40 + 1.5 * linearSlots + 2 * outputs);
  return { fit: read('maxIter') * step + 0.15 * kept ** 3 + kept * (row + outputs * (kept + 1000)), row };
}

const classifierSpec = {
  name: 'KernelRidgeClassifier',
  summary: 'Beyond Spark: a Gaussian process with a Matérn kernel, which learns the scale of each column.',
  learner: { task: 'classification', encoding: 'scaled', cost },
  params: { ...params, rawPredictionCol, probabilityCol, thresholds },
} satisfies StageSpec;

export class KernelRidgeClassifier extends estimatorOf(classifierSpec) {
  fitFrame(frame: Frame): KernelRidgeClassificationModel {
    return new KernelRidgeClassificationModel(
      this.params,
      fitKernel(readProblem(frame, this.params, true), this.params),
    );
  }
}

export class KernelRidgeClassificationModel extends modelOf<typeof classifierSpec, KernelMachine>(
  classifierSpec,
  'KernelRidgeClassificationModel',
) {
  transformFrame(frame: Frame): Frame {
    return withClasses(frame, this.params, this.state.inputs, (rows) => kernelMargins(this.state, rows));
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    return pathTerms(this.state.inputs, (rows) => kernelMargins(this.state, rows), features, row, classIndex, add);
  }
}

const regressorSpec = {
  name: 'KernelRidgeRegressor',
  summary: 'Beyond Spark: a Gaussian process with a Matérn kernel, which learns the scale of each column.',
  learner: { task: 'regression', encoding: 'scaled', cost },
  params,
} satisfies StageSpec;

export class KernelRidgeRegressor extends estimatorOf(regressorSpec) {
  fitFrame(frame: Frame): KernelRidgeRegressionModel {
    return new KernelRidgeRegressionModel(this.params, fitKernel(readProblem(frame, this.params, false), this.params));
  }
}

export class KernelRidgeRegressionModel extends modelOf<typeof regressorSpec, KernelMachine>(
  regressorSpec,
  'KernelRidgeRegressionModel',
) {
  transformFrame(frame: Frame): Frame {
    return withRegression(frame, this.params, this.state.inputs, (rows) => kernelMargins(this.state, rows));
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    return pathTerms(this.state.inputs, (rows) => kernelMargins(this.state, rows), features, row, classIndex, add);
  }
}
