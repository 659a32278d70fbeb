import type { Frame, ParamMap } from '../core';
import { fittedOn } from '../evaluation/summary';
import type { Stop } from '../optim/objective';

/**
 * Fits a grid with one run of the optimiser for all the settings that differ only in when they stop.
 * `fitRun` gives a state for each of such a run's settings, in order.
 */
export function fitGrid<Params extends Stop, State extends object, Fitted>(
  estimator: { copy(paramMap: ParamMap): { params: Params } },
  frame: Frame,
  paramMaps: readonly ParamMap[],
  fitRun: (frame: Frame, run: readonly Params[]) => State[],
  Model: new (params: Params, state: State) => Fitted,
): Fitted[] {
  const settings = paramMaps.map((paramMap) => estimator.copy(paramMap).params);
  const keys = settings.map(({ maxIter, tol, ...rest }) => JSON.stringify(rest));
  const models = new Array<Fitted>(settings.length);
  for (const key of new Set(keys)) {
    const members = [...keys.keys()].filter((index) => keys[index] === key);
    const run = members.map((index) => settings[index]);
    fitRun(frame, run).forEach((state, at) => (models[members[at]] = new Model(run[at], fittedOn(frame, state))));
  }
  return models;
}
