import { z } from 'zod';
import {
  countClasses,
  denseVectors,
  Estimator,
  estimatorOf,
  largestOfEachRow,
  modelOf,
  numberColumn,
  ParamError,
  readInstances,
  required,
  slotOf,
  toDense,
  vectorColumn,
  type Frame,
  type StageSpec,
  type Transformer,
} from '../core';
import { featuresCol, ignored, labelCol, predictionCol, rawPredictionCol, weightCol } from '../core/shared-params';
import { iterativeLearner } from '../linear/learners';

const linear = iterativeLearner('classification');

const spec = {
  name: 'OneVsRest',
  summary: 'Fits a two-class model for each class against the others, and predicts the class that scores highest.',
  learner: {
    ...linear,
    cost: (read, workload) => linear.cost((param) => read(param, param === 'maxIter' ? 100 : 1), workload),
  },
  params: {
    classifier: z
      .custom<Estimator>(
        (value) => value instanceof Estimator && 'rawPredictionCol' in (value as Estimator).spec.params,
        'Expected a classifier',
      )
      .optional()
      .describe('The classifier to fit for each class. In a recipe: its name, or `{ estimator, params }`.'),
    featuresCol,
    labelCol,
    weightCol,
    predictionCol,
    rawPredictionCol,
    parallelism: ignored(z.int().min(1).default(1)),
  },
} satisfies StageSpec;

export class OneVsRest extends estimatorOf(spec) {
  fitFrame(frame: Frame): OneVsRestModel {
    const { featuresCol, labelCol, weightCol } = this.params;
    const classifier = required(this.params.classifier, spec.name, 'classifier');
    if (weightCol && !('weightCol' in classifier.spec.params))
      throw new ParamError(spec.name, 'weightCol', `${classifier.spec.name} takes no weights.`);
    const { labels } = readInstances(frame, this.params);
    const binary = classifier.copy({ featuresCol, labelCol, ...(weightCol && { weightCol }) });
    const models = Array.from({ length: countClasses(frame, labelCol) }, (_, own) => {
      const isOwn = labels.map((label) => Number(label === own));
      return binary.fitFrame(frame.with(labelCol, numberColumn(isOwn, { levels: ['rest', 'one'] })));
    });
    return new OneVsRestModel(this.params, { models });
  }
}

export class OneVsRestModel extends modelOf<typeof spec, { models: readonly Transformer[] }>(spec, 'OneVsRestModel') {
  /** One for each class. */
  get models(): readonly Transformer[] {
    return this.state.models;
  }

  get numClasses(): number {
    return this.models.length;
  }

  transformFrame(frame: Frame): Frame {
    const { featuresCol, predictionCol, rawPredictionCol } = this.params;
    const raw = denseVectors(frame.rowCount, this.numClasses);
    const scoresCol = `${featuresCol}:scores`;
    this.models.forEach((model, own) => {
      const scored = model.copy({ featuresCol, rawPredictionCol: scoresCol }).transformFrame(frame);
      slotOf(toDense(scored.vectors(scoresCol).vectors), 1).forEach(
        (score, row) => (raw.values[row * raw.size + own] = score),
      );
    });
    return frame
      .with(rawPredictionCol, vectorColumn(raw, rawPredictionCol))
      .with(predictionCol, numberColumn(largestOfEachRow(raw)))
      .without('');
  }
}
