// A threshold that one scoring or request sets in place of the stored one.
import { InputError } from '../base/errors';
import type { PipelineModel } from '../mllib/core';
import { ThresholdModel } from '../mllib/decision';
import { columnsOf, followedBy } from '../tasks/prediction';
import type { NamedModel, Trained } from './types';

/** The version's models, with the best of each target of two classes cut at this probability. */
export function modelsAtThreshold({ spec, models }: Trained, threshold: number): NamedModel[] {
  const targets = spec.targets.filter(({ classes }) => classes?.length === 2);
  if (targets.length === 0)
    throw new InputError(
      'threshold: only a classification of two classes has one, and this model has none. Leave it out.',
    );
  const cut = (target: string, model: PipelineModel): PipelineModel => {
    const { predictionCol, probabilityCol } = columnsOf(model);
    if (!probabilityCol)
      throw new InputError(
        `threshold: the model of "${target}" gives no probabilities. Train it with calibrate: true.`,
      );
    return followedBy(model, [new ThresholdModel({ inputCol: probabilityCol, predictionCol }, { threshold })]);
  };
  return models.map((each) =>
    targets.some(({ name, best }) => name === each.target && best === each.name)
      ? { ...each, model: cut(each.target, each.model) }
      : each,
  );
}
