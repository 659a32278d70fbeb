import type { Table } from 'apache-arrow';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  estimatorOf,
  fromArrow,
  modelOf,
  numberColumn,
  readFeatures,
  vectorColumn,
  wholeRows,
  type Explainable,
  type Frame,
  type ParamMap,
  type ParamsOf,
  type Rows,
  type StageSpec,
  type Vectors,
} from '../core';
import { rawPredictionCol } from '../core/shared-params';
import { fitGridOnRows } from '../linear/fit-grid';
import { iterativeLearner } from '../linear/learners';
import { hingeLoss } from '../linear/losses';
import { descend, meanLossOver, runKey } from '../linear/objective';
import { linearParams } from '../linear/params';
import {
  exceeding,
  linearTerms,
  marginsOf,
  mirrored,
  oneRow,
  predictOne,
  rejectMissing,
  singleMargin,
} from '../linear/scoring';
import { Standardized } from '../linear/standardized';
import { followPath } from '../optim/objective';
import { InstanceRows } from '../stat/instance-rows';
import { ClassificationSummary } from './summary';

const spec = {
  name: 'LinearSVC',
  summary: 'A linear support vector machine for two classes: the hinge loss with an L2 penalty.',
  learner: iterativeLearner('classification'),
  params: {
    ...linearParams,
    threshold: z.number().default(0).describe('The margin above which class 1 is predicted.'),
    rawPredictionCol,
  },
} satisfies StageSpec;

export interface LinearSVCState {
  readonly coefficients: Float64Array;
  readonly intercept: number;
  readonly training?: { readonly objectiveHistory: readonly number[] };
}

export class LinearSVC extends estimatorOf(spec) {
  fitFrame(frame: Frame): LinearSVCModel {
    return this.fitMultiple(frame, [new Map()])[0];
  }

  override fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): LinearSVCModel[] {
    return this.fitRowsMultiple(wholeRows(frame), paramMaps);
  }

  fitRows(rows: Rows): LinearSVCModel {
    return this.fitRowsMultiple(rows, [new Map()])[0];
  }

  fitRowsMultiple(rows: Rows, paramMaps: readonly ParamMap[]): LinearSVCModel[] {
    return fitGridOnRows(this, rows, paramMaps, fitHinge, LinearSVCModel);
  }
}

function fitHinge(rows: Rows, run: readonly ParamsOf<typeof spec>[]): LinearSVCState[] {
  const [params] = run;
  const data = new InstanceRows(rows, params);
  const classCount = data.classCount();
  if (classCount > 2) {
    throw new InputError(
      `LinearSVC tells two classes apart, but "${params.labelCol}" has ${classCount}. Use LogisticRegression.`,
    );
  }
  const space = new Standardized(data.features, undefined, params.fitIntercept, 'variance', 1, data.moments());
  const loss = meanLossOver(space, data, `hinge ${runKey(params)}`, ({ labels, weights }) =>
    hingeLoss(labels, weights),
  );
  return followPath(descend(loss, space.penalty(params), space.origin()), run).map(({ x, objectiveHistory }) => {
    const { coefficients, intercepts } = space.toRaw(x);
    return { coefficients, intercept: intercepts[0], training: { objectiveHistory } };
  });
}

export class LinearSVCModel
  extends modelOf<typeof spec, LinearSVCState>(spec, 'LinearSVCModel')
  implements Explainable
{
  readonly numClasses = 2;

  get coefficients(): Float64Array {
    return this.state.coefficients;
  }

  get intercept(): number {
    return this.state.intercept;
  }

  get numFeatures(): number {
    return this.state.coefficients.length;
  }

  get hasSummary(): boolean {
    return this.state.training !== undefined;
  }

  get summary(): ClassificationSummary {
    return new ClassificationSummary(this);
  }

  evaluate(table: Table): ClassificationSummary {
    return new ClassificationSummary(this, fromArrow(table));
  }

  predict(features: ArrayLike<number>): number {
    return predictOne(this, features);
  }

  predictRaw(features: ArrayLike<number>): Float64Array {
    return mirrored(marginsOf(oneRow(features, this.numFeatures), singleMargin(this.state))).values;
  }

  transformFrame(frame: Frame): Frame {
    const { params } = this;
    const raw = mirrored(
      marginsOf(readFeatures(frame, params.featuresCol, this.numFeatures), singleMargin(this.state)),
    );
    return rejectMissing(frame, params.featuresCol)
      .with(params.rawPredictionCol, vectorColumn(raw, params.rawPredictionCol))
      .with(params.predictionCol, numberColumn(exceeding(raw, params.threshold)))
      .without('');
  }

  contributions(features: Vectors, row: number, _class: number, add: (slot: number, term: number) => void): number {
    return linearTerms(singleMargin(this.state), features, row, 0, add);
  }
}
