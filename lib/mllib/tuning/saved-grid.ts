// A tuner's grid points at stages, which a saved form cannot do. It names each by its position among the tuner's stages.
import { fittedBy, Stage, type ParamMap } from '../core';

export interface SavedGrid {
  readonly maps: readonly (readonly { stage: number; name: string; value: unknown }[])[];
  /** For each stage, the first position that holds the same one: a grid over `stages` repeats them. */
  readonly firsts: readonly number[];
}

/** Depth first, through parameters and lists. */
export function stagesIn(value: unknown): Stage[] {
  if (Array.isArray(value)) return value.flatMap(stagesIn);
  return value instanceof Stage ? [value as Stage, ...stagesIn(Object.values((value as Stage).params))] : [];
}

export function saveGrid(estimator: unknown, paramMaps: readonly ParamMap[]): SavedGrid {
  const uids = stagesIn([estimator, paramMaps.map((map) => [...map.values()])]).map(({ uid }) => uid);
  return {
    maps: paramMaps.map((map) =>
      [...map].map(([{ parent, name }, value]) => ({ stage: uids.indexOf(parent.uid), name, value })),
    ),
    firsts: uids.map((uid) => uids.indexOf(uid)),
  };
}

export function loadGrid(estimator: unknown, { maps, firsts }: SavedGrid): ParamMap[] {
  const stages = stagesIn([estimator, maps.map((map) => map.map(({ value }) => value))]);
  stages.forEach((stage, at) => fittedBy(stages[firsts[at]], stage));
  return maps.map((map) => new Map(map.map(({ stage, name, value }) => [stages[stage].getParam(name), value])));
}
