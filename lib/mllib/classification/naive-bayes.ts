import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import {
  estimatorOf,
  modelOf,
  readFeatures,
  takeVectors,
  vectorAt,
  withClassScores,
  type DenseVectors,
  type Explainable,
  type Frame,
  type ParamsOf,
  type RowFailures,
  type StageSpec,
  type Vectors,
} from '../core';
import * as shared from '../core/shared-params';
import { dotRow, splitRows } from '../linalg/rows';
import { linearTerms, marginsOf, oneRow, predictOne, rowsFailing, softmaxOfRows } from '../linear/scoring';
import type { RawCoefficients } from '../linear/standardized';
import {
  asLinear,
  complementScores,
  FEATURE_RULES,
  fitBayes,
  gaussianScores,
  type NaiveBayesState,
} from './bayes-kinds';
import { iterativeLearner } from '../linear/learners';
import { wholeRows, type Rows } from '../core';
import { InstanceRows } from '../stat/instance-rows';
import type { Instances } from '../core';

const spec = {
  name: 'NaiveBayes',
  summary: 'A classifier that takes the features to be independent within each class.',
  learner: iterativeLearner('classification'),
  params: {
    modelType: z
      .enum(['multinomial', 'complement', 'bernoulli', 'gaussian'])
      .default('multinomial')
      .describe('What the features are: counts (the first two), 0 and 1, or any numbers.'),
    smoothing: z.number().min(0).default(1).describe('What is added to every count.'),
    thresholds: shared.thresholds,
    featuresCol: shared.featuresCol,
    labelCol: shared.labelCol,
    weightCol: shared.weightCol,
    predictionCol: shared.predictionCol,
    probabilityCol: shared.probabilityCol,
    rawPredictionCol: shared.rawPredictionCol,
  },
} satisfies StageSpec;

function invalidRows(vectors: Vectors, { modelType, featuresCol }: ParamsOf<typeof spec>): RowFailures {
  const { isValid, needs } = FEATURE_RULES[modelType];
  return rowsFailing(vectors, isValid, `${modelType} naive Bayes needs ${needs} in "${featuresCol}".`);
}

export class NaiveBayes extends estimatorOf(spec) {
  fitFrame(frame: Frame): NaiveBayesModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): NaiveBayesModel {
    const { params } = this;
    const data = new InstanceRows(rows, params);
    const check = ({ features }: Instances): void => {
      for (const [row, reason] of invalidRows(features.vectors, params)) {
        const advice =
          params.modelType === 'gaussian' ? 'Fill missing values with an Imputer.' : 'modelType "gaussian" takes any.';
        throw new InputError(`Row ${row + 1}: ${reason} ${advice}`);
      }
    };
    return new NaiveBayesModel(params, fitBayes(params.modelType, data, params.smoothing, check));
  }
}

export class NaiveBayesModel
  extends modelOf<typeof spec, NaiveBayesState>(spec, 'NaiveBayesModel')
  implements Explainable
{
  get numClasses(): number {
    return this.state.pi.length;
  }

  get numFeatures(): number {
    return this.state.theta.length / this.numClasses;
  }

  get pi(): Float64Array {
    return this.state.pi;
  }

  /** A row for each class. */
  get theta(): Float64Array[] {
    return splitRows(this.state.theta, this.numClasses);
  }

  /** A row of variances for each class; no rows unless the model is Gaussian. */
  get sigma(): Float64Array[] {
    return this.state.sigma?.length ? splitRows(this.state.sigma, this.numClasses) : [];
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  predictRaw(features: ArrayLike<number>): Float64Array {
    return this.rawScores(oneRow(features, this.numFeatures)).values;
  }

  predictProbability(features: ArrayLike<number>): Float64Array {
    return softmaxOfRows(this.rawScores(oneRow(features, this.numFeatures))).values;
  }

  transformFrame(frame: Frame): Frame {
    const { params } = this;
    const vectors = readFeatures(frame, params.featuresCol, this.numFeatures);
    const raw = this.rawScores(vectors);
    return withClassScores(frame.rejecting(invalidRows(vectors, params)), params, raw, softmaxOfRows(raw));
  }

  contributions(features: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    if (this.params.modelType === 'gaussian') {
      const [means, variances] = [this.theta[classIndex], this.sigma[classIndex]];
      vectorAt(features, row).forEach((value, slot) =>
        add(slot, -((value - means[slot]) ** 2 / variances[slot] + Math.log(variances[slot])) / 2),
      );
      return this.pi[classIndex];
    }
    const base = linearTerms(this.linear, features, row, classIndex, add);
    if (this.params.modelType !== 'complement') return base;
    const score = this.rawScores(takeVectors(features, Int32Array.of(row))).values[classIndex];
    return score - dotRow(features, row, this.theta[classIndex]);
  }

  private get linear(): RawCoefficients {
    const { modelType } = this.params;
    return memo(this.state, modelType, () => asLinear(modelType, this.state));
  }

  private rawScores(vectors: Vectors): DenseVectors {
    const { sigma } = this.state;
    if (sigma?.length) return gaussianScores(vectors, { ...this.state, sigma });
    return this.params.modelType === 'complement'
      ? complementScores(vectors, this.linear)
      : marginsOf(vectors, this.linear);
  }
}
