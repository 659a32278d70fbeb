// What is fitted on partitions, and what cannot be.
import { keyError } from '../../base/key-errors';
import { counted } from '../../base/text';
import type { TooLarge } from '../../data';
import { Estimator, hasPartitionedFit } from '../../mllib/core';
import { classOf, learnerOf } from '../../recipe/classes';
import { impliedTask } from '../../recipe/metrics';
import { ownColumnsOf } from '../../recipe/own-columns';
import type { ModelRecipe, Recipe } from '../../recipe/schema';
import { planSearches } from '../search/search-plan';
import type { DataPlan, ModelSearch, Params, SearchPlan, TargetPlan } from '../types';

const BOOSTER = {
  maxIter: 300,
  learningRate: 0.1,
  minSamplesLeaf: 50,
  maxFeatures: 0.8,
  l2Regularization: 1,
  earlyStopping: true,
  nIterNoChange: 20,
};

/** Throws for the first model that needs all its rows at once. */
export function requirePartitionedFits(recipe: Recipe, { finding, sample }: TooLarge): void {
  const refuse = (path: string[], what: string): never => {
    throw keyError(
      path,
      `${what} needs all its rows on one instance, and the data is too large for that: ${finding}. Set sample: ${sample}, or choose another model.`,
    );
  };
  for (const [name, target] of Object.entries(recipe.targets)) {
    for (const [modelName, { estimator, stages, params, grid }] of Object.entries(target.models)) {
      const path = ['targets', name, 'models', modelName];
      const lacking = [...stages.map(({ stage }) => stage), estimator].find(lacksPartitionedFit);
      if (lacking) refuse(path, lacking);
      if ('validationIndicatorCol' in params) refuse(path, `${estimator} with validationIndicatorCol`);
      if (Number(params.miniBatchFraction) < 1 || 'miniBatchFraction' in grid)
        refuse(path, `${estimator} with a miniBatchFraction below 1`);
    }
    if (ownColumnsOf(recipe, name)) refuse(['targets', name], `the task ${impliedTask(target)}`);
  }
}

function lacksPartitionedFit(name: string): boolean {
  const { prototype } = classOf(name) as { prototype: object };
  return prototype instanceof Estimator && !hasPartitionedFit(prototype);
}

/** Listed models are tuned on all the rows. The default search is tuned on the sample, and refitted on all. */
export function planPartitionedSearches(recipe: Recipe, plan: DataPlan): SearchPlan[] {
  return planSearches(recipe, plan).map((search) => {
    const { target, modelSearches } = search;
    if (modelSearches.some(({ isDefault }) => isDefault)) return { target, modelSearches: defaultModels(target) };
    return { target, modelSearches: modelSearches.map((each) => ({ ...each, tunesOnPartitions: true })) };
  });
}

/** On this many rows a deep booster is hard to beat, and forests and blends are not worth their passes. */
function defaultModels({ classes }: TargetPlan): ModelSearch[] {
  const search = (name: string, estimator: string, candidates: Params[]): ModelSearch => {
    const model: ModelRecipe = { estimator, params: {}, grid: {}, stages: [] };
    return {
      name,
      model,
      candidates,
      rounds: [{ candidates: candidates.length, share: 1 }],
      ...(classes && { isDefault: true }),
    };
  };
  return [
    search(
      'boosted',
      `HistGradientBoosting${classes ? 'Classifier' : 'Regressor'}`,
      [127, 31].map((maxLeafNodes) => ({ ...BOOSTER, maxLeafNodes })),
    ),
    classes
      ? search('linear', 'LogisticRegression', [{ regParam: 1e-4, maxIter: 30 }])
      : search('linear', 'LinearRegression', [{ maxIter: 30 }]),
  ];
}

export function notesOnPartitions(
  { rows, partitions }: DataPlan,
  searches: SearchPlan[],
  sampleRows: number,
): string[] {
  const notes = [
    `The ${counted(rows.kept, 'row')} are more than one instance holds, and were trained on in ${counted(partitions?.partRows[0].length ?? 0, 'partition')}. ` +
      `The metrics are those of all the rows, except after a calibration, threshold or interval. Those, the report's charts, the drift baseline and any silhouette come from a sample of ${counted(sampleRows, 'row')}.`,
  ];
  for (const { target, modelSearches } of searches) {
    if (target.folds.length > 0 && !modelSearches.some(({ tunesOnPartitions }) => tunesOnPartitions))
      notes.push(
        `The default search of "${target.name}" was tuned on that sample, and then fitted on all the training rows.`,
      );
    for (const { name, model } of modelSearches)
      if (learnerOf(model.estimator).encoding === 'booster')
        notes.push(
          `The model "${name}" of "${target.name}" grew its trees in batches, each on a new sample weighted by the gradients, and set their leaves from all the rows.`,
        );
  }
  return notes;
}
