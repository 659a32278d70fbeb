import { isIgnored } from '../../mllib/core/shared-params';
import { locateGridKey } from '../../recipe/candidates';
import type { SearchPlan } from '../types';
import { dependsOnThreshold, THRESHOLD_PARAMS } from './thresholds';

/** A note for each parameter of a grid that cannot change the metric, so that its first value always wins. */
export function notesOnGrids({ target: { name: target, metric, classes }, modelSearches }: SearchPlan): string[] {
  return modelSearches.flatMap(({ name, model }) =>
    Object.entries(model.grid).flatMap(([key, values]) => {
      if (Array.isArray(values) && values.length < 2) return [];
      const { stage, spec, param } = locateGridKey(model, key);
      const opening = `The grid of "${name}" for "${target}" varies ${key}`;
      if (isIgnored(spec.params[param])) return [`${opening}, which only steers a Spark cluster and changes nothing.`];
      if (stage >= 0 || !THRESHOLD_PARAMS.includes(param) || dependsOnThreshold(metric)) return [];
      const instead = classes?.length === 2 ? 'fMeasureByLabel' : 'f1';
      return [
        `${opening}, which ${metric} cannot see, so no value is better than another. Use a metric such as ${instead}.`,
      ];
    }),
  );
}
