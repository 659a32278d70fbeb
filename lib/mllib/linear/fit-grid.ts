import { groupBy } from '../../base/collections';
import { together, wholeRows, type Frame, type ParamMap, type Rows } from '../core';
import { fittedOn } from '../evaluation/summary';
import type { Stop } from '../optim/objective';
import { runKey } from './objective';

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
  return fitGridOnRows(
    estimator,
    wholeRows(frame),
    paramMaps,
    ({ head }, run: readonly Params[]) => fitRun(head, run),
    Model,
  );
}

export function fitGridOnRows<Params extends Stop, State extends object, Fitted>(
  estimator: { copy(paramMap: ParamMap): { params: Params } },
  rows: Rows,
  paramMaps: readonly ParamMap[],
  fitRun: (rows: Rows, run: readonly Params[]) => State[],
  Model: new (params: Params, state: State) => Fitted,
): Fitted[] {
  const settings = paramMaps.map((paramMap) => estimator.copy(paramMap).params);
  const models = new Array<Fitted>(settings.length);
  together(
    groupBy([...settings.keys()], (index) => runKey(settings[index])),
    (members) => {
      const run = members.map((index) => settings[index]);
      fitRun(rows, run).forEach((state, at) => (models[members[at]] = new Model(run[at], fittedOn(rows.head, state))));
    },
  );
  return models;
}
